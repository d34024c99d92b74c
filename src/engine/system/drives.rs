//! This module lists the cards and sticks that are mounted, and finds out what a drive can hold.

use std::{
    collections::BTreeMap,
    ffi::OsString,
    fmt,
    fs::{self, Permissions},
    os::unix::{
        ffi::OsStringExt,
        fs::{PermissionsExt, symlink},
    },
    path::{Path, PathBuf},
};

use nix::{
    errno::Errno,
    unistd::{AccessFlags, access},
};
use serde::Serialize;

use crate::engine::{
    error::{Error, Result},
    fs::{disk, path},
    text,
};

/// A drive that is mounted under one of these counts as removable.
const REMOVABLE_ROOTS: [&str; 3] = ["/run/media", "/media", "/mnt"];
/// These hold nothing but mounts, so a path under one that is on no drive is on an absent one.
const AUTOMOUNT_ROOTS: [&str; 2] = ["/run/media", "/media"];

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Drive {
    pub path: PathBuf,
    pub file_system: String,
    pub read_only: bool,
    pub free_bytes: Option<u64>,
}

/// A drive's capabilities are found by trying, since a file system's name says too little.
pub struct DriveCapabilities {
    pub has_links: bool,
    pub runs_programs: bool,
    file_system: String,
}

impl Drive {
    /// Returns the file system's name as people know it.
    fn file_system_label(&self) -> String {
        self.file_system
            .replace("exfat", "exFAT")
            .replace("vfat", "FAT")
    }

    fn is_removable(&self) -> bool {
        is_under_any(&self.path, &REMOVABLE_ROOTS) && self.path != Path::new("/run/media")
    }

    /// Names the file system, and says that it is read-only or else how much of it is free.
    fn summary(&self) -> String {
        let file_system = &self.file_system;
        if self.read_only {
            format!("{file_system}, read-only")
        } else if let Some(free) = self.free_bytes {
            format!("{file_system}, {} free", text::bytes(free))
        } else {
            file_system.clone()
        }
    }
}

impl fmt::Display for Drive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.path.display(), self.summary())
    }
}

impl DriveCapabilities {
    /// Says what the drive cannot do, or returns `None` if it can do everything.
    pub fn describe_limits(&self) -> Option<String> {
        let missing = match (self.has_links, self.runs_programs) {
            (true, true) => return None,
            (false, true) => "hold links",
            (true, false) => "run programs",
            (false, false) => "hold links or run programs",
        };
        Some(format!("its drive ({}) cannot {missing}", self.file_system))
    }
}

/// Returns the removable drives, sorted by path.
pub fn list() -> Vec<Drive> {
    // Of two mounts at one path, the later covers the earlier.
    let mut by_path = BTreeMap::new();
    for drive in mounts() {
        if drive.is_removable() {
            by_path.insert(drive.path.clone(), drive);
        }
    }
    let mut drives: Vec<Drive> = by_path.into_values().collect();
    for drive in &mut drives {
        drive.free_bytes = disk::free_space(&drive.path);
    }
    drives
}

/// Fails if `folder` lies on a card that is out, where making it would start an empty one.
pub fn require_present(folder: &Path) -> Result<()> {
    if folder.exists() {
        return Ok(());
    }
    let real = path::real(folder);
    let is_unmounted = is_under_any(&real, &AUTOMOUNT_ROOTS)
        && !list().iter().any(|drive| real.starts_with(&drive.path));
    if !is_unmounted && !folder.ancestors().any(is_dangling_link) {
        return Ok(());
    }
    let what = format!("{} is not there: card not inserted", folder.display());
    Err(Error::failed(what)
        .why("the card or drive that holds it is not mounted; nothing on it has been forgotten")
        .remedy("put it back, or choose another folder with `forge-tui config data_dir DIR`"))
}

/// Returns the error for a data folder that went away while a job ran.
pub fn vanished_error(folder: &Path) -> Error {
    let what = format!("the data folder {} is no longer there", folder.display());
    Error::failed(what)
        .why("it was moved, or its card was taken out, while the job ran")
        .remedy("put it back and try again; finished downloads are kept")
}

/// Tries what can be done in `folder`, or in the nearest folder above it that exists.
pub fn probe(folder: &Path) -> Result<DriveCapabilities> {
    require_present(folder)?;
    let real = path::real(folder);
    let drive = drive_holding(&real);
    if let Some(drive) = &drive
        && drive.read_only
    {
        return Err(read_only_error(folder, drive));
    }
    let file_system = drive
        .map(|drive| drive.file_system_label())
        .unwrap_or_default();

    let existing = real.ancestors().find(|ancestor| ancestor.exists());
    let trial_file = tempfile::Builder::new()
        .prefix(".forge-tui-")
        .permissions(Permissions::from_mode(0o700))
        .tempfile_in(existing.unwrap_or(&real));
    // A drive that is full or forbidden is reported by whatever writes there next.
    let Ok(trial_file) = trial_file else {
        return Ok(DriveCapabilities {
            has_links: true,
            runs_programs: true,
            file_system,
        });
    };
    Ok(DriveCapabilities {
        has_links: supports_links(&trial_file.path().with_extension("link")),
        runs_programs: access(trial_file.path(), AccessFlags::X_OK).is_ok(),
        file_system,
    })
}

fn drive_holding(real_path: &Path) -> Option<Drive> {
    mounts()
        .into_iter()
        .filter(|drive| real_path.starts_with(&drive.path))
        .max_by_key(|drive| drive.path.as_os_str().len())
}

fn read_only_error(folder: &Path, drive: &Drive) -> Error {
    let why = format!(
        "the drive at {} is mounted read-only; a Deck does that when a card fails its check",
        drive.path.display()
    );
    Error::failed(format!("cannot write to {}", folder.display()))
        .why(why)
        .remedy("put the card in again, or use a drive that can be written to (`--data-dir`)")
}

/// Makes and removes a link at `link`. Only the errors that mean "not supported" count against
/// the drive.
fn supports_links(link: &Path) -> bool {
    let result = match symlink("x", link) {
        Ok(()) => fs::remove_file(link),
        Err(error) => Err(error),
    };
    let Err(error) = result else {
        return true;
    };
    let errno = error.raw_os_error().map(Errno::from_raw);
    !matches!(
        errno,
        Some(Errno::EPERM | Errno::ENOSYS | Errno::EOPNOTSUPP)
    )
}

fn is_under_any(path: &Path, roots: &[&str]) -> bool {
    roots.iter().any(|root| path.starts_with(root))
}

fn is_dangling_link(path: &Path) -> bool {
    path.is_symlink() && !path.exists()
}

fn mounts() -> Vec<Drive> {
    parse_mountinfo(&fs::read("/proc/self/mountinfo").unwrap_or_default())
}

fn parse_mountinfo(mountinfo: &[u8]) -> Vec<Drive> {
    mountinfo
        .split(|byte| *byte == b'\n')
        .filter_map(parse_mount)
        .collect()
}

/// Reads a line of the form `ID PARENT DEVICE ROOT PATH OPTIONS [TAG…] - TYPE SOURCE OPTIONS`.
fn parse_mount(line: &[u8]) -> Option<Drive> {
    let fields: Vec<_> = line.split(|byte| *byte == b' ').collect();
    let mount_point = fields.get(4)?;
    let mount_options = fields.get(5)?;
    let separator = fields.iter().position(|field| *field == b"-")?;
    let file_system = fields.get(separator + 1)?;
    let file_system_options = fields.get(separator + 3)?;
    Some(Drive {
        path: unescape(mount_point),
        file_system: String::from_utf8_lossy(file_system).into(),
        read_only: says_read_only(mount_options) || says_read_only(file_system_options),
        free_bytes: None,
    })
}

fn says_read_only(options: &[u8]) -> bool {
    options
        .split(|byte| *byte == b',')
        .any(|option| option == b"ro")
}

/// Decodes the kernel's octal escapes, such as `\040` for a space.
fn unescape(mut field: &[u8]) -> PathBuf {
    let mut bytes = Vec::new();
    while let Some((&first, rest)) = field.split_first() {
        if first == b'\\'
            && let Some((digits, after_digits)) = rest.split_at_checked(3)
            && let Some(byte) = parse_octal(digits)
        {
            bytes.push(byte);
            field = after_digits;
        } else {
            bytes.push(first);
            field = rest;
        }
    }
    OsString::from_vec(bytes).into()
}

fn parse_octal(digits: &[u8]) -> Option<u8> {
    u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_with_a_space_in_its_label_is_found() {
        let mountinfo = b"22 1 8:2 / / ro - btrfs /dev/a ro\n\
            61 22 179:1 / /run/media/deck/My\\040Card rw - ext4 /dev/b rw\n";

        assert_eq!(
            text::join(parse_mountinfo(mountinfo), "; "),
            "/ (btrfs, read-only); /run/media/deck/My Card (ext4)"
        );
    }
}
