//! A job finishes by working out which files are now the bundle's, and writing the new record.
//!
//! A bundle owns only what it has put there itself, because an uninstall deletes what it owns.

use super::{
    diff,
    record::{BundleReceipt, Edition, FileRecords},
    table,
    working_copy::WorkingCopy,
};
use crate::engine::{
    error::Result,
    fs::{merge::Merge, path::RelPath, tree::Tree, writer::Digests},
    store::manifest::{FileManifest, FileRecord},
};

impl WorkingCopy<'_> {
    /// Puts the computer's new record in `staging`, and returns the changes to its root.
    pub fn finish(mut self, staging: &Tree) -> Result<Merge> {
        let owned = self.find_owned_files(&self.current_files()?);
        let offered = self.restore_user_edits(&owned)?;
        self.restore_backups(&owned)?;
        self.update_table()?;

        let files_after = self.current_files()?;
        let mut unverified = offered;
        unverified.extend(self.find_leftovers(&files_after, &owned));
        self.update_other_receipts(&files_after);
        self.add_receipt(owned, unverified);
        self.computer.save(staging)?;
        Ok(Merge {
            edits: diff::edits_between(&self.files_before, &files_after, &self.tree),
            root: self.real_root,
        })
    }

    fn current_files(&self) -> Result<FileRecords> {
        let manifest = FileManifest::from_tree(&self.tree, &Digests::default(), self.reporter)?;
        Ok(manifest.files)
    }

    /// Returns those of `files` that are the bundle's. A file of the user's is never among them,
    /// even if the bundle has moved it, or a program has changed it.
    fn find_owned_files(&self, files: &FileRecords) -> FileRecords {
        let displaced = self.displaced_user_files(files);
        let mut owned = FileRecords::new();
        for (path, record) in files {
            if !self.is_made_by_this_job(path, record) || table::is_table(path) {
                continue;
            }
            let has_user_contents = displaced
                .iter()
                .any(|user_file| user_file.same_contents(record));
            if !has_user_contents {
                owned.insert(path.clone(), record.clone());
            }
        }
        owned
    }

    /// Returns the user's files and links that `files` no longer has as they were. Their contents
    /// may now lie under another name.
    fn displaced_user_files(&self, files: &FileRecords) -> Vec<&FileRecord> {
        let mut displaced = Vec::new();
        for (path, record) in &self.user_files {
            if *record != FileRecord::Dir && files.get(path) != Some(record) {
                displaced.push(record);
            }
        }
        displaced
    }

    /// Returns whether `record` is at `path` because of an operation or a program of this job.
    fn is_made_by_this_job(&self, path: &RelPath, record: &FileRecord) -> bool {
        let is_touched = self.touched.contains(path);
        if let Some(user_file) = self.user_files.get(path) {
            // What the user had there stays theirs if the bundle only wrote the same again, unless
            // the path was the bundle's to begin with.
            return is_touched
                && (!user_file.same_contents(record) || self.was_shipped_before(path));
        }
        // What no operation has touched and no other bundle has shipped is a program's output.
        let mut others = self.computer.bundles.values();
        is_touched || others.all(|other| other.shipped(path).is_none())
    }

    /// Makes the table list each new file and none that has gone, and saves it. Removing a bundle
    /// does not create a table where there was none.
    fn update_table(&mut self) -> Result<()> {
        self.prune_table();
        let table_path = table::table_path();
        for entry in self.tree.walk(&RelPath::root())? {
            if !self.files_before.contains_key(&entry.path) && entry.path != table_path {
                let permissions = self.permissions_of(&entry);
                self.table.set(&entry.path, permissions);
            }
        }
        if !self.change.is_removal() || self.files_before.contains_key(&table_path) {
            self.save_table()?;
        }
        Ok(())
    }

    /// Returns what the bundle shipped earlier and no longer owns, but is still there because of
    /// the user: the files that they changed, and the folders that are not empty.
    fn find_leftovers(&self, files_after: &FileRecords, owned: &FileRecords) -> FileRecords {
        let mut leftovers = FileRecords::new();
        for (path, shipped) in self.unshared_old_files() {
            let was_kept = shipped == FileRecord::Dir || self.user_files.contains_key(&path);
            let is_unchanged = files_after
                .get(&path)
                .is_some_and(|after| self.files_before.get(&path) == Some(after));
            if was_kept && is_unchanged && !owned.contains_key(&path) {
                leftovers.insert(path, shipped);
            }
        }
        leftovers
    }

    /// Records what this job has deleted or changed of other bundles' files, so that they do not
    /// count as missing or as the user's edits.
    fn update_other_receipts(&mut self, files_after: &FileRecords) {
        let files_before = &self.files_before;
        for other in self.computer.bundles.values_mut() {
            let files = &mut other.owned.files;
            files.retain(|path, _| {
                let is_deleted = files_before.contains_key(path) && !files_after.contains_key(path);
                !is_deleted
            });
            for (path, record) in files {
                if let Some(after) = files_after.get(path)
                    && files_before.get(path) != Some(after)
                {
                    *record = after.clone();
                }
            }
        }
    }

    /// Adds the bundle's new receipt to the record, unless the bundle is being removed.
    fn add_receipt(&mut self, owned: FileRecords, unverified: FileRecords) {
        let Some(edition) = self.change.edition() else {
            return;
        };
        let previous = match self.old_receipt.take() {
            // A repair is no update, so a rollback still goes where it went before.
            Some(old_receipt) if self.change.is_repair() => old_receipt.previous,
            Some(old_receipt) => Some(old_receipt.edition),
            None => None,
        };
        let receipt = BundleReceipt {
            edition: Edition {
                grants: self.grants,
                ..edition.clone()
            },
            installed_at: jiff::Timestamp::now(),
            owned: into_manifest(owned),
            unverified: into_manifest(unverified),
            previous,
        };
        self.computer
            .bundles
            .insert(self.bundle_id.clone(), receipt);
    }
}

fn into_manifest(files: FileRecords) -> FileManifest {
    FileManifest {
        files,
        ..FileManifest::default()
    }
}
