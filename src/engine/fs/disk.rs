//! Free space, durability and locks.

use std::{
    fs::{self, File, TryLockError},
    io::Write,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    sync::mpsc,
    time::Duration,
};

use crate::engine::{
    error::{Error, IoContext, Result, if_present},
    progress::{Reporter, TICK},
    text,
};

const FLUSH_EVERY: Duration = Duration::from_millis(50);

/// Free bytes on the drive that holds `path`, or will once it is made.
pub fn free_space(path: &Path) -> Option<u64> {
    let stats = path
        .ancestors()
        .find_map(|folder| nix::sys::statvfs::statvfs(folder).ok())?;
    // Some network drives report no size at all.
    (stats.blocks() > 0).then(|| {
        stats
            .blocks_available()
            .saturating_mul(stats.fragment_size())
    })
}

pub fn require_space(path: &Path, needed: u64, purpose: &str) -> Result<()> {
    match free_space(path) {
        Some(free) if free < needed => Err(Error::no_space(format!("not enough space {purpose}"))
            .why(format!(
                "it needs {}, and the drive of {} has {} free",
                text::bytes(needed),
                path.display(),
                text::bytes(free)
            ))),
        _ => Ok(()),
    }
}

/// Flushes the whole drive that holds `path`: far cheaper than a flush for each file.
pub fn flush_drive(path: &Path) -> Result<()> {
    flush_drive_of(&File::open(path).cannot("open", path)?, path)
}

/// Fails if any write to the drive has failed since `file` was opened.
fn flush_drive_of(file: &File, name: &Path) -> Result<()> {
    nix::unistd::syncfs(file)
        .map_err(std::io::Error::from)
        .cannot("finish writing", name)
}

/// Has the drive of `path` write while `work` runs, so that less is left for
/// [`Lock::flush_drive`], which also reports what fails here.
pub fn flushing_meanwhile<T>(path: &Path, work: impl FnOnce() -> T) -> T {
    let ((_working, ended), path) = (mpsc::channel::<()>(), path.to_owned());
    // Not waited for: a flush cannot be interrupted, and a cancel must not queue behind it.
    std::thread::spawn(move || {
        while ended.recv_timeout(FLUSH_EVERY) == Err(mpsc::RecvTimeoutError::Timeout) {
            let _ = flush_drive(&path);
        }
    });
    work()
}

/// Renames, and makes that last through a power cut.
pub fn rename_durably(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).cannot("move", from)?;
    flush_parent(to);
    if from.parent() != to.parent() {
        flush_parent(from);
    }
    Ok(())
}

pub fn flush_parent(path: &Path) {
    // Some file systems cannot flush a folder, and the rename has happened either way.
    let _ = path
        .parent()
        .map(|parent| File::open(parent).and_then(|folder| folder.sync_all()));
}

/// Replaces the file at `path` whole or not at all, through a link and keeping its mode.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder).cannot("create", folder)?;
    let mut draft = tempfile::NamedTempFile::new_in(folder).cannot("write", path)?;
    let file = draft.as_file_mut();
    if let Ok(old) = fs::metadata(path) {
        let _ = file.set_permissions(old.permissions());
    }
    file.write_all(bytes)
        .and_then(|()| file.sync_all())
        .cannot("write", path)?;
    draft
        .persist(path)
        .map_err(|failure| failure.error)
        .cannot("write", path)?;
    flush_parent(path);
    Ok(())
}

/// The paths in `folder`, sorted; none if it does not exist.
pub fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = if_present(fs::read_dir(folder))
        .cannot("list", folder)?
        .into_iter()
        .flatten();
    let paths = entries.map(|entry| entry.map(|entry| entry.path()).cannot("list", folder));
    let mut paths = paths.collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// Whether `path` still leads to the open `file`.
pub fn is_at(file: &File, path: &Path) -> bool {
    let both = file.metadata().ok().zip(path.metadata().ok());
    both.is_some_and(|(open, named)| (open.dev(), open.ino()) == (named.dev(), named.ino()))
}

/// A lock that dies with its process.
#[derive(Debug)]
pub struct Lock {
    file: File,
    path: PathBuf,
}

impl Lock {
    /// `None` when someone else holds it.
    pub fn try_exclusive(path: &Path) -> Result<Option<Self>> {
        Self::try_with(path, File::try_lock)
    }

    /// As [`Self::try_exclusive`], but outlasts a holder that is only glancing at it.
    pub fn exclusive(path: &Path) -> Result<Option<Self>> {
        Self::patiently(path, File::try_lock)
    }

    /// Waits for it until cancelled, and notes `why` once if that is not at once.
    pub fn wait(path: &Path, why: &str, reporter: Reporter) -> Result<Self> {
        if let Some(lock) = Self::exclusive(path)? {
            return Ok(lock);
        }
        reporter.note(format!("waiting for {why}"));
        loop {
            reporter.sleep(TICK)?;
            if let Some(lock) = Self::try_exclusive(path)? {
                return Ok(lock);
            }
        }
    }

    pub fn shared(path: &Path) -> Result<Option<Self>> {
        Self::patiently(path, File::try_lock_shared)
    }

    pub fn is_held(path: &Path) -> bool {
        File::open(path).is_ok_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock)))
    }

    /// False while its folder is away, or another has taken that folder's place.
    pub fn is_in_place(&self) -> bool {
        is_at(&self.file, &self.path)
    }

    /// Flushes its drive, which holds `written`. Unlike [`flush_drive`], it also reports a write
    /// that failed while the lock was held and that an earlier flush has already been told of.
    pub fn flush_drive(&self, written: &Path) -> Result<()> {
        flush_drive_of(&self.file, written)
    }

    fn patiently(path: &Path, take: fn(&File) -> Result<(), TryLockError>) -> Result<Option<Self>> {
        for _ in 0..20 {
            if let Some(lock) = Self::try_with(path, take)? {
                return Ok(Some(lock));
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        Ok(None)
    }

    fn try_with(path: &Path, take: fn(&File) -> Result<(), TryLockError>) -> Result<Option<Self>> {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder).cannot("create", folder)?;
        }
        let file = File::options()
            .append(true)
            .create(true)
            .open(path)
            .cannot("write", path)?;
        match take(&file) {
            Ok(()) => Ok(Some(Self {
                file,
                path: path.into(),
            })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(Error::io("lock", path, &error)),
        }
    }
}
