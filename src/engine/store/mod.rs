//! What is kept in the data folder, and how.
//!
//! Every stored file carries a format number, and holds only paths relative to a root, so the data
//! folder can move to another drive. Every later release must go on reading these.

pub mod area;
pub mod clean;
pub mod manifest;
pub mod receipt;
pub mod reserve;
pub mod rom_dump;
pub mod swap;
pub mod target;
pub mod verify;

use std::{fs, io, path::Path};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    error::{Error, IoContext, Result, if_present},
    fs::disk,
};

const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Stamped<'a, T> {
    format: u32,
    #[serde(flatten)]
    body: &'a T,
}

#[derive(Deserialize)]
struct Stamp {
    format: u32,
}

pub fn save(path: &Path, body: &impl Serialize) -> Result<()> {
    disk::write_atomically(path, &encode(path, body)?)
}

/// The bytes that [`save`] would write.
pub fn encode(path: &Path, body: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(&Stamped {
        format: FORMAT,
        body,
    })
    .map_err(io::Error::from)
    .cannot("write", path)
}

pub fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let Some(bytes) = if_present(fs::read(path)).cannot("read", path)? else {
        return Ok(None);
    };
    let damaged = |error| {
        Error::failed(format!("cannot read {}", path.display()))
            .why(format!("it is damaged ({error})"))
            .remedy("delete that file and install again; your own files are kept")
    };
    let Stamp { format } = serde_json::from_slice(&bytes).map_err(damaged)?;
    if format > FORMAT {
        return Err(Error::failed(format!("cannot read {}", path.display()))
            .why(format!("a newer forge-tui wrote it (format {format})"))
            .remedy("update forge-tui"));
    }
    serde_json::from_slice(&bytes).map(Some).map_err(damaged)
}

#[cfg(test)]
mod tests {
    use super::{target::PlayTime, *};

    #[test]
    fn a_file_from_a_newer_release_is_refused_not_misread() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("play.json");
        fs::write(&path, r#"{"format": 99, "seconds": 5}"#).unwrap();

        let error = load::<PlayTime>(&path).unwrap_err();

        assert_eq!(error.remedy.as_deref(), Some("update forge-tui"));
    }
}
