//! A job changes a working copy of a game computer, and never the real folder.
//!
//! This file holds the copy's state, and the reading and writing that every stage of a job shares.
//! The stages themselves are in `begin`, `apply` and `finish`.

use std::{
    collections::{BTreeSet, HashMap},
    io::Read,
    path::PathBuf,
};

use super::{
    job::BundleChange,
    record::{BundleReceipt, Computer, FileRecords},
    table::{self, FilePermissions, PermissionTable, absolute_path},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::bundles::recipe::{
        account::AccountName,
        game_path::GamePath,
        greyscript::{self, MergedLine, SourceText},
        op::Op,
    },
    fs::{
        merge,
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
        writer::{Attributes, Digests, Writer},
    },
    progress::Reporter,
    store::receipt::Grants,
};

/// No more than this is read of a source that is linked.
const MAX_SOURCE_BYTES: u64 = 16 << 20;

pub struct WorkingCopy<'a> {
    /// This is the copy itself.
    pub(super) tree: Tree,
    /// This is the real folder, which is also where the copy's programs believe they are.
    pub(super) real_root: PathBuf,
    pub(super) table: PermissionTable,
    pub(super) bundle_id: String,
    pub(super) change: BundleChange,
    /// The bundle is applied as this user, whose home is `~`.
    pub(super) user: AccountName,
    pub(super) grants: Grants,
    pub(super) reporter: Reporter<'a>,
    /// This is the computer's record with this bundle taken out.
    pub(super) computer: Computer,
    /// This is the receipt that the bundle had before this job.
    pub(super) old_receipt: Option<BundleReceipt>,
    /// This is everything in the root as the job found it.
    pub(super) files_before: FileRecords,
    /// This is the part of `files_before` that is not as any bundle shipped it.
    pub(super) user_files: FileRecords,
    /// The operations have written these paths, or have made sure that they exist.
    pub(super) touched: BTreeSet<RelPath>,
    /// The operations have written over the user's edits to these files of the bundle's.
    pub(super) overwritten_edits: BTreeSet<RelPath>,
    /// These are the lines of each program that has been linked in this job.
    pub(super) linked_programs: HashMap<RelPath, Vec<MergedLine>>,
}

impl WorkingCopy<'_> {
    /// Returns the operation at `index` in the edition that is being applied.
    pub fn op(&self, index: usize) -> Result<Op> {
        if let Some(edition) = self.change.edition()
            && let Some(op) = edition.script.ops.get(index)
        {
            return Ok(op.clone());
        }
        Err(Error::failed("the job has lost its bundle").remedy("start it again"))
    }

    pub(super) fn resolve(&self, path: &GamePath) -> RelPath {
        path.resolve(&self.user)
    }

    pub(super) fn is_owned_by_another_bundle(&self, path: &RelPath) -> bool {
        let mut others = self.computer.bundles.values();
        others.any(|other| other.owned.files.contains_key(path))
    }

    /// Returns whether this bundle put anything at `path` before this job.
    pub(super) fn was_shipped_before(&self, path: &RelPath) -> bool {
        self.old_receipt
            .as_ref()
            .is_some_and(|receipt| receipt.shipped(path).is_some())
    }

    /// Returns what this bundle put here before this job, except what another bundle owns too.
    pub(super) fn unshared_old_files(&self) -> FileRecords {
        let Some(receipt) = &self.old_receipt else {
            return FileRecords::new();
        };
        let mut files = receipt.all_shipped();
        files.retain(|path, _| !self.is_owned_by_another_bundle(path));
        files
    }

    /// Returns what is at `path`, and fails if nothing is.
    pub(super) fn require_entry(&self, path: &RelPath) -> Result<TreeEntry> {
        if path.is_root() {
            return Ok(TreeEntry {
                path: path.clone(),
                kind: EntryKind::Dir { mode: 0o755 },
            });
        }
        self.tree.entry(path)?.ok_or_else(|| {
            Error::failed(format!("{} is not there", absolute_path(path)))
                .remedy("correct the path, or add the block that makes it")
        })
    }

    /// Returns what the table says of `entry`. If it says nothing, the entry belongs to the
    /// installing user, and is executable unless it is a file that the host cannot execute.
    pub(super) fn permissions_of(&self, entry: &TreeEntry) -> FilePermissions {
        if let Some(permissions) = self.table.get(&entry.path) {
            return permissions.clone();
        }
        match entry.kind {
            EntryKind::File { mode, .. } if mode & 0o100 == 0 => {
                FilePermissions::not_executable(&self.user)
            }
            _ => FilePermissions::executable(&self.user),
        }
    }

    pub(super) fn read_file(&self, path: &RelPath) -> Result<Vec<u8>> {
        self.read_up_to(path, u64::MAX)
    }

    pub(super) fn read_up_to(&self, path: &RelPath, max_bytes: u64) -> Result<Vec<u8>> {
        if self.require_entry(path)?.is_dir() {
            return Err(folder_in_the_way(path));
        }
        let file = self.tree.open_file(path)?;
        let mut bytes = Vec::new();
        file.take(max_bytes)
            .read_to_end(&mut bytes)
            .cannot("read", absolute_path(path))?;
        Ok(bytes)
    }

    pub(super) fn write_file(&self, path: &RelPath, bytes: &[u8], mode: u32) -> Result<()> {
        let digests = Digests::default();
        let meter = self.reporter.meter(None);
        let attributes = Attributes::from_mode(Some(mode));
        Writer::new(&self.tree, &digests, &meter).write_file(path, attributes, bytes)?;
        Ok(())
    }

    /// Removes whatever is at `path`, and writes a file there.
    pub(super) fn replace_file(&self, path: &RelPath, bytes: &[u8], mode: u32) -> Result<()> {
        self.tree.remove(path)?;
        self.write_file(path, bytes, mode)
    }

    /// Makes sure that the folder `path` exists. If it is new, `owner` gets it. Any new folder
    /// above it goes to the installing user.
    pub(super) fn create_folder(&mut self, path: &RelPath, owner: &AccountName) -> Result<()> {
        // The parents of any child are `path` and the folders above it.
        for folder in merge::missing_parents(&self.tree, &path.child("x"))? {
            if self.tree.contains(&folder)? {
                return Err(file_in_the_way(&folder));
            }
            self.tree.create_dir(&folder)?;
            let folder_owner = if folder == *path { owner } else { &self.user };
            let permissions = FilePermissions::executable(folder_owner);
            self.table.set(&folder, permissions);
        }
        self.touched.extend(path.ancestors());
        Ok(())
    }

    /// Creates the folders above `path`, and checks that `path` does not lead to a folder.
    pub(super) fn prepare_for_file(&mut self, path: &RelPath) -> Result<()> {
        let user = self.user.clone();
        self.create_folder(&path.parent(), &user)?;
        let metadata = self.tree.metadata(path)?;
        if metadata.is_some_and(|metadata| metadata.is_dir()) {
            return Err(folder_in_the_way(path));
        }
        Ok(())
    }

    /// Takes the files that no longer exist out of the table.
    pub(super) fn prune_table(&mut self) {
        self.table
            .retain_files(|path| matches!(self.tree.contains(path), Ok(true)));
    }

    pub(super) fn save_table(&self) -> Result<()> {
        let json = self.table.to_json();
        self.replace_file(&table::table_path(), json.as_bytes(), 0o644)
    }

    /// Returns the lines of `source` with its imports pasted in.
    pub(super) fn link(&self, source: &GamePath) -> Result<Vec<MergedLine>> {
        let main = self.read_source(source)?;
        if main.text.trim().is_empty() {
            return Err(Error::failed(format!("cannot build {source}"))
                .why("it is empty")
                .remedy("give it some code"));
        }
        greyscript::link(&main, |path| self.read_import(source, path).map(Some))
    }

    /// Reads the file that `importer` imports as `written`.
    fn read_import(&self, importer: &GamePath, written: &str) -> Result<SourceText> {
        let imported = GamePath::parse(written).and_then(|path| self.read_source(&path));
        imported.map_err(|error| {
            Error::failed(format!("cannot import {written} into {importer}"))
                .why(error)
                .remedy("add the block that makes it")
        })
    }

    fn read_source(&self, source: &GamePath) -> Result<SourceText> {
        let path = self.resolve(source);
        let bytes = self.read_up_to(&path, MAX_SOURCE_BYTES)?;
        Ok(SourceText {
            name: self.source_name(&path),
            text: String::from_utf8_lossy(&bytes).into_owned(),
        })
    }

    /// Returns what messages call the source at `path`: the local file that it came from, or else
    /// its path on the computer.
    fn source_name(&self, path: &RelPath) -> String {
        if let Some(edition) = self.change.edition() {
            for (source, local_name) in &edition.script.origins {
                if self.resolve(source) == *path {
                    return local_name.clone();
                }
            }
        }
        absolute_path(path)
    }
}

fn file_in_the_way(path: &RelPath) -> Error {
    let what = format!("{} is a file, where a folder must be", absolute_path(path));
    Error::failed(what).remedy("move it away, or change the bundle")
}

fn folder_in_the_way(path: &RelPath) -> Error {
    let what = format!("{} is a folder, where a file must be", absolute_path(path));
    Error::failed(what).remedy("move it away, or change the bundle")
}
