//! This module keeps what a script displaces, in the job's dated backup folder.
//!
//! Only what the script itself has made needs no backup. In doubt, a file counts as the user's.

use std::{
    cell::OnceCell,
    fs::Metadata,
    path::{Path, PathBuf},
};

use super::{existing_files::ExistingFiles, protocol::HelperConfig};
use crate::engine::{
    error::Result,
    fs::{
        disk,
        relocate::{self, exists, is_folder},
    },
    progress::Reporter,
};

pub struct Backups<'a> {
    config: &'a HelperConfig,
    reporter: Reporter<'a>,
    existing_files: OnceCell<Option<ExistingFiles>>,
}

impl<'a> Backups<'a> {
    pub fn new(config: &'a HelperConfig, reporter: Reporter<'a>) -> Self {
        Self {
            config,
            reporter,
            existing_files: OnceCell::new(),
        }
    }

    /// Moves `path` into the backups, and tells the user where it went.
    pub fn move_in(&self, path: &Path) -> Result<()> {
        let backup = self.unused_path_for(path);
        relocate::move_checked(path, &backup, &self.reporter.meter(None))?;
        self.reporter
            .note(format!("kept {} in {}", path.display(), backup.display()));
        Ok(())
    }

    /// Returns a place for a backup of `path` that no earlier backup is in the way of.
    pub fn unused_path_for(&self, path: &Path) -> PathBuf {
        let folder = &self.config.backup_folder;
        let name = self.config.writable.backup_name(path);
        let mut backup = folder.join(name);
        let mut number = 2;
        while self.is_taken(&backup) {
            backup = folder.join(format!("again-{number}")).join(name);
            number += 1;
        }
        backup
    }

    /// Returns whether something is at `backup`, or a file or link stands where one of its folders
    /// should be.
    fn is_taken(&self, backup: &Path) -> bool {
        if exists(backup) {
            return true;
        }
        backup
            .ancestors()
            .filter(|ancestor| ancestor.starts_with(&self.config.backup_folder))
            .any(|ancestor| exists(ancestor) && !is_folder(ancestor))
    }

    /// Returns whether every file at or below `path` was made by this script, so that deleting it
    /// loses nothing.
    pub fn is_made_by_script(&self, path: &Path) -> bool {
        let Ok(metadata) = path.symlink_metadata() else {
            return true;
        };
        let existing_files = self
            .existing_files
            .get_or_init(|| ExistingFiles::load(self.config.tmp()?));
        if metadata.is_dir() {
            let Ok(children) = disk::children(path) else {
                return false;
            };
            return children.iter().all(|child| self.is_made_by_script(child));
        }
        match existing_files {
            Some(existing_files) => self.is_recent(&metadata) && !existing_files.contains(path),
            None => false,
        }
    }

    /// Both times must be recent. A file that was moved here keeps one of its two old times, even
    /// if it came from another drive.
    fn is_recent(&self, metadata: &Metadata) -> bool {
        let started = self.config.started;
        metadata.created().is_ok_and(|time| time >= started)
            && metadata.modified().is_ok_and(|time| time >= started)
    }
}
