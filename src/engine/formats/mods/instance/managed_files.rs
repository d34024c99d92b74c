//! An instance records what we have put in each folder that it shares with the user or a launcher.
//!
//! That record is stored on users' disks, so every serialised name and shape must stay as it is.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::Result,
    fs::{
        hash::Sha256,
        path::RelPath,
        tree::{Tree, TreeEntry},
    },
    progress::Reporter,
    store::manifest::{FileRecord, Recorder},
};

/// Prism turns a mod off by adding this to the name of its file.
pub const DISABLED_SUFFIX: &str = ".disabled";

/// These are the files and folders that we have put in one shared folder.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ManagedFiles {
    pub files: BTreeMap<RelPath, ManagedFile>,
    /// These are the folders that we made. They are removed when they are empty.
    pub(super) folders: BTreeSet<RelPath>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ManagedFile {
    /// This is the id of the mod that ships the file. It is `None` once that mod is gone and the
    /// file stays only because the user changed it.
    pub owner: Option<String>,
    /// This is the id of the mod that left the file behind. Purging that mod removes the file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) left_by: Option<String>,
    /// This is the hash of the file as it was shipped.
    pub sha256: Sha256,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) executable: bool,
    pub(super) covered: Option<CoveredFile>,
    pub(super) offered: Option<OfferedFile>,
}

/// This is what the user had at a path before a mod replaced it. It is put back when the mod goes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum CoveredFile {
    File { sha256: Sha256, mode: u32 },
    Link(PathBuf),
}

/// This is the new version that we put beside a file that the user changed. It is stored as a pair.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "(RelPath, Sha256)", into = "(RelPath, Sha256)")]
pub(super) struct OfferedFile {
    pub path: RelPath,
    pub sha256: Sha256,
}

/// This is a file that a shared folder should hold after a job.
#[derive(Debug, Clone)]
pub struct DesiredFile {
    /// This is the id of the mod that ships the file. It is empty for a launcher's file.
    pub owner: String,
    pub sha256: Sha256,
    pub executable: bool,
}

/// This is what [`locate`] found on disk.
pub(super) struct LocatedFile {
    pub entry: TreeEntry,
    /// This is false for a folder, a link and a file that cannot be read.
    pub matches_hash: bool,
}

impl ManagedFiles {
    /// Returns the hashes of the user's files that are covered, which the store must keep.
    pub(super) fn covered_hashes(&self) -> Vec<Sha256> {
        let mut hashes = Vec::new();
        for managed in self.files.values() {
            if let Some(CoveredFile::File { sha256, .. }) = managed.covered {
                hashes.push(sha256);
            }
        }
        hashes
    }
}

impl From<&DesiredFile> for ManagedFile {
    fn from(desired: &DesiredFile) -> Self {
        Self {
            owner: Some(desired.owner.clone()),
            left_by: None,
            sha256: desired.sha256,
            executable: desired.executable,
            covered: None,
            offered: None,
        }
    }
}

impl From<(RelPath, Sha256)> for OfferedFile {
    fn from((path, sha256): (RelPath, Sha256)) -> Self {
        Self { path, sha256 }
    }
}

impl From<OfferedFile> for (RelPath, Sha256) {
    fn from(offered: OfferedFile) -> Self {
        (offered.path, offered.sha256)
    }
}

/// Finds a file of ours at `path`, or else under its disabled name, and compares it with
/// `expected`. `tree` is `None` if the shared folder does not exist.
pub(super) fn locate(
    tree: Option<&Tree>,
    path: &RelPath,
    expected: Sha256,
    reporter: Reporter,
) -> Result<Option<LocatedFile>> {
    let Some(tree) = tree else {
        return Ok(None);
    };
    let enabled = tree.entry(path)?;
    let disabled = tree.entry(&path.with_suffix(DISABLED_SUFFIX))?;
    let Some(entry) = enabled.or(disabled) else {
        return Ok(None);
    };
    let meter = Reporter::silent(reporter.cancel).meter(None);
    let matches_hash = match Recorder::new(&meter).try_record(tree, &entry)? {
        Some(FileRecord::File { sha256, .. }) => sha256 == expected,
        _ => false,
    };
    Ok(Some(LocatedFile {
        entry,
        matches_hash,
    }))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_stored_record_is_written_back_in_the_same_form() {
        let hash = Sha256::from_bytes(b"lamp");
        let stored = json!({
            "files": {
                "config/lamp.cfg": {
                    "owner": "lamp",
                    "sha256": hash,
                    "executable": true,
                    "covered": { "file": { "sha256": hash, "mode": 420 } },
                    "offered": ["config/lamp.cfg.new", hash],
                },
                "config/old.cfg": {
                    "owner": null,
                    "left_by": "old",
                    "sha256": hash,
                    "covered": { "link": "elsewhere" },
                    "offered": null,
                },
            },
            "folders": ["config"],
        })
        .to_string();

        let managed: ManagedFiles = serde_json::from_str(&stored).unwrap();

        assert_eq!(serde_json::to_string(&managed).unwrap(), stored);
    }
}
