//! Edits to config files, held in memory until all of them are known to work.
//!
//! What is read through a draft is as it would be with the edits made. Callers give paths with no
//! link in them, unless the link at the very end is the thing meant.

use std::{
    collections::{BTreeMap, BTreeSet},
    ffi::OsString,
    fs,
    ops::Bound,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use crate::engine::{
    error::{IoContext, Result, if_present},
    fs::{
        disk,
        merge::{Edit, Merge},
        path::{self, RelPath},
        relocate,
    },
};

#[derive(Debug, Clone, Default)]
pub struct Draft {
    /// The last edit of each path, with its number in the order of all edits.
    edits: BTreeMap<PathBuf, (usize, Edit)>,
    count: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Entry {
    File,
    Folder,
    Link(PathBuf),
}

impl Draft {
    fn edit_of(&self, place: &Path) -> Option<&Edit> {
        self.edits.get(place).map(|it| &it.1)
    }

    fn edits_below(&self, folder: &Path) -> impl Iterator<Item = (&PathBuf, &Edit)> {
        let later = self
            .edits
            .range::<Path, _>((Bound::Excluded(folder), Bound::Unbounded));
        later
            .take_while(move |it| it.0.starts_with(folder))
            .map(|(place, it)| (place, &it.1))
    }

    /// Whether what the disk has there is removed or replaced.
    fn hides(&self, place: &Path) -> bool {
        place
            .ancestors()
            .filter_map(|it| self.edit_of(it))
            .any(|it| !matches!(it, Edit::Prune))
    }

    pub fn link_at(&self, place: &Path) -> Option<PathBuf> {
        match self.edit_of(place) {
            Some(Edit::Link(target)) => Some(target.clone()),
            _ => place.read_link().ok().filter(|_| !self.hides(place)),
        }
    }

    pub fn look(&self, place: &Path) -> Option<Entry> {
        let is_filled = || {
            self.edits_below(place)
                .any(|it| !matches!(it.1, Edit::Remove | Edit::Prune))
        };
        match (self.link_at(place), self.edit_of(place)) {
            (Some(target), _) => Some(Entry::Link(target)),
            (_, Some(Edit::Write(_) | Edit::Copy { .. })) => Some(Entry::File),
            _ if is_filled() => Some(Entry::Folder),
            _ if self.hides(place) => None,
            (_, Some(Edit::Prune)) if self.names(place).is_ok_and(|it| it.is_empty()) => None,
            _ if place.is_dir() => Some(Entry::Folder),
            _ => place.exists().then_some(Entry::File),
        }
    }

    pub fn names(&self, folder: &Path) -> Result<BTreeSet<OsString>> {
        let stored = if self.hides(folder) {
            Vec::new()
        } else {
            disk::children(folder)?
        };
        let below = stored.iter().chain(self.edits_below(folder).map(|it| it.0));
        let mut names: BTreeSet<_> = below
            .filter_map(|it| Some(it.strip_prefix(folder).ok()?.iter().next()?.into()))
            .collect();
        names.retain(|name| self.look(&folder.join(name)).is_some());
        Ok(names)
    }

    /// `None` if the file would not be there.
    pub fn read(&self, file: &Path) -> Result<Option<Vec<u8>>> {
        let from = match self.edit_of(file) {
            Some(Edit::Write(bytes)) => return Ok(Some(bytes.clone())),
            Some(Edit::Copy { from, .. }) => from,
            _ if self.hides(file) => return Ok(None),
            _ => file,
        };
        if_present(fs::read(from)).cannot("read", file)
    }

    pub fn write(&mut self, file: &Path, bytes: Vec<u8>) -> Result<()> {
        if self.read(file)?.as_ref() != Some(&bytes) {
            self.put(file, Edit::Write(bytes));
        }
        Ok(())
    }

    /// Takes the file in as it is, so that [`Self::as_on_disk`] covers it.
    pub fn hold(&mut self, file: &Path) -> Result<()> {
        if self.look(file) == Some(Entry::File) && self.edit_of(file).is_none() {
            self.read(file)?
                .into_iter()
                .for_each(|bytes| self.put(file, Edit::Write(bytes)));
        }
        Ok(())
    }

    pub fn copy(&mut self, from: &Path, to: &Path) -> Result<()> {
        let edit = match self.edit_of(from) {
            Some(edit @ (Edit::Write(_) | Edit::Copy { .. })) => edit.clone(),
            _ => {
                let mode = from.metadata().cannot("read", from)?.permissions().mode();
                Edit::Copy {
                    from: from.into(),
                    sha256: None,
                    mode: Some(mode & 0o777 | 0o200),
                }
            }
        };
        self.put(to, edit);
        Ok(())
    }

    pub fn link(&mut self, place: &Path, target: &Path) {
        self.put(place, Edit::Link(target.into()));
    }

    /// A file or a link; never a folder.
    pub fn remove(&mut self, place: &Path) {
        if matches!(self.look(place), Some(Entry::File | Entry::Link(_))) {
            self.edits.remove(place);
            if self
                .look(place)
                .is_some_and(|stored| stored != Entry::Folder)
            {
                self.put(place, Edit::Remove);
            }
        }
    }

    pub fn prune(&mut self, folder: &Path) {
        if !self.hides(folder) && relocate::is_folder(folder) {
            self.put(folder, Edit::Prune);
        }
    }

    fn put(&mut self, place: &Path, edit: Edit) {
        self.count += 1;
        self.edits.insert(place.into(), (self.count, edit));
    }

    /// With its edits made, and since changed by a script: the draft that gives what is there now.
    /// `None` if the script has moved or replaced a folder, which no edit can stand for.
    pub fn as_on_disk(&self) -> Option<Self> {
        let mut draft = self.clone();
        for (place, (_, edit)) in draft
            .edits
            .iter_mut()
            .filter(|it| !matches!(it.1.1, Edit::Prune))
        {
            if path::real_parent(place) != *place || relocate::is_folder(place) {
                return None;
            }
            *edit = match (place.read_link(), &edit) {
                (Ok(target), _) => Edit::Link(target),
                _ if !place.is_file() => Edit::Remove,
                (_, Edit::Copy { from, .. })
                    if !self.hides(from) && relocate::are_same(from, place) == Ok(true) =>
                {
                    continue;
                }
                _ => Edit::Write(fs::read(place).ok()?),
            };
        }
        Some(draft)
    }

    /// One merge for each run of edits below one of `roots`, or else in one folder.
    pub fn merges(&self, roots: &[PathBuf]) -> Vec<Merge> {
        let roots: Vec<_> = roots.iter().map(|root| path::real(root)).collect();
        let mut in_order: Vec<_> = self.edits.iter().collect();
        in_order.sort_by_key(|(_, (number, _))| number);
        let mut merges: Vec<Merge> = Vec::new();
        for (real, (_, edit)) in in_order {
            let mut above = real
                .ancestors()
                .skip(1)
                .filter(|it| !self.hides(it) && it.is_dir());
            let root = above
                .clone()
                .find(|folder| roots.iter().any(|root| root == folder))
                .or(above.next());
            let Some((root, below)) = root
                .and_then(|root| Some((root, RelPath::new(real.strip_prefix(root).ok()?).ok()?)))
            else {
                continue;
            };
            match merges.last_mut().filter(|merge| merge.root == root) {
                Some(merge) => merge.edits.push((below, edit.clone())),
                None => merges.push(Merge {
                    root: root.into(),
                    edits: vec![(below, edit.clone())],
                }),
            }
        }
        merges
    }
}
