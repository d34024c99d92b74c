//! Freeing the space that failed builds and earlier installs take.

use super::{swap, target::Target};
use crate::engine::{error::Result, fs::tree};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CleanScope {
    FailedBuild,
    /// The install kept for rollback too.
    All,
}

/// Returns the bytes freed.
pub fn clean(target: &Target, name: &str, sweep: CleanScope) -> Result<u64> {
    let mut folders = vec![target.next().folder().to_owned()];
    folders.extend((sweep == CleanScope::All).then(|| target.previous().folder().to_owned()));
    if !folders.iter().any(|folder| folder.exists()) {
        return Ok(0);
    }
    let _lock = target.lock(name)?;
    swap::recover(target)?;
    let mut freed = 0;
    for folder in folders {
        freed += tree::size_of(&folder);
        swap::discard(target, &folder)?;
    }
    tree::remove(&target.trash())?;
    Ok(freed)
}
