//! Looking after an install: comparing it with its receipt, and freeing space.

use std::collections::BTreeSet;

use super::{
    manifest::{FileRecord, FileState, VerifyReport},
    receipt::Receipt,
    swap,
    target::Target,
};
use crate::engine::{
    error::Result,
    fs::{
        path::RelPath,
        tree::{self, Tree},
    },
    progress::Reporter,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CleanScope {
    FailedBuild,
    /// The install kept for rollback too.
    All,
}

pub fn verify(target: &Target, receipt: &Receipt, reporter: Reporter) -> Result<VerifyReport> {
    let mut manifest = target.current().manifest()?;
    let is_entry = |path: &RelPath| receipt.entries.iter().any(|entry| entry.path == *path);
    let is_players = |path: &RelPath| receipt.user_paths.iter().any(|user| path.is_within(user));
    let offered = std::mem::take(&mut manifest.offered);
    manifest.files.retain(|path, record| {
        *record != FileRecord::Dir
            && !offered.contains(path)
            && (is_entry(path) || !is_players(path))
    });
    let survey = match Tree::open_if_present(&target.root())? {
        Some(root) => manifest.survey(&root, reporter)?,
        None => Vec::new(),
    };
    let present: BTreeSet<_> = survey.iter().map(|(found, _)| &found.path).collect();
    let altered = survey
        .iter()
        .filter(|(_, state)| matches!(state, FileState::Changed | FileState::NotExecutable));
    Ok(VerifyReport {
        checked: manifest.files.len(),
        missing: manifest
            .files
            .keys()
            .filter(|path| !present.contains(path))
            .cloned()
            .collect(),
        altered: altered.map(|(found, _)| found.path.clone()).collect(),
    })
}

/// Returns the bytes freed.
pub fn clean(target: &Target, name: &str, sweep: CleanScope) -> Result<u64> {
    let mut folders = vec![target.next().0];
    folders.extend((sweep == CleanScope::All).then(|| target.previous().0));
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
