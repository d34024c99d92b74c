//! The cards and sticks that are mounted, and what a drive can hold.

use std::{
    ffi::OsString,
    fmt, fs,
    os::unix::{
        ffi::OsStringExt,
        fs::{PermissionsExt, symlink},
    },
    path::{Path, PathBuf},
};

use serde::Serialize;

use crate::engine::{
    error::{Error, Result},
    fs::{disk, path},
    text,
};

const MOUNTED_UNDER: [&str; 3] = ["/run/media", "/media", "/mnt"];

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Drive {
    pub path: PathBuf,
    pub file_system: String,
    pub read_only: bool,
    pub free_bytes: Option<u64>,
}

/// Found by trying, since a file system's name says too little.
pub struct DriveCapabilities {
    pub has_links: bool,
    pub runs_programs: bool,
    file_system: String,
}

fn mounts() -> Vec<Drive> {
    mounts_in(&fs::read("/proc/self/mountinfo").unwrap_or_default())
}

fn mounts_in(mountinfo: &[u8]) -> Vec<Drive> {
    let drive = |line: &[u8]| {
        let fields: Vec<_> = line.split(|byte| *byte == b' ').collect();
        let after = fields.get(fields.iter().position(|field| *field == b"-")? + 1..)?;
        let read_only = [fields.get(5)?, after.get(2)?].iter().any(|options| {
            options
                .split(|byte| *byte == b',')
                .any(|option| option == b"ro")
        });
        Some(Drive {
            path: unescape(fields.get(4)?),
            file_system: String::from_utf8_lossy(after.first()?).into(),
            read_only,
            free_bytes: None,
        })
    };
    mountinfo
        .split(|byte| *byte == b'\n')
        .filter_map(drive)
        .collect()
}

/// The removable ones.
pub fn list() -> Vec<Drive> {
    let removable = mounts().into_iter().filter(|drive| {
        MOUNTED_UNDER
            .iter()
            .any(|top| drive.path.starts_with(top) && drive.path != Path::new("/run/media"))
    });
    let by_path: std::collections::BTreeMap<_, _> =
        removable.map(|drive| (drive.path.clone(), drive)).collect();
    by_path
        .into_values()
        .map(|drive| Drive {
            free_bytes: disk::free_space(&drive.path),
            ..drive
        })
        .collect()
}

/// Fails if `folder` lies on a card that is out, where making it would start an empty one.
pub fn require_present(folder: &Path) -> Result<()> {
    if folder.exists() {
        return Ok(());
    }
    let real = path::real(folder);
    let is_unmounted = MOUNTED_UNDER[..2].iter().any(|top| real.starts_with(top))
        && !list().iter().any(|drive| real.starts_with(&drive.path));
    if !is_unmounted && !folder.ancestors().any(|at| at.is_symlink() && !at.exists()) {
        return Ok(());
    }
    Err(Error::failed(format!(
        "{} is not there: card not inserted",
        folder.display()
    ))
    .why("the card or drive that holds it is not mounted; nothing on it has been forgotten")
    .remedy("put it back, or choose another folder with `forge-tui config data_dir DIR`"))
}

/// For a data folder that went away under a job.
pub fn vanished(folder: &Path) -> Error {
    Error::failed(format!(
        "the data folder {} is no longer there",
        folder.display()
    ))
    .why("it was moved, or its card was taken out, while the job ran")
    .remedy("put it back and try again; finished downloads are kept")
}

/// Tries things in `folder`, or in the nearest one above it that exists.
pub fn probe(folder: &Path) -> Result<DriveCapabilities> {
    require_present(folder)?;
    let real = path::real(folder);
    let drive = mounts()
        .into_iter()
        .filter(|drive| real.starts_with(&drive.path))
        .max_by_key(|drive| drive.path.as_os_str().len());
    if let Some(drive) = drive.as_ref().filter(|drive| drive.read_only) {
        return Err(Error::failed(format!("cannot write to {}", folder.display()))
            .why(format!("the drive at {} is mounted read-only; a Deck does that when a card fails its check", drive.path.display()))
            .remedy("put the card in again, or use a drive that can be written to (`--data-dir`)"));
    }
    let existing = real.ancestors().find(|at| at.exists()).unwrap_or(&real);
    let file_system = drive
        .map(|drive| {
            drive
                .file_system
                .replace("exfat", "exFAT")
                .replace("vfat", "FAT")
        })
        .unwrap_or_default();
    let trial = tempfile::Builder::new()
        .prefix(".forge-tui-")
        .permissions(PermissionsExt::from_mode(0o700))
        .tempfile_in(existing);
    // A drive that is full or forbidden is reported by whatever writes there next.
    let Ok(trial) = trial else {
        return Ok(DriveCapabilities {
            has_links: true,
            runs_programs: true,
            file_system,
        });
    };
    let link = trial.path().with_extension("link");
    let has_links = symlink("x", &link)
        .and_then(|()| fs::remove_file(&link))
        .map_or_else(
            |error| !matches!(error.raw_os_error(), Some(1 | 38 | 95)),
            |()| true,
        );
    Ok(DriveCapabilities {
        has_links,
        runs_programs: nix::unistd::access(trial.path(), nix::unistd::AccessFlags::X_OK).is_ok(),
        file_system,
    })
}

impl DriveCapabilities {
    pub fn lack(&self) -> Option<String> {
        let lacks = [
            (self.has_links, "hold links"),
            (self.runs_programs, "run programs"),
        ]
        .into_iter()
        .filter(|it| !it.0)
        .map(|it| it.1);
        Some(text::join(lacks, " or "))
            .filter(|it| !it.is_empty())
            .map(|lacks| format!("its drive ({}) cannot {lacks}", self.file_system))
    }
}

impl Drive {
    pub fn about(&self) -> String {
        let free = self
            .free_bytes
            .map(|free| format!("{} free", text::bytes(free)));
        text::join(
            [self.file_system.clone()]
                .into_iter()
                .chain(if self.read_only {
                    Some("read-only".into())
                } else {
                    free
                }),
            ", ",
        )
    }
}

impl fmt::Display for Drive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.path.display(), self.about())
    }
}

/// The kernel writes a space as `\040`.
fn unescape(mut field: &[u8]) -> PathBuf {
    let mut bytes = Vec::new();
    while let Some((first, rest)) = field.split_first() {
        let escaped = rest
            .get(..3)
            .filter(|_| *first == b'\\')
            .and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok());
        bytes.push(escaped.unwrap_or(*first));
        field = if escaped.is_some() { &rest[3..] } else { rest };
    }
    OsString::from_vec(bytes).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_with_a_space_in_its_label_is_found() {
        let mountinfo = b"22 1 8:2 / / ro - btrfs /dev/a ro\n61 22 179:1 / /run/media/deck/My\\040Card rw - ext4 /dev/b rw\n";

        assert_eq!(
            text::join(mounts_in(mountinfo), "; "),
            "/ (btrfs, read-only); /run/media/deck/My Card (ext4)"
        );
    }
}
