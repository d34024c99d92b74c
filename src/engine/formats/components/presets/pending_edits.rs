//! Edits to config files are held in memory until all of them are known to work.
//!
//! What is read through them is as it would be with the edits made. Callers give paths with no link
//! in them, unless the link at the very end is the thing meant.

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

const PERMISSION_BITS: u32 = 0o777;
const OWNER_MAY_WRITE: u32 = 0o200;

#[derive(Debug, Clone, Default)]
pub struct PendingEdits {
    /// Only the last edit of each path is kept.
    edits: BTreeMap<PathBuf, NumberedEdit>,
    last_number: usize,
}

#[derive(Debug, Clone)]
struct NumberedEdit {
    /// This is its place in the order of all edits.
    number: usize,
    edit: Edit,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PendingKind {
    File,
    Folder,
    Link,
}

/// These methods read the files as the edits would leave them.
impl PendingEdits {
    pub fn read_link(&self, path: &Path) -> Option<PathBuf> {
        if let Some(Edit::Link(target)) = self.edit_of(path) {
            return Some(target.clone());
        }
        if self.hides(path) {
            return None;
        }
        path.read_link().ok()
    }

    /// Returns what would be at `path`, or `None` if nothing would.
    pub fn kind_at(&self, path: &Path) -> Option<PendingKind> {
        if self.read_link(path).is_some() {
            return Some(PendingKind::Link);
        }
        let edit = self.edit_of(path);
        if matches!(edit, Some(Edit::Write(_) | Edit::Copy { .. })) {
            return Some(PendingKind::File);
        }
        if self.adds_anything_below(path) {
            return Some(PendingKind::Folder);
        }
        if self.hides(path) {
            return None;
        }
        let is_pruned = matches!(edit, Some(Edit::Prune))
            && self.names_in(path).is_ok_and(|names| names.is_empty());
        if is_pruned {
            None
        } else if path.is_dir() {
            Some(PendingKind::Folder)
        } else if path.exists() {
            Some(PendingKind::File)
        } else {
            None
        }
    }

    pub fn names_in(&self, folder: &Path) -> Result<BTreeSet<OsString>> {
        let on_disk = if self.hides(folder) {
            Vec::new()
        } else {
            disk::children(folder)?
        };
        let edited = self.edits_below(folder).map(|(path, _)| path);
        let mut names = BTreeSet::new();
        for path in on_disk.iter().chain(edited) {
            if let Ok(below) = path.strip_prefix(folder)
                && let Some(name) = below.iter().next()
            {
                names.insert(name.to_owned());
            }
        }
        names.retain(|name| self.kind_at(&folder.join(name)).is_some());
        Ok(names)
    }

    /// Returns the bytes of `file`, or `None` if it would not be there.
    pub fn read(&self, file: &Path) -> Result<Option<Vec<u8>>> {
        let source = match self.edit_of(file) {
            Some(Edit::Write(bytes)) => return Ok(Some(bytes.clone())),
            Some(Edit::Copy { from, .. }) => from,
            _ if self.hides(file) => return Ok(None),
            _ => file,
        };
        if_present(fs::read(source)).cannot("read", file)
    }

    fn edit_of(&self, path: &Path) -> Option<&Edit> {
        self.edits.get(path).map(|numbered| &numbered.edit)
    }

    fn edits_below(&self, folder: &Path) -> impl Iterator<Item = (&PathBuf, &NumberedEdit)> {
        self.edits
            .range::<Path, _>((Bound::Excluded(folder), Bound::Unbounded))
            .take_while(move |(path, _)| path.starts_with(folder))
    }

    fn adds_anything_below(&self, folder: &Path) -> bool {
        self.edits_below(folder)
            .any(|(_, numbered)| !matches!(numbered.edit, Edit::Remove | Edit::Prune))
    }

    /// Returns whether what the disk has at `path` is removed or replaced.
    fn hides(&self, path: &Path) -> bool {
        path.ancestors()
            .filter_map(|ancestor| self.edit_of(ancestor))
            .any(|edit| !matches!(edit, Edit::Prune))
    }
}

/// These methods add edits.
impl PendingEdits {
    pub fn write(&mut self, file: &Path, bytes: Vec<u8>) -> Result<()> {
        if self.read(file)?.as_ref() != Some(&bytes) {
            self.insert(file, Edit::Write(bytes));
        }
        Ok(())
    }

    /// Adds an edit that writes `file` as it is now, so that [`Self::refreshed_from_disk`] covers
    /// it.
    pub fn track(&mut self, file: &Path) -> Result<()> {
        if self.kind_at(file) == Some(PendingKind::File)
            && self.edit_of(file).is_none()
            && let Some(bytes) = self.read(file)?
        {
            self.insert(file, Edit::Write(bytes));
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
                    mode: Some((mode & PERMISSION_BITS) | OWNER_MAY_WRITE),
                }
            }
        };
        self.insert(to, edit);
        Ok(())
    }

    pub fn link(&mut self, link: &Path, target: &Path) {
        self.insert(link, Edit::Link(target.into()));
    }

    /// Removes a file or a link, but never a folder.
    pub fn remove(&mut self, path: &Path) {
        if !self.is_file_or_link(path) {
            return;
        }
        self.edits.remove(path);
        // With its edit gone, whatever the disk has there shows again.
        if self.is_file_or_link(path) {
            self.insert(path, Edit::Remove);
        }
    }

    /// Removes `folder` if the other edits leave it empty.
    pub fn prune(&mut self, folder: &Path) {
        if !self.hides(folder) && relocate::is_folder(folder) {
            self.insert(folder, Edit::Prune);
        }
    }

    fn is_file_or_link(&self, path: &Path) -> bool {
        matches!(
            self.kind_at(path),
            Some(PendingKind::File | PendingKind::Link)
        )
    }

    fn insert(&mut self, path: &Path, edit: Edit) {
        self.last_number += 1;
        let number = self.last_number;
        self.edits
            .insert(path.into(), NumberedEdit { number, edit });
    }
}

/// These methods serve for when the edits go to the disk.
impl PendingEdits {
    /// Returns the edits that give what is on disk now, after these were made and a script ran.
    /// It returns `None` if the script has moved or replaced a folder, which no edit can stand for.
    pub fn refreshed_from_disk(&self) -> Option<Self> {
        let mut refreshed = self.clone();
        for (path, NumberedEdit { edit, .. }) in &mut refreshed.edits {
            if matches!(edit, Edit::Prune) {
                continue;
            }
            if path::real_parent(path) != *path || relocate::is_folder(path) {
                return None;
            }
            if let Ok(target) = path.read_link() {
                *edit = Edit::Link(target);
            } else if !path.is_file() {
                *edit = Edit::Remove;
            } else if !self.is_unchanged_copy(edit, path) {
                *edit = Edit::Write(fs::read(path).ok()?);
            }
        }
        Some(refreshed)
    }

    fn is_unchanged_copy(&self, edit: &Edit, file: &Path) -> bool {
        let Edit::Copy { from, .. } = edit else {
            return false;
        };
        !self.hides(from) && relocate::are_same(from, file) == Ok(true)
    }

    /// Returns the edits in their order, with one merge for each run of them that shares a root.
    pub fn to_merges(&self, preferred_roots: &[PathBuf]) -> Vec<Merge> {
        let preferred_roots: Vec<_> = preferred_roots
            .iter()
            .map(|root| path::real(root))
            .collect();
        let mut in_order: Vec<_> = self.edits.iter().collect();
        in_order.sort_by_key(|(_, numbered)| numbered.number);

        let mut merges: Vec<Merge> = Vec::new();
        for (path, NumberedEdit { edit, .. }) in in_order {
            let Some(root) = self.merge_root(path, &preferred_roots) else {
                continue;
            };
            let Ok(Ok(below_root)) = path.strip_prefix(root).map(RelPath::new) else {
                continue;
            };
            match merges.last_mut() {
                Some(merge) if merge.root == root => merge.edits.push((below_root, edit.clone())),
                _ => merges.push(Merge {
                    root: root.into(),
                    edits: vec![(below_root, edit.clone())],
                }),
            }
        }
        merges
    }

    /// Returns the nearest folder above `path` that is one of `preferred`, or else the nearest of
    /// any. Only a folder that is on disk and stays there counts.
    fn merge_root<'a>(&self, path: &'a Path, preferred: &[PathBuf]) -> Option<&'a Path> {
        let mut nearest = None;
        for folder in path.ancestors().skip(1) {
            if self.hides(folder) || !folder.is_dir() {
                continue;
            }
            if preferred.iter().any(|root| root == folder) {
                return Some(folder);
            }
            nearest = nearest.or(Some(folder));
        }
        nearest
    }
}
