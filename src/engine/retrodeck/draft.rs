//! Edits to config files, held in memory until all of them are known to work.

use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use crate::engine::{
    error::{IoContext, Result, if_present},
    host::{
        merge::{Edit, Merge},
        path::{self, RelPath},
    },
};

/// By real path, in the order of their last change.
#[derive(Debug, Clone, Default)]
pub struct Draft(Vec<(PathBuf, Edit)>);

impl Draft {
    fn edit_of(&self, real: &Path) -> Option<&Edit> {
        self.0.iter().rev().find(|it| it.0 == real).map(|it| &it.1)
    }

    /// The file as it would be; `None` if it would not be there.
    pub fn read(&self, file: &Path) -> Result<Option<Vec<u8>>> {
        let from = match self.edit_of(&path::real(file)) {
            Some(Edit::Write(bytes)) => return Ok(Some(bytes.clone())),
            Some(Edit::Remove) => return Ok(None),
            Some(Edit::Copy { from, .. } | Edit::Link(from)) => from,
            Some(Edit::Folder | Edit::Prune) | None => file,
        };
        if_present(fs::read(from)).cannot("read", file)
    }

    /// Through a link, so that the link stays.
    pub fn write(&mut self, file: &Path, bytes: Vec<u8>) -> Result<()> {
        if self.read(file)?.as_ref() != Some(&bytes) {
            self.put(path::real(file), Edit::Write(bytes));
        }
        Ok(())
    }

    pub fn copy(&mut self, from: &Path, to: &Path) -> Result<()> {
        let mode = from.metadata().cannot("read", from)?.permissions().mode() & 0o777 | 0o200;
        self.put(path::real(to), Edit::Copy { from: from.into(), sha256: None, mode: Some(mode) });
        Ok(())
    }

    pub fn link(&mut self, link: &Path, target: &Path) {
        self.put(path::real_place(link), Edit::Link(target.into()));
    }

    /// A file or a link; never a folder.
    pub fn remove(&mut self, file: &Path) {
        let place = path::real_place(file);
        self.0.retain(|it| it.0 != place);
        if place.symlink_metadata().is_ok_and(|about| !about.is_dir()) {
            self.0.push((place, Edit::Remove));
        }
    }

    pub fn prune(&mut self, folder: &Path) {
        if folder.symlink_metadata().is_ok_and(|about| about.is_dir()) {
            self.put(path::real(folder), Edit::Prune);
        }
    }

    fn put(&mut self, real: PathBuf, edit: Edit) {
        self.0.retain(|it| it.0 != real);
        self.0.push((real, edit));
    }

    /// One merge for each run of edits below one of `roots`, or else in one folder.
    pub fn into_merges(self, roots: &[PathBuf]) -> Vec<Merge> {
        let roots: Vec<_> = roots.iter().map(|root| path::real(root)).collect();
        let mut merges: Vec<Merge> = Vec::new();
        for (real, edit) in self.0 {
            let mut above = real.ancestors().skip(1).filter(|folder| folder.is_dir());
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
                Some(merge) => merge.edits.push((below, edit)),
                None => merges.push(Merge { root: root.into(), edits: vec![(below, edit)] }),
            }
        }
        merges
    }
}
