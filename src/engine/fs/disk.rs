//! This module works with the drive itself: it checks free space, and makes writes last through a
//! power cut.

use std::{
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use nix::{sys::statvfs::statvfs, unistd::syncfs};
use tempfile::NamedTempFile;

use crate::engine::{
    error::{Error, IoContext, Result, if_present},
    text,
};

const FLUSH_EVERY: Duration = Duration::from_millis(50);

/// Returns the free bytes on the drive that holds `path`, or that will hold it once it is made.
pub fn free_space(path: &Path) -> Option<u64> {
    let stats = path.ancestors().find_map(|folder| statvfs(folder).ok())?;
    // Some network drives report no size at all.
    if stats.blocks() == 0 {
        return None;
    }
    let free_blocks = stats.blocks_available();
    Some(free_blocks.saturating_mul(stats.fragment_size()))
}

/// Fails if the drive of `path` is known to have fewer than `needed` bytes free. `purpose` ends
/// the sentence "not enough space …".
pub fn require_space(path: &Path, needed: u64, purpose: &str) -> Result<()> {
    if let Some(free) = free_space(path)
        && free < needed
    {
        let why = format!(
            "it needs {}, and the drive of {} has {} free",
            text::bytes(needed),
            path.display(),
            text::bytes(free)
        );
        return Err(Error::no_space(format!("not enough space {purpose}")).why(why));
    }
    Ok(())
}

/// Flushes the whole drive that holds `path`, which is far cheaper than a flush for each file.
pub fn flush_drive(path: &Path) -> Result<()> {
    let file = File::open(path).cannot("open", path)?;
    flush_drive_of(&file, path)
}

/// Flushes the drive that holds `file`. It fails if any write to that drive has failed since
/// `file` was opened.
pub fn flush_drive_of(file: &File, label: &Path) -> Result<()> {
    syncfs(file)
        .map_err(io::Error::from)
        .cannot("finish writing", label)
}

/// Keeps flushing the drive of `path` while `work` runs, so that less is left for
/// [`Lock::flush_drive`]. That call also reports whatever fails here.
pub fn with_background_flush<T>(path: &Path, work: impl FnOnce() -> T) -> T {
    let path = path.to_owned();
    // Nothing is ever sent. The thread stops when the sender is dropped, at the end of this call.
    let (_sender, receiver) = mpsc::channel::<()>();
    // It is not joined: a flush cannot be interrupted, and a cancel must not wait for one.
    thread::spawn(move || {
        while receiver.recv_timeout(FLUSH_EVERY) == Err(RecvTimeoutError::Timeout) {
            let _ = flush_drive(&path);
        }
    });
    work()
}

/// Renames `from` to `to`, and makes that last through a power cut.
pub fn rename_durably(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).cannot("move", from)?;
    flush_parent(to);
    if from.parent() != to.parent() {
        flush_parent(from);
    }
    Ok(())
}

/// Flushes the folder that lists `path`, so that a rename there lasts through a power cut.
pub fn flush_parent(path: &Path) {
    // Some file systems cannot flush a folder, and the rename has happened either way.
    if let Some(parent) = path.parent()
        && let Ok(folder) = File::open(parent)
    {
        let _ = folder.sync_all();
    }
}

/// Replaces the file at `path` whole or not at all. It follows a link, and keeps the file's mode.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder).cannot("create", folder)?;

    let mut temporary = NamedTempFile::new_in(folder).cannot("write", &path)?;
    let file = temporary.as_file_mut();
    if let Ok(old) = fs::metadata(&path) {
        let _ = file.set_permissions(old.permissions());
    }
    file.write_all(bytes).cannot("write", &path)?;
    file.sync_all().cannot("write", &path)?;
    temporary
        .persist(&path)
        .map_err(|failure| failure.error)
        .cannot("write", &path)?;
    flush_parent(&path);
    Ok(())
}

/// Returns the paths in `folder`, sorted. A folder that does not exist has none.
pub fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    let Some(entries) = if_present(fs::read_dir(folder)).cannot("list", folder)? else {
        return Ok(Vec::new());
    };
    let mut paths = Vec::new();
    for entry in entries {
        paths.push(entry.cannot("list", folder)?.path());
    }
    paths.sort();
    Ok(paths)
}

/// Returns whether `path` still leads to the open `file`.
pub fn is_at(file: &File, path: &Path) -> bool {
    match (file.metadata(), path.metadata()) {
        (Ok(open), Ok(named)) => open.dev() == named.dev() && open.ino() == named.ino(),
        _ => false,
    }
}
