//! Comparing an install's files with its receipt.

use std::collections::BTreeSet;

use super::{
    manifest::{FileRecord, FileState, VerifyReport},
    receipt::Receipt,
    target::Target,
};
use crate::engine::{
    error::Result,
    fs::{path::RelPath, tree::Tree},
    progress::Reporter,
};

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
