//! A job begins by copying the game computer, and taking out of the copy what the bundle put there
//! before. The user's changes stay, and so does whatever another bundle owns too.

use std::{
    collections::{BTreeSet, HashMap},
    path::Path,
};

use super::{
    job::BundleJob,
    record::{BundleReceipt, Computer, FileRecords},
    table::PermissionTable,
    working_copy::WorkingCopy,
};
use crate::engine::{
    error::{Error, Result},
    formats::bundles::recipe::account::AccountName,
    fs::{
        copy::{self, CopyMethod},
        path::{self, RelPath},
        tree::Tree,
        writer::{Digests, Writer},
    },
    progress::Reporter,
    store::{
        manifest::{FileManifest, FileRecord},
        receipt::Grants,
        target::Target,
    },
};

impl<'a> WorkingCopy<'a> {
    pub fn begin(
        job: &BundleJob,
        target: &Target,
        grants: Grants,
        reporter: Reporter<'a>,
    ) -> Result<Self> {
        let mut computer = Computer::load(Some(&job.root), &target.data_dir)?;
        let tree = Tree::create(&target.scratch())?.with_relative_names();
        let digests = Digests::default();
        match Tree::open_if_present(&job.root)? {
            Some(real_tree) => copy_tree(&real_tree, &tree, &digests, reporter)?,
            None => check_drive_is_present(&computer, &job.root)?,
        }
        let files_before = FileManifest::from_tree(&tree, &digests, reporter)?.files;
        // The bundle's own receipt must still be in the record here, or its files would count as
        // the user's.
        let user_files = find_user_files(&files_before, &computer);
        let old_receipt = computer.bundles.remove(&job.id);

        let mut working_copy = Self {
            tree,
            table: PermissionTable::load(&job.root)?,
            real_root: path::real(&job.root),
            bundle_id: job.id.clone(),
            change: job.change.clone(),
            user: acting_user(job, old_receipt.as_ref()),
            grants,
            reporter,
            computer,
            old_receipt,
            files_before,
            user_files,
            touched: BTreeSet::new(),
            overwritten_edits: BTreeSet::new(),
            linked_programs: HashMap::new(),
        };
        working_copy.remove_old_files()?;
        if !job.change.is_removal() {
            working_copy.add_default_accounts()?;
        }
        Ok(working_copy)
    }

    fn remove_old_files(&mut self) -> Result<()> {
        // In reverse order, a folder comes after what it holds.
        for (path, shipped) in self.unshared_old_files().iter().rev() {
            let Some(found) = self.files_before.get(path) else {
                continue;
            };
            // A purge takes the user's edits too. But a folder where a file was, or the reverse,
            // is not an edit: it is something that the user has added.
            let is_purged =
                self.change.is_purge() && *shipped != FileRecord::Dir && *found != FileRecord::Dir;
            if self.user_files.contains_key(path) && !is_purged {
                if self.change.is_removal() {
                    self.reporter
                        .note(format!("kept /{path}, which you have changed"));
                }
            } else if *found == FileRecord::Dir {
                self.tree.remove_dir_if_empty(path);
            } else {
                self.tree.remove(path)?;
            }
        }
        self.prune_table();
        Ok(())
    }

    /// Makes sure that root, the installing user and that user's home exist.
    fn add_default_accounts(&mut self) -> Result<()> {
        let user = self.user.clone();
        self.table.add_user(&AccountName::root());
        self.table.add_user(&user);
        self.create_folder(&user.home(), &user)
    }
}

fn copy_tree(from: &Tree, to: &Tree, digests: &Digests, reporter: Reporter) -> Result<()> {
    let meter = reporter.meter(None);
    let mut writer = Writer::new(to, digests, &meter);
    for entry in from.walk(&RelPath::root())? {
        copy::copy_entry(from, &entry, &mut writer, &entry.path, CopyMethod::Copy)?;
    }
    Ok(())
}

/// Decides whether the missing folder `root` may be treated as an empty computer. It may not if
/// it has bundles and the folder above it has gone too, because its drive is probably unplugged.
fn check_drive_is_present(computer: &Computer, root: &Path) -> Result<()> {
    let is_default = computer.root.is_none();
    if is_default || computer.bundles.is_empty() || root.parent().is_some_and(Path::exists) {
        return Ok(());
    }
    let what = format!("the game computer {} is not there", root.display());
    Err(Error::failed(what).remedy("put its card or drive back"))
}

/// Returns those of `files` that no bundle on `computer` shipped with the contents they have now.
fn find_user_files(files: &FileRecords, computer: &Computer) -> FileRecords {
    let mut user_files = FileRecords::new();
    for (path, record) in files {
        let mut receipts = computer.bundles.values();
        let is_as_shipped = receipts.any(|receipt| receipt.shipped_same_contents(path, record));
        if !is_as_shipped {
            user_files.insert(path.clone(), record.clone());
        }
    }
    user_files
}

/// Returns the user that the bundle is applied as, or was applied as if it is being removed.
fn acting_user(job: &BundleJob, old_receipt: Option<&BundleReceipt>) -> AccountName {
    match (job.change.edition(), old_receipt) {
        (Some(edition), _) => edition.user.clone(),
        (None, Some(receipt)) => receipt.edition.user.clone(),
        (None, None) => AccountName::root(),
    }
}
