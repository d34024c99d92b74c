//! One job's working copy of a game computer, from taking it to working out what has changed.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    path::PathBuf,
};

use serde::{Deserialize, Serialize};

use super::{
    Applied, Computer, Edition, RECORD,
    greyscript::MergedLine,
    op::{Name, Op, TABLE},
    table::{Entry, Table},
};
use crate::engine::{
    error::{Error, Result},
    host::{
        copy,
        copy::Method,
        hash::Sha256,
        merge::{Edit, Merge},
        path,
        path::RelPath,
        tree::{Found, FoundKind, Tree},
        watch::Watch,
        writer::{Attributes, Digests, Writer},
    },
    store,
    store::{
        manifest::{Manifest, Record},
        receipt::Grants,
        target::Target,
    },
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Task {
    /// Copies the root, less what bundle `id` made earlier and nobody has changed. With no edition
    /// to apply after that, the bundle is uninstalled.
    Begin {
        root: PathBuf,
        id: String,
        edition: Option<Box<Edition>>,
        is_repair: bool,
    },
    /// By its place in the edition.
    Apply(usize),
    Finish,
}

type Files = BTreeMap<RelPath, Record>;

pub struct Workshop<'a> {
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
    pub(super) watch: Watch<'a>,
    id: String,
    is_repair: bool,
    computer: Computer,
    /// The root as it was found, and what of that is no bundle's.
    before: Files,
    users_own: Files,
}

impl<'a> Workshop<'a> {
    /// `None` unless `task` is [`Task::Begin`].
    pub fn begin(
        task: &Task,
        target: &Target,
        grants: Grants,
        watch: Watch<'a>,
    ) -> Result<Option<Self>> {
        let Task::Begin { root, id, edition, is_repair } = task else { return Ok(None) };
        let (computer, copy) = (
            Computer::at(Some(root), &target.data_dir)?,
            Tree::create(&target.scratch())?.with_relative_names(),
        );
        let (digests, meter) = (Digests::default(), watch.meter(None));
        match Tree::open_if_present(root)? {
            Some(real) => {
                let mut writer = Writer::new(&copy, &digests, &meter);
                real.walk(&RelPath::root())?.iter().try_for_each(|found| {
                    copy::place(&real, found, &mut writer, &found.path, Method::Copy)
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
        let before = Manifest::of(&copy, &digests, watch)?.files;
        let is_a_bundles = |path: &RelPath, record: &Record| {
            computer
                .bundles
                .values()
                .any(|it| it.files.files.get(path).is_some_and(|ours| ours.same_contents(record)))
        };
        let users_own = before
            .iter()
            .filter(|(path, record)| !is_a_bundles(path, record))
            .map(|(path, record)| (path.clone(), record.clone()))
            .collect();
        let user = edition
            .as_deref()
            .or(computer.bundles.get(id).map(|it| &it.edition))
            .map_or_else(Name::root, |it| it.user.clone());
        let (table, touched, linked) = (Table::load(root)?, BTreeSet::new(), HashMap::new());
        let (root, id, edition) = (path::real(root), id.clone(), edition.as_deref().cloned());
        let mut workshop = Self {
            copy,
            root,
            table,
            user,
            edition,
            grants,
            touched,
            linked,
            watch,
            id,
            is_repair: *is_repair,
            computer,
            before,
            users_own,
        };
        workshop.clear_earlier()?;
        if workshop.edition.is_some() {
            let user = workshop.user.clone();
            workshop.table.add_user(&Name::root());
            workshop.table.add_user(&user);
            workshop.make_folder(&user.home(), &user)?;
        }
        Ok(Some(workshop))
    }

    fn is_another_bundles(&self, path: &RelPath) -> bool {
        self.computer
            .bundles
            .iter()
            .any(|(id, other)| *id != self.id && other.files.files.contains_key(path))
    }

    fn clear_earlier(&mut self) -> Result<()> {
        let earlier = self
            .computer
            .bundles
            .get(&self.id)
            .into_iter()
            .flat_map(|it| it.files.files.iter().rev());
        for (path, record) in earlier
            .filter(|file| self.before.contains_key(file.0) && !self.is_another_bundles(file.0))
        {
            match (self.users_own.contains_key(path), record) {
                (true, _) if self.edition.is_none() => {
                    self.watch.note(format!("kept /{path}, which you have changed"))
                }
                (true, _) => {}
                (false, Record::Dir) => self.copy.prune(path),
                (false, _) => self.copy.remove(path)?,
            }
        }
        self.forget_the_gone();
        Ok(())
    }

    pub(super) fn forget_the_gone(&mut self) {
        self.table.keep_only(|path| self.copy.look(path).is_ok_and(|found| found.is_some()));
    }

    pub fn op(&self, index: usize) -> Result<Op> {
        let op = self.edition.as_ref().and_then(|edition| edition.script.ops.get(index).cloned());
        op.ok_or_else(|| Error::failed("the job has lost its bundle").remedy("start it again"))
    }

    /// A file that is about to be replaced by `bytes` is kept beside it, if it is the user's own.
    pub(super) fn spare(&mut self, path: &RelPath, bytes: &[u8]) -> Result<()> {
        let differs = |record: &Record| match record {
            Record::File { sha256, .. } => *sha256 != Sha256::of(bytes),
            _ => true,
        };
        if self.touched.contains(path)
            || !self.users_own.get(path).is_some_and(differs)
            || self.copy.look(path)?.is_none()
        {
            return Ok(());
        }
        let names = (1..).map(|number| {
            path.with_suffix(&if number == 1 { ".old".into() } else { format!(".old{number}") })
        });
        let free = names
            .into_iter()
            .find(|name| !matches!(self.copy.look(name), Ok(Some(_))))
            .unwrap_or_default();
        self.watch.warn(format!("/{path} was yours; it is kept as /{free}"));
        self.copy.rename(path, &free)
    }

    pub(super) fn write(&self, path: &RelPath, body: impl std::io::Read, mode: u32) -> Result<()> {
        Writer::new(&self.copy, &Digests::default(), &self.watch.meter(None))
            .file(path, Attributes { mode: Some(mode), modified: None }, body)
            .map(drop)
    }

    pub(super) fn save_table(&self) -> Result<RelPath> {
        let path = RelPath::root().child(TABLE);
        self.copy
            .remove(&path)
            .and_then(|()| self.write(&path, &self.table.bytes()[..], 0o644))
            .map(|()| path)
    }

    pub(super) fn entry_of(&self, found: &Found) -> Entry {
        let can_run = !matches!(found.kind, FoundKind::File { mode, .. } if mode & 0o100 == 0);
        self.table.get(&found.path).cloned().unwrap_or_else(|| Entry::new(&self.user, can_run))
    }

    /// Puts the computer's new record in `staging`, and returns the changes to its root.
    pub fn finish(mut self, staging: &Tree) -> Result<Merge> {
        self.forget_the_gone();
        for found in self.copy.walk(&RelPath::root())?.iter().filter(|found| {
            !self.before.contains_key(&found.path) && found.path.to_string() != TABLE
        }) {
            self.table.set(&found.path, self.entry_of(found));
        }
        let table = (self.edition.is_some()
            || self.before.contains_key(&RelPath::root().child(TABLE)))
        .then(|| self.save_table())
        .transpose()?;
        let after = Manifest::of(&self.copy, &Digests::default(), self.watch)?.files;
        let made = self.made(&after, table.as_ref());

        // What this job changed of another bundle's is now as it should be.
        let earlier = self.computer.bundles.remove(&self.id);
        for files in self.computer.bundles.values_mut().map(|other| &mut other.files.files) {
            files.retain(|path, _| after.contains_key(path) || !self.before.contains_key(path));
            files
                .iter_mut()
                .filter(|file| after.get(file.0) != self.before.get(file.0))
                .for_each(|(path, record)| *record = after.get(path).unwrap_or(record).clone());
        }
        if let Some(edition) = self.edition.take() {
            let previous = earlier.and_then(|earlier| {
                if self.is_repair { earlier.previous } else { Some(earlier.edition) }
            });
            let (edition, files) = (
                Edition { grants: self.grants, ..edition },
                Manifest { files: made, ..Manifest::default() },
            );
            self.computer.bundles.insert(
                self.id.clone(),
                Applied { edition, installed_at: jiff::Timestamp::now(), files, previous },
            );
        }
        store::save(&staging.path().join(RECORD), &self.computer)?;
        Ok(Merge { edits: self.difference(&after), root: self.root })
    }

    /// Never a file of the user's, even one that the bundle has moved or a program has changed.
    fn made(&self, after: &Files, table: Option<&RelPath>) -> Files {
        let displaced: Vec<_> = self
            .users_own
            .iter()
            .filter(|(path, record)| **record != Record::Dir && after.get(*path) != Some(*record))
            .map(|it| it.1)
            .collect();
        let is_ours = |(path, record): &(&RelPath, &Record)| {
            let is_used = self.touched.contains(*path);
            let is_new = match self.users_own.get(*path) {
                Some(own) => is_used && !own.same_contents(record),
                None => is_used || !self.is_another_bundles(path),
            };
            is_new && Some(*path) != table && !displaced.iter().any(|own| own.same_contents(record))
        };
        after.iter().filter(is_ours).map(|(path, record)| (path.clone(), record.clone())).collect()
    }

    fn difference(&self, after: &Files) -> Vec<(RelPath, Edit)> {
        let is_folder = |files: &Files, path: &RelPath| files.get(path) == Some(&Record::Dir);
        let gone =
            self.before.iter().rev().filter_map(|(path, record)| match (record, after.get(path)) {
                (Record::Dir, None) => Some((path.clone(), Edit::Prune)),
                (Record::Dir, _) => None,
                (_, None | Some(Record::Dir)) => Some((path.clone(), Edit::Remove)),
                _ => None,
            });
        let changed = after
            .iter()
            .filter(|(path, record)| self.before.get(*path) != Some(*record))
            .map(|(path, record)| {
                let edit = match record {
                    Record::Dir => Edit::Folder,
                    Record::Link { target } => Edit::Link(target.into()),
                    Record::File { sha256, executable, .. } => Edit::Copy {
                        from: self.copy.host_path(path),
                        sha256: Some(*sha256),
                        mode: Some(if *executable { 0o755 } else { 0o644 }),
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
        gone.filter(|(path, _)| !is_below_a_file(path)).chain(changed).collect()
    }
}
