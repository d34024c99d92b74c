//! Freeing the space that failed builds and earlier installs take.

use super::{swap, target::Target};
use crate::engine::{error::Result, fs::tree};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CleanScope {
    FailedBuild,
    /// The install that is kept for rollback goes too.
    All,
}

/// Returns the bytes freed.
pub fn clean(target: &Target, name: &str, scope: CleanScope) -> Result<u64> {
    let generations = match scope {
        CleanScope::FailedBuild => vec![target.next()],
        CleanScope::All => vec![target.next(), target.previous()],
    };
    if !generations
        .iter()
        .any(|generation| generation.folder().exists())
    {
        return Ok(0);
    }
    let _lock = target.lock(name)?;
    swap::recover(target)?;
    let mut freed = 0;
    for generation in generations {
        freed += tree::size_of(generation.folder());
        swap::discard(target, generation.folder())?;
    }
    tree::remove(&target.trash())?;
    Ok(freed)
}
