//! This module moves files into a folder that may hold others of the same names, and loses none.

use std::{
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use super::backups::Backups;
use crate::engine::{
    error::{IoContext, Result},
    fs::{
        disk, path,
        relocate::{self, exists, is_folder},
    },
    progress::Reporter,
};

/// This says what becomes of a file whose name is taken where it should go.
#[derive(Clone, Copy, PartialEq)]
pub enum OnConflict {
    /// The file stays where it is, with a warning.
    Skip,
    /// Of two that differ, the newer gets the name and the other is backed up. The source folder
    /// ends up empty.
    KeepNewer,
}

pub struct FolderMerge<'a> {
    pub backups: &'a Backups<'a>,
    pub reporter: Reporter<'a>,
    pub on_conflict: OnConflict,
}

impl FolderMerge<'_> {
    /// Moves all that is in the folder `from` into the folder `to`.
    pub fn move_children(&self, from: &Path, to: &Path) -> Result<()> {
        for child in disk::children(from)? {
            self.move_into(&child, to)?;
        }
        Ok(())
    }

    /// Moves `from` into `folder`, under the name that it has.
    pub fn move_into(&self, from: &Path, folder: &Path) -> Result<()> {
        self.move_to(from, &same_name_in(folder, from))
    }

    pub fn move_to(&self, from: &Path, to: &Path) -> Result<()> {
        let meter = self.reporter.meter(None);
        if !exists(to) {
            return relocate::move_checked(from, to, &meter);
        }
        let lead_to_same_place = path::real(from) == path::real(to);
        if is_folder(from) && to.is_dir() && !lead_to_same_place {
            self.move_children(from, to)?;
            // The folder stays if it still holds a file that was skipped.
            let _ = fs::remove_dir(from);
            return Ok(());
        }
        if self.on_conflict == OnConflict::Skip {
            self.reporter.warn(format!(
                "{} stays where it is: {} exists",
                from.display(),
                to.display()
            ));
            return Ok(());
        }
        if (lead_to_same_place && from.is_symlink()) || relocate::are_same(from, to)? {
            return fs::remove_file(from).cannot("delete", from);
        }
        if lead_to_same_place || (modified(from) > modified(to) && !to.is_dir()) {
            self.backups.move_in(to)?;
            return relocate::move_checked(from, to, &meter);
        }
        self.backups.move_in(from)
    }
}

/// Returns whether the folder `old` holds a file that `new` lacks, or has in another version.
pub fn has_unmerged_files(old: &Path, new: &Path) -> bool {
    let children = disk::children(old).unwrap_or_default();
    children
        .iter()
        .any(|child| is_unmerged(child, &same_name_in(new, child)))
}

fn is_unmerged(old: &Path, new: &Path) -> bool {
    let Ok(old_metadata) = old.symlink_metadata() else {
        return true;
    };
    if old_metadata.is_dir() {
        return has_unmerged_files(old, new);
    }
    let Ok(new_metadata) = new.symlink_metadata() else {
        return true;
    };
    let looks_different = old_metadata.len() != new_metadata.len()
        || old_metadata.modified().ok() != new_metadata.modified().ok();
    old_metadata.is_file() && looks_different && !relocate::are_same(old, new).unwrap_or(false)
}

fn same_name_in(folder: &Path, path: &Path) -> PathBuf {
    folder.join(path.file_name().unwrap_or_default())
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.symlink_metadata().ok()?.modified().ok()
}
