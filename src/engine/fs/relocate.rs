//! Moving files so that none is lost: across drives, a file is copied and compared before it goes.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader},
    os::unix::fs::{MetadataExt, symlink},
    path::Path,
};

use super::{disk, hash};
use crate::engine::{
    error::{Error, IoContext, Result},
    progress::Meter,
};

pub fn is_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|about| about.is_dir())
}

pub fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Whether two paths lead to one folder, by a link or a second mount. Its files would each pass
/// for their own copy.
fn are_one_folder(a: &Path, b: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|about| (about.dev(), about.ino()));
    identity(a).is_some_and(|one| identity(b) == Some(one))
}

/// Whether two files have the same bytes, or two links the same target.
pub fn are_same(a: &Path, b: &Path) -> Result<bool> {
    if a.is_symlink() || b.is_symlink() || !a.is_file() || !b.is_file() {
        return Ok(a
            .read_link()
            .is_ok_and(|target| b.read_link().is_ok_and(|other| other == target)));
    }
    let open = |path| {
        File::open(path)
            .map(|file| BufReader::with_capacity(hash::BUFFER, file))
            .cannot("read", path)
    };
    let (mut left, mut right) = (open(a)?, open(b)?);
    loop {
        let (one, other) = (
            left.fill_buf().cannot("read", a)?,
            right.fill_buf().cannot("read", b)?,
        );
        let length = one.len().min(other.len());
        if length == 0 || one[..length] != other[..length] {
            return Ok(one.is_empty() && other.is_empty());
        }
        left.consume(length);
        right.consume(length);
    }
}

/// Copies whatever `from` is, with modes and times. What `to` has already must be the same.
pub fn copy_checked(from: &Path, to: &Path, meter: &Meter) -> Result<()> {
    let about = from.symlink_metadata().cannot("read", from)?;
    if about.is_dir() && are_one_folder(from, to) {
        return Err(Error::failed(format!(
            "cannot copy {} to {}",
            from.display(),
            to.display()
        ))
        .why("both lead to the same folder")
        .remedy("delete the link, or choose another folder"));
    }
    if about.is_dir() {
        fs::create_dir_all(to).cannot("create", to)?;
        return disk::children(from)?.iter().try_for_each(|child| {
            copy_checked(
                child,
                &to.join(child.file_name().unwrap_or_default()),
                meter,
            )
        });
    }
    if !about.is_file() && !about.is_symlink() {
        return Ok(());
    }
    let is_new = !is_there(to);
    let copy = || -> io::Result<()> {
        if about.is_symlink() {
            return symlink(from.read_link()?, to);
        }
        let mut draft = tempfile::NamedTempFile::new_in(to.parent().unwrap_or(to))?;
        io::copy(&mut File::open(from)?, draft.as_file_mut())?;
        // A card's file system may have neither.
        let _ = (
            draft.as_file().set_permissions(about.permissions()),
            about
                .modified()
                .map(|time| draft.as_file().set_modified(time)),
        );
        draft
            .persist_noclobber(to)
            .map(drop)
            .map_err(|failure| failure.error)
    };
    if is_new {
        copy().cannot("write", to)?;
    }
    if !are_same(from, to)? {
        let (why, remedy) = if is_new {
            ("the copy reads back differently", "check that drive")
        } else {
            (
                "a different file of that name is there",
                "move one of the two away",
            )
        };
        return Err(Error::failed(format!(
            "cannot copy {} to {}",
            from.display(),
            to.display()
        ))
        .why(why)
        .remedy(remedy));
    }
    meter.add(about.len())
}

/// Deletes what of `from` is the same in `to`. Returns whether that was all.
pub fn remove_copied(from: &Path, to: &Path) -> Result<bool> {
    if is_folder(from) {
        if are_one_folder(from, to) {
            return Ok(false);
        }
        for child in disk::children(from)? {
            remove_copied(&child, &to.join(child.file_name().unwrap_or_default()))?;
        }
        return Ok(fs::remove_dir(from).is_ok());
    }
    // A link that the move's scripts pointed anew holds nothing.
    let is_spare = from.is_symlink() && to.is_symlink() || are_same(from, to)?;
    if is_spare {
        fs::remove_file(from).cannot("delete", from).map(|()| true)
    } else {
        Ok(false)
    }
}

/// `to` must be free.
pub fn move_whole(from: &Path, to: &Path, meter: &Meter) -> Result<()> {
    let parent = to.parent().unwrap_or(to);
    fs::create_dir_all(parent).cannot("create", parent)?;
    match fs::rename(from, to) {
        Err(error) if error.kind() == io::ErrorKind::CrossesDevices => {
            copy_checked(from, to, meter)?;
            disk::flush_drive(parent)?;
            let stuck = || {
                Error::failed(format!("cannot remove {}", from.display()))
                    .why("it holds something that is not a plain file")
                    .remedy("close what is using it")
            };
            remove_copied(from, to)?.then_some(()).ok_or_else(stuck)
        }
        moved => moved.cannot("move", from),
    }
}
