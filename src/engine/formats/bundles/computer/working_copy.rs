//! One job's working copy of a game computer, from taking it to working out what has changed.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    path::PathBuf,
};

use super::{
    Applied, Computer, Edition, RECORD,
    table::{Entry, Table},
};
use crate::engine::{
    error::{Error, Result},
    formats::bundles::{
        recipe::{
            greyscript::MergedLine,
            op::{Name, Op, TABLE},
        },
        step::BundleJob,
    },
    fs::{
        copy::{self, CopyMethod},
        merge::{Edit, Merge},
        path::{self, RelPath},
        tree::{EntryKind, Tree, TreeEntry},
        writer::{Attributes, Digests, Writer},
    },
    progress::Reporter,
    store::{
        self,
        manifest::{FileManifest, FileRecord},
        receipt::Grants,
        target::Target,
    },
};

pub(super) type Files = BTreeMap<RelPath, FileRecord>;

pub struct WorkingCopy<'a> {
    pub(super) copy: Tree,
    /// Where the copy's programs believe they are.
    pub(super) root: PathBuf,
    pub(super) table: Table,
    pub(super) user: Name,
    pub(super) edition: Option<Edition>,
    pub(super) grants: Grants,
    /// What the operations have written or made sure of.
    pub(super) touched: BTreeSet<RelPath>,
    /// The lines of each program linked in this job.
    pub(super) linked: HashMap<RelPath, Vec<MergedLine>>,
    pub(super) reporter: Reporter<'a>,
    id: String,
    pub(super) is_repair: bool,
    /// Less this bundle, whose receipt is `earlier`.
    pub(super) computer: Computer,
    pub(super) earlier: Option<Applied>,
    /// The root as it was found, and what of that is no bundle's.
    before: Files,
    pub(super) users_own: Files,
    /// The user's edits that the operations have written over.
    pub(super) edited: BTreeSet<RelPath>,
}

impl<'a> WorkingCopy<'a> {
    pub fn begin(
        job: &BundleJob,
        target: &Target,
        grants: Grants,
        reporter: Reporter<'a>,
    ) -> Result<Self> {
        let BundleJob {
            root,
            id,
            edition,
            is_repair,
            purge,
        } = job;
        let (mut computer, copy) = (
            Computer::at(Some(root), &target.data_dir)?,
            Tree::create(&target.scratch())?.with_relative_names(),
        );
        let (digests, meter) = (Digests::default(), reporter.meter(None));
        match Tree::open_if_present(root)? {
            Some(real) => {
                let mut writer = Writer::new(&copy, &digests, &meter);
                real.walk(&RelPath::root())?.iter().try_for_each(|found| {
                    copy::copy_entry(&real, found, &mut writer, &found.path, CopyMethod::Copy)
                })?;
            }
            None if computer.root.is_some()
                && !computer.bundles.is_empty()
                && !root.parent().is_some_and(|above| above.exists()) =>
            {
                return Err(Error::failed(format!(
                    "the game computer {} is not there",
                    root.display()
                ))
                .remedy("put its card or drive back"));
            }
            None => {}
        }
        let before = FileManifest::from_tree(&copy, &digests, reporter)?.files;
        let is_a_bundles = |path: &RelPath, record: &FileRecord| {
            computer.bundles.values().any(|it| {
                it.shipped(path)
                    .is_some_and(|ours| ours.same_contents(record))
            })
        };
        let users_own = before
            .iter()
            .filter(|(path, record)| !is_a_bundles(path, record))
            .map(|(path, record)| (path.clone(), record.clone()))
            .collect();
        let earlier = computer.bundles.remove(id);
        let user = edition
            .as_deref()
            .or(earlier.as_ref().map(|it| &it.edition))
            .map_or_else(Name::root, |it| it.user.clone());
        let (table, touched, linked) = (Table::load(root)?, BTreeSet::new(), HashMap::new());
        let (root, id, edition) = (path::real(root), id.clone(), edition.as_deref().cloned());
        let mut working_copy = Self {
            copy,
            root,
            table,
            user,
            edition,
            grants,
            touched,
            linked,
            reporter,
            id,
            is_repair: *is_repair,
            computer,
            earlier,
            before,
            users_own,
            edited: BTreeSet::new(),
        };
        working_copy.clear_earlier(*purge)?;
        if working_copy.edition.is_some() {
            let user = working_copy.user.clone();
            working_copy.table.add_user(&Name::root());
            working_copy.table.add_user(&user);
            working_copy.make_folder(&user.home(), &user)?;
        }
        Ok(working_copy)
    }

    pub(super) fn is_another_bundles(&self, path: &RelPath) -> bool {
        self.computer
            .bundles
            .values()
            .any(|other| other.files.files.contains_key(path))
    }

    /// What the bundle put here before and no other uses.
    fn earlier_files(&self) -> Files {
        let mut files = self
            .earlier
            .as_ref()
            .map(Applied::all_shipped)
            .unwrap_or_default();
        files.retain(|path, _| !self.is_another_bundles(path));
        files
    }

    fn clear_earlier(&mut self, purge: bool) -> Result<()> {
        for (path, shipped) in self.earlier_files().iter().rev() {
            let Some(found) = self.before.get(path) else {
                continue;
            };
            // A folder where a file was, or the reverse, is no edit but something the user added.
            let is_purged = purge && ![shipped, found].contains(&&FileRecord::Dir);
            if self.users_own.contains_key(path) && !is_purged {
                if self.edition.is_none() {
                    self.reporter
                        .note(format!("kept /{path}, which you have changed"));
                }
            } else if *found == FileRecord::Dir {
                self.copy.remove_dir_if_empty(path);
            } else {
                self.copy.remove(path)?;
            }
        }
        self.forget_the_gone();
        Ok(())
    }

    pub(super) fn forget_the_gone(&mut self) {
        self.table.keep_only(|path| {
            self.copy
                .symlink_metadata(path)
                .is_ok_and(|found| found.is_some())
        });
    }

    pub fn op(&self, index: usize) -> Result<Op> {
        let op = self
            .edition
            .as_ref()
            .and_then(|edition| edition.script.ops.get(index).cloned());
        op.ok_or_else(|| Error::failed("the job has lost its bundle").remedy("start it again"))
    }

    pub(super) fn write(&self, path: &RelPath, body: impl std::io::Read, mode: u32) -> Result<()> {
        Writer::new(&self.copy, &Digests::default(), &self.reporter.meter(None))
            .write_file(
                path,
                Attributes {
                    mode: Some(mode),
                    modified: None,
                },
                body,
            )
            .map(drop)
    }

    pub(super) fn save_table(&self) -> Result<RelPath> {
        let path = RelPath::root().child(TABLE);
        self.copy
            .remove(&path)
            .and_then(|()| self.write(&path, &self.table.bytes()[..], 0o644))
            .map(|()| path)
    }

    pub(super) fn entry_of(&self, found: &TreeEntry) -> Entry {
        let can_run = !matches!(found.kind, EntryKind::File { mode, .. } if mode & 0o100 == 0);
        self.table
            .get(&found.path)
            .cloned()
            .unwrap_or_else(|| Entry::new(&self.user, can_run))
    }

    /// Puts the computer's new record in `staging`, and returns the changes to its root.
    pub fn finish(mut self, staging: &Tree) -> Result<Merge> {
        let made = self.made(&self.survey()?);
        let mut loose = self.restore_edits(&made)?;
        self.uncover(&made)?;
        self.forget_the_gone();
        let table = RelPath::root().child(TABLE);
        for found in self.copy.walk(&RelPath::root())? {
            if !self.before.contains_key(&found.path) && found.path != table {
                self.table.set(&found.path, self.entry_of(&found));
            }
        }
        if self.edition.is_some() || self.before.contains_key(&table) {
            self.save_table()?;
        }
        let after = self.survey()?;
        for (path, record) in self.earlier_files() {
            let is_left = record == FileRecord::Dir || self.users_own.contains_key(&path);
            let is_untouched = after
                .get(&path)
                .is_some_and(|it| self.before.get(&path) == Some(it));
            if is_left && is_untouched && !made.contains_key(&path) {
                loose.insert(path, record);
            }
        }

        // What this job changed of another bundle's is now as it should be.
        for files in self
            .computer
            .bundles
            .values_mut()
            .map(|other| &mut other.files.files)
        {
            files.retain(|path, _| after.contains_key(path) || !self.before.contains_key(path));
            files
                .iter_mut()
                .filter(|file| after.get(file.0) != self.before.get(file.0))
                .for_each(|(path, record)| *record = after.get(path).unwrap_or(record).clone());
        }
        if let Some(edition) = self.edition.take() {
            let previous = self.earlier.take().and_then(|earlier| {
                if self.is_repair {
                    earlier.previous
                } else {
                    Some(earlier.edition)
                }
            });
            let [files, loose] = [made, loose].map(|files| FileManifest {
                files,
                ..FileManifest::default()
            });
            let edition = Edition {
                grants: self.grants,
                ..edition
            };
            self.computer.bundles.insert(
                self.id.clone(),
                Applied {
                    edition,
                    installed_at: jiff::Timestamp::now(),
                    files,
                    loose,
                    previous,
                },
            );
        }
        store::save(&staging.path().join(RECORD), &self.computer)?;
        Ok(Merge {
            edits: self.difference(&after),
            root: self.root,
        })
    }

    fn survey(&self) -> Result<Files> {
        Ok(FileManifest::from_tree(&self.copy, &Digests::default(), self.reporter)?.files)
    }

    /// Never a file of the user's, even one that the bundle has moved or a program has changed.
    fn made(&self, after: &Files) -> Files {
        let displaced: Vec<_> = self
            .users_own
            .iter()
            .filter(|(path, record)| {
                **record != FileRecord::Dir && after.get(*path) != Some(*record)
            })
            .map(|it| it.1)
            .collect();
        let was_ours = |path: &RelPath| {
            self.earlier
                .as_ref()
                .is_some_and(|it| it.shipped(path).is_some())
        };
        let is_ours = |(path, record): &(&RelPath, &FileRecord)| {
            let is_used = self.touched.contains(*path);
            let is_new = match self.users_own.get(*path) {
                Some(own) => is_used && (!own.same_contents(record) || was_ours(path)),
                None => {
                    is_used
                        || self
                            .computer
                            .bundles
                            .values()
                            .all(|it| it.shipped(path).is_none())
                }
            };
            is_new
                && path.to_string() != TABLE
                && !displaced.iter().any(|own| own.same_contents(record))
        };
        after
            .iter()
            .filter(is_ours)
            .map(|(path, record)| (path.clone(), record.clone()))
            .collect()
    }

    fn difference(&self, after: &Files) -> Vec<(RelPath, Edit)> {
        let is_folder = |files: &Files, path: &RelPath| files.get(path) == Some(&FileRecord::Dir);
        let gone =
            self.before
                .iter()
                .rev()
                .filter_map(|(path, record)| match (record, after.get(path)) {
                    (FileRecord::Dir, None) => Some((path.clone(), Edit::Prune)),
                    (FileRecord::Dir, _) => None,
                    (_, None | Some(FileRecord::Dir)) => Some((path.clone(), Edit::Remove)),
                    _ => None,
                });
        let changed = after
            .iter()
            .filter(|(path, record)| self.before.get(*path) != Some(*record))
            .map(|(path, record)| {
                let edit = match record {
                    FileRecord::Dir => Edit::Folder,
                    FileRecord::Link { target } => Edit::Link(target.into()),
                    FileRecord::File { sha256, .. } => Edit::Copy {
                        from: self.copy.host_path(path),
                        sha256: Some(*sha256),
                        mode: self
                            .copy
                            .open_file(path)
                            .ok()
                            .and_then(|file| Some(Attributes::from_file(&file).mode? | 0o600)),
                    },
                };
                (path.clone(), edit)
            });
        // A folder that becomes a file goes as a whole.
        let is_below_a_file = |path: &RelPath| {
            after
                .keys()
                .any(|above| path.is_within(above) && above != path && !is_folder(after, above))
        };
        gone.filter(|(path, _)| !is_below_a_file(path))
            .chain(changed)
            .collect()
    }
}
