//! The edits to a shared folder are collected here, and nothing is changed until the commit.
//!
//! So a question about the folder is either about the disk as it is, or about the disk as the
//! edits so far would leave it. Each method says which.

use std::collections::BTreeSet;

use crate::engine::{
    error::Result,
    fs::{
        merge::{self, Edit, Merge},
        path::RelPath,
        tree::Tree,
    },
};

pub struct FolderEdits<'a> {
    /// This is `None` if the folder does not exist yet.
    pub tree: Option<&'a Tree>,
    pub merge: Merge,
}

impl FolderEdits<'_> {
    pub fn push(&mut self, path: RelPath, edit: Edit) {
        self.merge.edits.push((path, edit));
    }

    /// Forgets every edit of `path` so far.
    pub fn cancel(&mut self, path: &RelPath) {
        self.merge.edits.retain(|(edited, _)| edited != path);
    }

    /// Returns whether the edits so far leave nothing at `path` of what is on disk.
    pub fn is_free(&self, path: &RelPath) -> Result<bool> {
        Ok(!self.exists_on_disk(path)? || self.is_removed(path))
    }

    /// Returns whether `path` is a folder on disk that the edits so far leave without a file.
    pub fn is_emptied_folder(&self, path: &RelPath) -> Result<bool> {
        let Some(tree) = self.tree else {
            return Ok(false);
        };
        let Some(metadata) = tree.symlink_metadata(path)? else {
            return Ok(false);
        };
        if !metadata.is_dir() || self.written_paths().any(|written| written.is_within(path)) {
            return Ok(false);
        }
        let entries = tree.walk(path)?;
        Ok(entries
            .iter()
            .all(|entry| entry.is_dir() || self.is_removed(&entry.path)))
    }

    /// Returns the first of `PATH.SUFFIX`, `PATH.SUFFIX.2` and so on that is not on disk, or that
    /// is `reusable`. `suffix` includes its dot.
    pub fn unused_name(
        &self,
        path: &RelPath,
        suffix: &str,
        reusable: Option<&RelPath>,
    ) -> Result<RelPath> {
        let mut name = path.with_suffix(suffix);
        let mut number = 1;
        while Some(&name) != reusable && self.exists_on_disk(&name)? {
            number += 1;
            name = path.with_suffix(&format!("{suffix}.{number}"));
        }
        Ok(name)
    }

    /// Returns the folders that are not on disk, and that the edits so far need above their paths.
    pub fn missing_parents(&self) -> Result<BTreeSet<RelPath>> {
        let mut folders = BTreeSet::new();
        for path in self.written_paths() {
            match self.tree {
                Some(tree) => folders.extend(merge::missing_parents(tree, path)?),
                None => folders.extend(path.parent().ancestors()),
            }
        }
        Ok(folders)
    }

    fn exists_on_disk(&self, path: &RelPath) -> Result<bool> {
        match self.tree {
            Some(tree) => tree.contains(path),
            None => Ok(false),
        }
    }

    /// Returns whether the last edit of `path` removes it.
    fn is_removed(&self, path: &RelPath) -> bool {
        let last_edit = self.merge.edits.iter().rfind(|(edited, _)| edited == path);
        matches!(last_edit, Some((_, Edit::Remove)))
    }

    /// Returns the path of every edit other than [`Edit::Remove`].
    fn written_paths(&self) -> impl Iterator<Item = &RelPath> {
        self.merge
            .edits
            .iter()
            .filter(|(_, edit)| !matches!(edit, Edit::Remove))
            .map(|(path, _)| path)
    }
}
