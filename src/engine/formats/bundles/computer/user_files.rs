//! A user's file is never lost when a bundle writes to its path.
//!
//! The operations always see the bundle's own version. A file that the user had first waits as
//! `NAME.old` until no bundle has its name. An edit to the bundle's file takes its name back when
//! the operations are done, and a new version goes beside it as `NAME.new`. Only a repair sets an
//! edit aside for good.

use std::mem;

use super::{
    record::{Backup, BundleReceipt, FileRecords},
    working_copy::WorkingCopy,
};
use crate::engine::{
    error::Result,
    fs::{
        copy::{self, CopyMethod},
        hash::Sha256,
        path::RelPath,
        tree::Tree,
        writer::{Digests, Writer},
    },
    store::manifest::FileRecord,
};

const BACKUP_SUFFIX: &str = ".old";
const OFFER_SUFFIX: &str = ".new";

impl WorkingCopy<'_> {
    /// Keeps safe whatever the user has at `path`. Call this before `path` is replaced by
    /// `new_contents`.
    pub(super) fn back_up_user_file(&mut self, path: &RelPath, new_contents: &[u8]) -> Result<()> {
        if !self.would_overwrite_user_file(path, new_contents)? {
            return Ok(());
        }
        let is_edit = self.was_shipped_before(path);
        if is_edit && !self.change.is_repair() {
            // The real folder still has the edit, and `restore_user_edits` fetches it from there.
            self.overwritten_edits.insert(path.clone());
            return Ok(());
        }
        let backup_path = self.free_name(path, BACKUP_SUFFIX);
        self.reporter
            .warn(format!("/{path} was yours; it is kept as /{backup_path}"));
        if !is_edit {
            self.computer.backups.push(Backup {
                original_path: path.clone(),
                backup_path: backup_path.clone(),
            });
        }
        self.rename(path, &backup_path)
    }

    fn would_overwrite_user_file(&self, path: &RelPath, new_contents: &[u8]) -> Result<bool> {
        if self.touched.contains(path) {
            return Ok(false);
        }
        let Some(user_file) = self.user_files.get(path) else {
            return Ok(false);
        };
        if let FileRecord::File { sha256, .. } = user_file
            && *sha256 == Sha256::from_bytes(new_contents)
        {
            return Ok(false);
        }
        self.tree.contains(path)
    }

    /// Gives the user's edits their names again, and returns the new versions that were put beside
    /// them. `owned` holds the files that this job has made.
    pub(super) fn restore_user_edits(&mut self, owned: &FileRecords) -> Result<FileRecords> {
        let mut offered = FileRecords::new();
        for path in mem::take(&mut self.overwritten_edits) {
            let metadata = self.tree.symlink_metadata(&path)?;
            if metadata.is_some_and(|metadata| metadata.is_dir()) {
                let backup_path = self.free_name(&path, BACKUP_SUFFIX);
                self.reporter.warn(format!(
                    "/{path} is now a folder; yours is kept as /{backup_path}"
                ));
                self.copy_from_real_root(&path, &backup_path)?;
                continue;
            }

            if let Some(new_version) = owned.get(&path)
                && let Some(old_receipt) = &self.old_receipt
                && differs_from_shipped(old_receipt, &path, new_version)
            {
                let offer_path = self.free_name(&path, OFFER_SUFFIX);
                self.rename(&path, &offer_path)?;
                self.reporter.warn(format!(
                    "you changed /{path}, so it is kept; the new version is /{offer_path}"
                ));
                offered.insert(offer_path, new_version.clone());
            } else {
                self.tree.remove(&path)?;
            }
            self.copy_from_real_root(&path, &path)?;
        }
        Ok(offered)
    }

    /// Copies `from` in the real folder, if it is there, to `to` in the working copy.
    fn copy_from_real_root(&self, from: &RelPath, to: &RelPath) -> Result<()> {
        let real_tree = Tree::open(&self.real_root)?;
        let digests = Digests::default();
        let meter = self.reporter.meter(None);
        if let Some(entry) = real_tree.entry(from)? {
            let mut writer = Writer::new(&self.tree, &digests, &meter);
            copy::copy_entry(&real_tree, &entry, &mut writer, to, CopyMethod::Copy)?;
        }
        Ok(())
    }

    /// Puts back each backup whose name no bundle has any more, newest first. `owned` holds the
    /// files that this job has made.
    ///
    /// A backup that cannot go back stays where it is, and is dropped from the record.
    pub(super) fn restore_backups(&mut self, owned: &FileRecords) -> Result<()> {
        for backup in mem::take(&mut self.computer.backups).into_iter().rev() {
            let Backup {
                original_path,
                backup_path,
            } = &backup;
            if self.is_owned_by_any_bundle(original_path, owned) {
                self.computer.backups.insert(0, backup);
                continue;
            }
            let can_go_back = !self.is_owned_by_any_bundle(backup_path, owned)
                && matches!(self.tree.contains(original_path), Ok(false))
                && matches!(self.tree.contains(backup_path), Ok(true));
            if can_go_back {
                self.rename(backup_path, original_path)?;
                self.reporter
                    .note(format!("put your /{original_path} back"));
            }
        }
        Ok(())
    }

    fn is_owned_by_any_bundle(&self, path: &RelPath, owned: &FileRecords) -> bool {
        owned.contains_key(path) || self.is_owned_by_another_bundle(path)
    }

    /// Renames a file together with its permissions. The old name keeps them too, for the file
    /// that takes its place.
    fn rename(&mut self, from: &RelPath, to: &RelPath) -> Result<()> {
        let entry = self.require_entry(from)?;
        let permissions = self.permissions_of(&entry);
        self.table.set(to, permissions);
        self.tree.rename(from, to)
    }

    /// Returns `path` with `suffix`, and with a number from 2 upwards if that name is taken.
    fn free_name(&self, path: &RelPath, suffix: &str) -> RelPath {
        let mut name = path.with_suffix(suffix);
        let mut number = 1;
        while matches!(self.tree.contains(&name), Ok(true)) {
            number += 1;
            name = path.with_suffix(&format!("{suffix}{number}"));
        }
        name
    }
}

/// Returns whether `new_version` is not the version of `path` that the user's edit began from.
///
/// If the last job left a `NAME.new`, the edit began from a still older version than `old_receipt`
/// records.
fn differs_from_shipped(
    old_receipt: &BundleReceipt,
    path: &RelPath,
    new_version: &FileRecord,
) -> bool {
    if !old_receipt.shipped_same_contents(path, new_version) {
        return true;
    }
    let offer_prefix = path.with_suffix(OFFER_SUFFIX).to_string();
    let mut unverified_paths = old_receipt.unverified.files.keys();
    unverified_paths.any(|other| other.to_string().starts_with(&offer_prefix))
}
