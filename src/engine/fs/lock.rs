//! Locks on files, which the system releases when their process dies.

use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use super::disk::{flush_drive_of, is_at};
use crate::engine::{
    error::{Error, IoContext, Result},
    progress::{Reporter, TICK},
};

pub(super) const LOCK_ATTEMPTS: usize = 20;

pub(super) const LOCK_RETRY_DELAY: Duration = Duration::from_millis(5);

/// This is a lock on a file. It is released when it is dropped or its process dies.
#[derive(Debug)]
pub struct Lock {
    file: File,
    path: PathBuf,
}

#[derive(Clone, Copy)]
pub(super) enum LockMode {
    Exclusive,
    Shared,
}

impl Lock {
    /// Tries once to take the lock, and returns `None` if someone else holds it.
    pub fn try_exclusive(path: &Path) -> Result<Option<Self>> {
        Self::try_once(path, LockMode::Exclusive)
    }

    /// Does what [`Self::try_exclusive`] does, but retries briefly. The holder may be only
    /// checking the lock, as [`Self::is_held`] does.
    pub fn exclusive(path: &Path) -> Result<Option<Self>> {
        Self::try_with_retries(path, LockMode::Exclusive)
    }

    /// Takes a lock that others may share, and retries as [`Self::exclusive`] does.
    pub fn shared(path: &Path) -> Result<Option<Self>> {
        Self::try_with_retries(path, LockMode::Shared)
    }

    /// Waits for the exclusive lock until the job is cancelled. If it has to wait, it notes
    /// "waiting for `holder`" once.
    pub fn wait(path: &Path, holder: &str, reporter: Reporter) -> Result<Self> {
        if let Some(lock) = Self::exclusive(path)? {
            return Ok(lock);
        }
        reporter.note(format!("waiting for {holder}"));
        loop {
            reporter.sleep(TICK)?;
            if let Some(lock) = Self::try_exclusive(path)? {
                return Ok(lock);
            }
        }
    }

    pub fn is_held(path: &Path) -> bool {
        let Ok(file) = File::open(path) else {
            return false;
        };
        matches!(file.try_lock(), Err(TryLockError::WouldBlock))
    }

    /// Returns whether the locked file is still at its path. It is not while its folder is away,
    /// or once another folder has taken that one's place.
    pub fn is_in_place(&self) -> bool {
        is_at(&self.file, &self.path)
    }

    /// Flushes the lock's drive, which holds `written`. Unlike [`flush_drive`], it also reports a
    /// write that failed while the lock was held, even if an earlier flush was told of it.
    pub fn flush_drive(&self, written: &Path) -> Result<()> {
        flush_drive_of(&self.file, written)
    }

    fn try_with_retries(path: &Path, mode: LockMode) -> Result<Option<Self>> {
        for _ in 0..LOCK_ATTEMPTS {
            if let Some(lock) = Self::try_once(path, mode)? {
                return Ok(Some(lock));
            }
            thread::sleep(LOCK_RETRY_DELAY);
        }
        Ok(None)
    }

    fn try_once(path: &Path, mode: LockMode) -> Result<Option<Self>> {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder).cannot("create", folder)?;
        }
        let file = File::options()
            .append(true)
            .create(true)
            .open(path)
            .cannot("write", path)?;
        let locked = match mode {
            LockMode::Exclusive => file.try_lock(),
            LockMode::Shared => file.try_lock_shared(),
        };
        match locked {
            Ok(()) => Ok(Some(Self {
                file,
                path: path.to_owned(),
            })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(Error::io("lock", path, &error)),
        }
    }
}
