//! These functions move files so that none is lost. Across drives, a file is copied and compared
//! before the original is deleted.

use std::{
    fs::{self, File, Metadata},
    io::{self, BufRead, BufReader},
    os::unix::fs::{MetadataExt, symlink},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use super::{disk, hash};
use crate::engine::{
    error::{Error, IoContext, Result},
    progress::Meter,
};

/// Returns whether `path` is a folder itself, and not a link to one.
pub fn is_folder(path: &Path) -> bool {
    path.symlink_metadata()
        .is_ok_and(|metadata| metadata.is_dir())
}

/// Returns whether anything is at `path`, even a link that leads nowhere.
pub fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Returns whether two paths lead to one folder, by a link or a second mount. Each file of such a
/// folder would pass for its own copy.
fn are_one_folder(left: &Path, right: &Path) -> bool {
    match (left.metadata(), right.metadata()) {
        (Ok(left), Ok(right)) => left.dev() == right.dev() && left.ino() == right.ino(),
        _ => false,
    }
}

/// Returns whether two files have the same bytes, or two links the same target.
pub fn are_same(left: &Path, right: &Path) -> Result<bool> {
    if is_plain_file(left) && is_plain_file(right) {
        return have_same_bytes(left, right);
    }
    match (left.read_link(), right.read_link()) {
        (Ok(left_target), Ok(right_target)) => Ok(left_target == right_target),
        _ => Ok(false),
    }
}

fn is_plain_file(path: &Path) -> bool {
    !path.is_symlink() && path.is_file()
}

fn have_same_bytes(left: &Path, right: &Path) -> Result<bool> {
    let mut left_reader = open_buffered(left)?;
    let mut right_reader = open_buffered(right)?;
    loop {
        let left_bytes = left_reader.fill_buf().cannot("read", left)?;
        let right_bytes = right_reader.fill_buf().cannot("read", right)?;
        let length = left_bytes.len().min(right_bytes.len());
        if length == 0 {
            return Ok(left_bytes.is_empty() && right_bytes.is_empty());
        }
        if left_bytes[..length] != right_bytes[..length] {
            return Ok(false);
        }
        left_reader.consume(length);
        right_reader.consume(length);
    }
}

fn open_buffered(path: &Path) -> Result<BufReader<File>> {
    let file = File::open(path).cannot("read", path)?;
    Ok(BufReader::with_capacity(hash::BUFFER_BYTES, file))
}

/// Copies a file, a link or a folder, with modes and times, and reads each copy back. A file that
/// `to` has already must be the same. Sockets, pipes and devices are left out.
pub fn copy_checked(from: &Path, to: &Path, meter: &Meter) -> Result<()> {
    let metadata = from.symlink_metadata().cannot("read", from)?;
    if metadata.is_dir() {
        return copy_folder_checked(from, to, meter);
    }
    if !metadata.is_file() && !metadata.is_symlink() {
        return Ok(());
    }
    if !exists(to) {
        copy_file_or_link(from, to, &metadata).cannot("write", to)?;
        if !are_same(from, to)? {
            return Err(cannot_copy(from, to)
                .why("the copy reads back differently")
                .remedy("check that drive"));
        }
    } else if !are_same(from, to)? {
        return Err(cannot_copy(from, to)
            .why("a different file of that name is there")
            .remedy("move one of the two away"));
    }
    meter.add(metadata.len())
}

fn copy_folder_checked(from: &Path, to: &Path, meter: &Meter) -> Result<()> {
    if are_one_folder(from, to) {
        return Err(cannot_copy(from, to)
            .why("both lead to the same folder")
            .remedy("delete the link, or choose another folder"));
    }
    fs::create_dir_all(to).cannot("create", to)?;
    for child in disk::children(from)? {
        copy_checked(&child, &same_name_in(to, &child), meter)?;
    }
    Ok(())
}

fn copy_file_or_link(from: &Path, to: &Path, metadata: &Metadata) -> io::Result<()> {
    if metadata.is_symlink() {
        return symlink(from.read_link()?, to);
    }
    let mut temporary = NamedTempFile::new_in(to.parent().unwrap_or(to))?;
    let file = temporary.as_file_mut();
    io::copy(&mut File::open(from)?, file)?;
    // A card's file system may have neither modes nor times.
    let _ = file.set_permissions(metadata.permissions());
    if let Ok(time) = metadata.modified() {
        let _ = file.set_modified(time);
    }
    temporary
        .persist_noclobber(to)
        .map_err(|failure| failure.error)?;
    Ok(())
}

fn cannot_copy(from: &Path, to: &Path) -> Error {
    Error::failed(format!(
        "cannot copy {} to {}",
        from.display(),
        to.display()
    ))
}

fn same_name_in(folder: &Path, path: &Path) -> PathBuf {
    folder.join(path.file_name().unwrap_or_default())
}

/// Deletes each part of `from` that is the same in `to`. Returns whether all of `from` is gone.
pub fn remove_copied(from: &Path, to: &Path) -> Result<bool> {
    if is_folder(from) {
        if are_one_folder(from, to) {
            return Ok(false);
        }
        for child in disk::children(from)? {
            remove_copied(&child, &same_name_in(to, &child))?;
        }
        return Ok(fs::remove_dir(from).is_ok());
    }
    // The move's scripts may have given the copied link a new target. The old link holds no data.
    let are_both_links = from.is_symlink() && to.is_symlink();
    if !are_both_links && !are_same(from, to)? {
        return Ok(false);
    }
    fs::remove_file(from).cannot("delete", from)?;
    Ok(true)
}

/// Moves a file, a link or a folder, even to another drive. Nothing may be at `to` yet.
pub fn move_checked(from: &Path, to: &Path, meter: &Meter) -> Result<()> {
    let parent = to.parent().unwrap_or(to);
    fs::create_dir_all(parent).cannot("create", parent)?;
    match fs::rename(from, to) {
        Err(error) if error.kind() == io::ErrorKind::CrossesDevices => {}
        renamed => return renamed.cannot("move", from),
    }

    copy_checked(from, to, meter)?;
    disk::flush_drive(parent)?;
    if !remove_copied(from, to)? {
        return Err(Error::failed(format!("cannot remove {}", from.display()))
            .why("it holds something that is not a plain file")
            .remedy("close what is using it"));
    }
    Ok(())
}
