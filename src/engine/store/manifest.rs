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
    /// These are the `NAME.new` files beside ones that the user changed. They may be deleted
    /// freely.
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

        detail_rows.marked("Missing", self.missing.iter().map(bad_line));
        detail_rows.marked("Altered", self.altered.iter().map(bad_line));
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

fn bad_line(path: &RelPath) -> (Mark, String) {
    (Mark::Bad, path.to_string())
}

impl FileRecord {
    fn is_executable(&self) -> bool {
        matches!(
            self,
            Self::File {
                executable: true,
                ..
            }
        )
    }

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
        entry: &TreeEntry,
        known: Option<Sha256>,
    ) -> Result<FileRecord> {
        Ok(match &entry.kind {
            EntryKind::Dir { .. } => FileRecord::Dir,
            EntryKind::Link { target } => FileRecord::Link {
                target: target.to_string_lossy().into(),
            },
            EntryKind::File { size, mode, .. } => {
                let sha256 = match known {
                    Some(known) => known,
                    None => {
                        let file = tree.open_file(&entry.path)?;
                        let name = tree.label(&entry.path);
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

    /// Returns `None` for a file that cannot be read, which therefore matches nothing.
    pub fn try_record(&mut self, tree: &Tree, entry: &TreeEntry) -> Result<Option<FileRecord>> {
        match self.record(tree, entry, None) {
            Err(error) if error.kind == ErrorKind::Cancelled => Err(error),
            other => Ok(other.ok()),
        }
    }
}

impl FileManifest {
    /// Lists all of `tree`. Only the files that `digests` does not know are read.
    pub fn from_tree(tree: &Tree, digests: &Digests, reporter: Reporter) -> Result<Self> {
        let entries = tree.walk(&RelPath::root())?;
        let unread = entries
            .iter()
            .filter(|entry| known_hash(digests, entry).is_none());
        let meter = reporter.meter(Some(unread.map(TreeEntry::size).sum()));
        let records = parallel::map_with_state(
            &entries,
            parallel::cores(),
            || Recorder::new(&meter),
            |recorder, entry| recorder.record(tree, entry, known_hash(digests, entry)),
        )?;
        let paths = entries.into_iter().map(|entry| entry.path);
        Ok(Self {
            files: paths.zip(records).collect(),
            offered: BTreeSet::new(),
        })
    }

    /// Returns everything in `tree`, sorted, with how it stands to this list.
    pub fn survey(&self, tree: &Tree, reporter: Reporter) -> Result<Vec<(TreeEntry, FileState)>> {
        let entries = tree.walk(&RelPath::root())?;
        let listed = entries
            .iter()
            .filter(|entry| self.files.contains_key(&entry.path));
        let meter = reporter.meter(Some(listed.map(TreeEntry::size).sum()));
        let states = parallel::map_with_state(
            &entries,
            parallel::cores(),
            || Recorder::new(&meter),
            |recorder, entry| self.state_of(tree, entry, recorder),
        )?;
        Ok(entries.into_iter().zip(states).collect())
    }

    fn state_of(
        &self,
        tree: &Tree,
        entry: &TreeEntry,
        recorder: &mut Recorder,
    ) -> Result<FileState> {
        let Some(shipped) = self.files.get(&entry.path) else {
            return Ok(FileState::Added);
        };
        if matches!(shipped, FileRecord::File { size, .. } if *size != entry.size()) {
            return Ok(FileState::Changed);
        }
        Ok(match recorder.try_record(tree, entry)? {
            Some(now) if !now.same_contents(shipped) => FileState::Changed,
            Some(now) if shipped.is_executable() && !now.is_executable() => {
                FileState::NotExecutable
            }
            Some(_) => FileState::AsShipped,
            None => FileState::Changed,
        })
    }
}

fn known_hash(digests: &Digests, entry: &TreeEntry) -> Option<Sha256> {
    match entry.kind {
        EntryKind::File { inode, size, .. } => digests.get(inode, size),
        EntryKind::Dir { .. } | EntryKind::Link { .. } => None,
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
