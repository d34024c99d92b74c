//! Comparing an install's files with its receipt.

use std::collections::BTreeSet;

use super::{
    manifest::{FileManifest, FileRecord, FileState, VerifyReport},
    receipt::Receipt,
    target::Target,
};
use crate::engine::{
    error::Result,
    fs::{path::RelPath, tree::Tree},
    progress::Reporter,
};

pub fn verify(target: &Target, receipt: &Receipt, reporter: Reporter) -> Result<VerifyReport> {
    let expected = expected_files(target, receipt)?;
    let survey = match Tree::open_if_present(&target.root())? {
        Some(root) => expected.survey(&root, reporter)?,
        None => Vec::new(),
    };
    let mut report = VerifyReport {
        checked: expected.files.len(),
        ..VerifyReport::default()
    };
    let mut present = BTreeSet::new();
    for (entry, state) in survey {
        if matches!(state, FileState::Changed | FileState::NotExecutable) {
            report.altered.push(entry.path.clone());
        }
        present.insert(entry.path);
    }
    report.missing = expected
        .files
        .into_keys()
        .filter(|path| !present.contains(path))
        .collect();
    Ok(report)
}

/// Returns what was shipped, less the folders and the files that the user may change or delete.
fn expected_files(target: &Target, receipt: &Receipt) -> Result<FileManifest> {
    let mut manifest = target.current().manifest()?;
    let offered = std::mem::take(&mut manifest.offered);
    manifest.files.retain(|path, record| {
        *record != FileRecord::Dir && !offered.contains(path) && !is_save(receipt, path)
    });
    Ok(manifest)
}

fn is_save(receipt: &Receipt, path: &RelPath) -> bool {
    receipt
        .user_paths
        .iter()
        .any(|folder| path.is_within(folder))
        && !receipt.entries.iter().any(|entry| entry.path == *path)
}
