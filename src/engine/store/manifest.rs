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
        tree::{Found, FoundKind, Tree},
        writer::Digests,
    },
    parallel,
    progress::{Meter, Watch},
    text::{
        self,
        detail_rows::{Facts, Mark},
    },
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    #[serde(with = "as_pairs")]
    pub files: BTreeMap<RelPath, Record>,
    /// The `NAME.new` files put beside ones the user changed. They may be deleted freely.
    pub offered: BTreeSet<RelPath>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Record {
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
pub enum State {
    AsShipped,
    /// The contents are as shipped, but it can no longer be run.
    NotExecutable,
    Changed,
    Added,
}

/// Reads files to learn their [`Record`]s.
pub struct Recorder<'a> {
    meter: &'a Meter<'a>,
    buffer: Vec<u8>,
}

/// How an install stands to its record.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Verdict {
    pub checked: usize,
    pub missing: Vec<RelPath>,
    pub altered: Vec<RelPath>,
}

impl Verdict {
    pub fn is_sound(&self) -> bool {
        self.missing.is_empty() && self.altered.is_empty()
    }

    pub fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        let bad = |path: &RelPath| (Mark::Bad, path.to_string());
        facts.marked("Missing", self.missing.iter().map(bad));
        facts.marked("Altered", self.altered.iter().map(bad));
        if self.is_sound() {
            let all = format!(
                "{} checked, all as installed",
                text::count(self.checked, "file")
            );
            facts.marked("", [(Mark::Good, all)]);
        }
        facts
    }
}

impl Record {
    pub fn same_contents(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File { sha256: a, .. }, Self::File { sha256: b, .. }) => a == b,
            _ => self == other,
        }
    }
}

impl State {
    pub fn is_ours(self) -> bool {
        matches!(self, Self::AsShipped | Self::NotExecutable)
    }
}

impl<'a> Recorder<'a> {
    pub fn new(meter: &'a Meter<'a>) -> Self {
        Self {
            meter,
            buffer: vec![0; hash::BUFFER],
        }
    }

    pub fn record(&mut self, tree: &Tree, found: &Found, known: Option<Sha256>) -> Result<Record> {
        Ok(match &found.kind {
            FoundKind::Dir { .. } => Record::Dir,
            FoundKind::Link { target } => Record::Link {
                target: target.to_string_lossy().into(),
            },
            FoundKind::File { size, mode, .. } => {
                let sha256 = match known {
                    Some(known) => known,
                    None => {
                        let (file, name) = (tree.open_file(&found.path)?, tree.label(&found.path));
                        Sha256::of_stream(file, &name, &mut self.buffer, self.meter)?
                    }
                };
                Record::File {
                    size: *size,
                    sha256,
                    executable: mode & 0o100 != 0,
                }
            }
        })
    }

    /// `None` for a file that cannot be read, which therefore matches nothing.
    pub fn try_record(&mut self, tree: &Tree, found: &Found) -> Result<Option<Record>> {
        match self.record(tree, found, None) {
            Err(error) if error.kind == ErrorKind::Cancelled => Err(error),
            other => Ok(other.ok()),
        }
    }
}

impl Manifest {
    pub fn of(tree: &Tree, digests: &Digests, watch: Watch) -> Result<Self> {
        let found = tree.walk(&RelPath::root())?;
        let known = |found: &Found| match found.kind {
            FoundKind::File { inode, size, .. } => digests.get(inode, size),
            _ => None,
        };
        let unread = found
            .iter()
            .filter(|found| known(found).is_none())
            .map(Found::size)
            .sum();
        let meter = watch.meter(Some(unread));
        let start = || Recorder::new(&meter);
        let records = parallel::try_map(&found, parallel::cores(), start, |recorder, found| {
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
    pub fn survey(&self, tree: &Tree, watch: Watch) -> Result<Vec<(Found, State)>> {
        let found = tree.walk(&RelPath::root())?;
        let listed = found
            .iter()
            .filter(|found| self.files.contains_key(&found.path));
        let meter = watch.meter(Some(listed.map(Found::size).sum()));
        let start = || Recorder::new(&meter);
        let states = parallel::try_map(&found, parallel::cores(), start, |recorder, found| {
            let Some(shipped) = self.files.get(&found.path) else {
                return Ok(State::Added);
            };
            if matches!(shipped, Record::File { size, .. } if *size != found.size()) {
                return Ok(State::Changed);
            }
            let now = recorder
                .try_record(tree, found)?
                .filter(|now| now.same_contents(shipped));
            Ok(match (shipped, now) {
                (_, None) => State::Changed,
                (
                    Record::File {
                        executable: true, ..
                    },
                    Some(Record::File {
                        executable: false, ..
                    }),
                ) => State::NotExecutable,
                _ => State::AsShipped,
            })
        })?;
        Ok(found.into_iter().zip(states).collect())
    }
}

/// A path need not be text, so it cannot be the key of a JSON object.
mod as_pairs {
    use super::*;

    type Files = BTreeMap<RelPath, Record>;

    pub fn serialize<S: serde::Serializer>(files: &Files, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(files)
    }

    pub fn deserialize<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Files, D::Error> {
        Ok(Vec::<(RelPath, Record)>::deserialize(from)?
            .into_iter()
            .collect())
    }
}
