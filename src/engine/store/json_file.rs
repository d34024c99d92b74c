//! Saving and loading a record as a JSON file that carries its format number.

use std::{fs, io, path::Path};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result, if_present},
    fs::disk,
};

const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Versioned<'a, T> {
    format: u32,
    #[serde(flatten)]
    record: &'a T,
}

#[derive(Deserialize)]
struct Header {
    format: u32,
}

pub fn save(path: &Path, record: &impl Serialize) -> Result<()> {
    disk::write_atomically(path, &encode(path, record)?)
}

/// Returns the bytes that [`save`] would write.
pub fn encode(path: &Path, record: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(&Versioned {
        format: FORMAT,
        record,
    })
    .map_err(io::Error::from)
    .cannot("write", path)
}

/// Returns `None` if there is no such file. A damaged one is an error with no remedy, because what
/// to do depends on the record.
pub fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let Some(bytes) = if_present(fs::read(path)).cannot("read", path)? else {
        return Ok(None);
    };
    let Header { format } = parse(path, &bytes)?;
    if format > FORMAT {
        return Err(Error::failed(format!("cannot read {}", path.display()))
            .why(format!("a newer forge-tui wrote it (format {format})"))
            .remedy("update forge-tui"));
    }
    Ok(Some(parse(path, &bytes)?))
}

/// Does as [`load`] does, and gives `remedy` for a file that is damaged.
pub fn load_with_remedy<T: DeserializeOwned>(path: &Path, remedy: &str) -> Result<Option<T>> {
    match load(path) {
        Err(error) if error.kind == ErrorKind::Damaged => Err(error.remedy(remedy)),
        loaded => loaded,
    }
}

fn parse<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|error| {
        Error::damaged(format!("cannot read {}", path.display()))
            .why(format!("it is damaged ({error})"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::store::target::PlayTime;

    #[test]
    fn a_file_from_a_newer_release_is_refused_not_misread() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("play.json");
        fs::write(&path, r#"{"format": 99, "seconds": 5}"#).unwrap();

        let error = load_with_remedy::<PlayTime>(&path, "delete it").unwrap_err();

        assert_eq!(error.remedy.as_deref(), Some("update forge-tui"));
    }

    #[test]
    fn a_damaged_file_is_not_an_absent_one_and_gets_its_own_remedy() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("play.json");
        assert_eq!(load::<PlayTime>(&path), Ok(None));
        fs::write(&path, r#"{"format": 1, "sec"#).unwrap();

        let error = load_with_remedy::<PlayTime>(&path, "delete it").unwrap_err();

        assert_eq!(error.kind, ErrorKind::Damaged);
        assert_eq!(error.remedy.as_deref(), Some("delete it"));
    }
}
