//! The list of every file an install shipped, with its hash.
//!
//! Whatever is not listed, or no longer matches, is the user's.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{ErrorKind, Result},
    fs::{
        hash::{self, Sha256},
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
        writer::Digests,
    },
    parallel,
    progress::{Meter, Reporter},
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct FileManifest {
    #[serde(with = "as_pairs")]
    pub files: BTreeMap<RelPath, FileRecord>,
    /// The `NAME.new` files put beside ones the user changed. They may be deleted freely.
    pub offered: BTreeSet<RelPath>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FileRecord {
    Dir,
    File {
        size: u64,
        sha256: Sha256,
        executable: bool,
    },
    Link {
        target: String,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileState {
    AsShipped,
    /// The contents are as shipped, but it can no longer be run.
    NotExecutable,
    Changed,
    Added,
}

/// Reads files to learn their [`FileRecord`]s.
pub struct Recorder<'a> {
    meter: &'a Meter<'a>,
    buffer: Vec<u8>,
}

/// How an install stands to its record.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct VerifyReport {
    pub checked: usize,
    pub missing: Vec<RelPath>,
    pub altered: Vec<RelPath>,
}

impl VerifyReport {
    pub fn is_sound(&self) -> bool {
        self.missing.is_empty() && self.altered.is_empty()
    }

    pub fn detail_rows(&self) -> DetailRows {
        let mut detail_rows = DetailRows::default();
        let bad = |path: &RelPath| (Mark::Bad, path.to_string());
        detail_rows.marked("Missing", self.missing.iter().map(bad));
        detail_rows.marked("Altered", self.altered.iter().map(bad));
        if self.is_sound() {
            let all = format!(
                "{} checked, all as installed",
                text::count(self.checked, "file")
            );
            detail_rows.marked("", [(Mark::Good, all)]);
        }
        detail_rows
    }
}

impl FileRecord {
    pub fn same_contents(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File { sha256: a, .. }, Self::File { sha256: b, .. }) => a == b,
            _ => self == other,
        }
    }
}

impl FileState {
    pub fn is_ours(self) -> bool {
        matches!(self, Self::AsShipped | Self::NotExecutable)
    }
}

impl<'a> Recorder<'a> {
    pub fn new(meter: &'a Meter<'a>) -> Self {
        Self {
            meter,
            buffer: vec![0; hash::BUFFER_BYTES],
        }
    }

    pub fn record(
        &mut self,
        tree: &Tree,
        found: &TreeEntry,
        known: Option<Sha256>,
    ) -> Result<FileRecord> {
        Ok(match &found.kind {
            EntryKind::Dir { .. } => FileRecord::Dir,
            EntryKind::Link { target } => FileRecord::Link {
                target: target.to_string_lossy().into(),
            },
            EntryKind::File { size, mode, .. } => {
                let sha256 = match known {
                    Some(known) => known,
                    None => {
                        let (file, name) = (tree.open_file(&found.path)?, tree.label(&found.path));
                        Sha256::from_reader(file, &name, &mut self.buffer, self.meter)?
                    }
                };
                FileRecord::File {
                    size: *size,
                    sha256,
                    executable: mode & 0o100 != 0,
                }
            }
        })
    }

    /// `None` for a file that cannot be read, which therefore matches nothing.
    pub fn try_record(&mut self, tree: &Tree, found: &TreeEntry) -> Result<Option<FileRecord>> {
        match self.record(tree, found, None) {
            Err(error) if error.kind == ErrorKind::Cancelled => Err(error),
            other => Ok(other.ok()),
        }
    }
}

impl FileManifest {
    pub fn from_tree(tree: &Tree, digests: &Digests, reporter: Reporter) -> Result<Self> {
        let found = tree.walk(&RelPath::root())?;
        let known = |found: &TreeEntry| match found.kind {
            EntryKind::File { inode, size, .. } => digests.get(inode, size),
            _ => None,
        };
        let unread = found
            .iter()
            .filter(|found| known(found).is_none())
            .map(TreeEntry::size)
            .sum();
        let meter = reporter.meter(Some(unread));
        let start = || Recorder::new(&meter);
        let records =
            parallel::map_with_state(&found, parallel::cores(), start, |recorder, found| {
                recorder.record(tree, found, known(found))
            })?;
        let files = found
            .into_iter()
            .map(|found| found.path)
            .zip(records)
            .collect();
        Ok(Self {
            files,
            offered: BTreeSet::new(),
        })
    }

    /// Everything in `tree`, sorted, and how it stands to this list.
    pub fn survey(&self, tree: &Tree, reporter: Reporter) -> Result<Vec<(TreeEntry, FileState)>> {
        let found = tree.walk(&RelPath::root())?;
        let listed = found
            .iter()
            .filter(|found| self.files.contains_key(&found.path));
        let meter = reporter.meter(Some(listed.map(TreeEntry::size).sum()));
        let start = || Recorder::new(&meter);
        let states =
            parallel::map_with_state(&found, parallel::cores(), start, |recorder, found| {
                let Some(shipped) = self.files.get(&found.path) else {
                    return Ok(FileState::Added);
                };
                if matches!(shipped, FileRecord::File { size, .. } if *size != found.size()) {
                    return Ok(FileState::Changed);
                }
                let now = recorder
                    .try_record(tree, found)?
                    .filter(|now| now.same_contents(shipped));
                Ok(match (shipped, now) {
                    (_, None) => FileState::Changed,
                    (
                        FileRecord::File {
                            executable: true, ..
                        },
                        Some(FileRecord::File {
                            executable: false, ..
                        }),
                    ) => FileState::NotExecutable,
                    _ => FileState::AsShipped,
                })
            })?;
        Ok(found.into_iter().zip(states).collect())
    }
}

/// A path need not be text, so it cannot be the key of a JSON object.
mod as_pairs {
    use super::*;

    type Files = BTreeMap<RelPath, FileRecord>;

    pub fn serialize<S: serde::Serializer>(files: &Files, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(files)
    }

    pub fn deserialize<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Files, D::Error> {
        Ok(Vec::<(RelPath, FileRecord)>::deserialize(from)?
            .into_iter()
            .collect())
    }
}
