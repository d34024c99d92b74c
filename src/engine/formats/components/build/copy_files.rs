//! This module copies files and folders into `$WORKDIR`.
//!
//! A copy keeps of a file's mode only whether it can be run, so that a read-only library or another
//! umask gives the same artifact. It never takes along what the build itself writes.

use std::path::PathBuf;

use super::{
    builder::Builder,
    confined_reads::{self, ReadablePath},
};
use crate::engine::{
    error::{Error, Result},
    formats::components::recipe::entry::{OnExisting, SkippedNames},
    fs::{
        copy::{self, CopyMethod},
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
        writer::Writer,
    },
};

/// These are the paths below one folder that are left out when it is copied or packed.
pub struct Exclusions(Vec<PathBuf>);

struct FolderCopy<'a> {
    source: &'a ReadablePath,
    dest: &'a RelPath,
    existing: OnExisting,
    exclusions: Exclusions,
}

impl Builder<'_> {
    /// Copies the file `source` to `dest`. A link is followed, and gives a plain file.
    pub(super) fn copy_file(&self, source: &ReadablePath, dest: &RelPath) -> Result<()> {
        let chain = confined_reads::link_chain(&source.tree, &source.path)?;
        let Some(file) = chain.last().filter(|entry| !entry.is_dir()) else {
            let what = format!("{} is a folder", source.host_path().display());
            return Err(Error::failed(what).remedy("copy it with a `dir` asset"));
        };
        self.staging.write(None, |writer| {
            copy_with_plain_mode(&source.tree, file, writer, dest)
        })
    }

    /// Copies all the contents of the folder `source` into `dest`, over what is there.
    pub(super) fn copy_whole_folder(&self, source: &ReadablePath, dest: &RelPath) -> Result<()> {
        self.copy_folder(source, dest, OnExisting::Overwrite, SkippedNames::Nothing)
    }

    /// Copies the contents of the folder `source` into `dest`.
    pub(super) fn copy_folder(
        &self,
        source: &ReadablePath,
        dest: &RelPath,
        existing: OnExisting,
        skipped: SkippedNames,
    ) -> Result<()> {
        let source_path = source.host_path();
        if !source.is_dir()? {
            let what = format!("{} is not a folder", source_path.display());
            return Err(Error::failed(what).remedy("copy it with a `file` asset"));
        }
        let mut top_entries = source.tree.list(&source.path)?;
        top_entries.retain(|entry| !skipped.contains(entry.path.name().as_encoded_bytes()));
        if top_entries.is_empty() {
            let warning = format!("there is nothing to copy in {}", source_path.display());
            self.staging.reporter.warn(warning);
        }
        let folder_copy = FolderCopy {
            source,
            dest,
            existing,
            exclusions: self.exclusions(source, Some(dest)),
        };
        self.staging
            .write(None, |writer| folder_copy.run(top_entries, writer))
    }

    /// Returns what the build itself writes below `source`, which includes a copy's own `dest`.
    pub(super) fn exclusions(&self, source: &ReadablePath, dest: Option<&RelPath>) -> Exclusions {
        let mut paths = self.build.excluded.clone();
        paths.push(self.build.workdir.clone());
        if let Some(dest) = dest {
            paths.push(dest.under(self.workdir()));
        }
        let top = source.host_path();
        paths.retain(|path| path.starts_with(&top) && *path != top);
        Exclusions(paths)
    }
}

impl Exclusions {
    /// Returns whether `entry` is left out. So is a folder that holds only what is left out.
    pub fn contains(&self, tree: &Tree, entry: &TreeEntry) -> bool {
        let path = tree.host_path(&entry.path);
        if self.0.iter().any(|excluded| path.starts_with(excluded)) {
            return true;
        }
        if !entry.is_dir() || !self.0.iter().any(|excluded| excluded.starts_with(&path)) {
            return false;
        }
        let children = tree.list(&entry.path).unwrap_or_default();
        !children.is_empty() && children.iter().all(|child| self.contains(tree, child))
    }
}

impl FolderCopy<'_> {
    /// Copies the `pending` entries of the source, and everything below them.
    fn run(&self, mut pending: Vec<TreeEntry>, writer: &mut Writer) -> Result<()> {
        let tree = &self.source.tree;
        writer.create_dir(self.dest, None)?;
        while let Some(entry) = pending.pop() {
            let Some(dest) = entry.path.rebase(&self.source.path, self.dest) else {
                continue;
            };
            if self.exclusions.contains(tree, &entry) {
                continue;
            }
            let is_kept = self.existing == OnExisting::Keep && writer.tree().contains(&dest)?;
            if entry.is_dir() && (!is_kept || confined_reads::leads_to_dir(writer.tree(), &dest)?) {
                pending.extend(tree.list(&entry.path)?);
            }
            if !is_kept {
                copy_with_plain_mode(tree, &entry, writer, &dest)?;
            }
        }
        Ok(())
    }
}

/// Copies one entry of `tree`, and gives it the mode 755 if it is a folder or a program, else 644.
pub fn copy_with_plain_mode(
    tree: &Tree,
    entry: &TreeEntry,
    writer: &mut Writer,
    dest: &RelPath,
) -> Result<()> {
    let mut plain = entry.clone();
    match &mut plain.kind {
        EntryKind::File { mode, .. } if *mode & 0o111 == 0 => *mode = 0o644,
        EntryKind::File { mode, .. } | EntryKind::Dir { mode } => *mode = 0o755,
        EntryKind::Link { .. } => {}
    }
    copy::copy_entry(tree, &plain, writer, dest, CopyMethod::Copy)
}
