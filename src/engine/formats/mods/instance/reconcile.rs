//! Reconciling works out the edits that make a shared folder what the record now wants.
//!
//! A file that is not ours is never removed: if a mod must replace it, it is kept and put back. A
//! file of ours that the user changed stays, with the new default beside it as `NAME.new`, unless
//! the [`FilePolicy`] says otherwise.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    content_store::ContentStore,
    disabled,
    folder_edits::FolderEdits,
    managed_files::{
        self, CoveredFile, DISABLED_SUFFIX, DesiredFile, LocatedFile, ManagedFile, ManagedFiles,
        OfferedFile,
    },
};
use crate::engine::{
    error::{Error, Result},
    fs::{
        hash::Sha256,
        merge::{Edit, Merge},
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
    },
    progress::Reporter,
};

const EXECUTABLE_MODE: u32 = 0o755;

/// The policy says how to treat the files of one mod where they differ from the record.
#[derive(Debug, Clone, Copy)]
pub struct FilePolicy {
    pub on_modified: OnModified,
    /// If this is true, even a file that the mod ships as before is looked at on disk. It comes
    /// back if it is missing, and `on_modified` applies to it.
    pub restore: bool,
}

/// This says what happens to a file of ours that the user has changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OnModified {
    Keep,
    /// The changed file becomes `NAME.old`.
    SetAside,
    Discard,
}

pub struct Reconciler<'a> {
    edits: FolderEdits<'a>,
    store: &'a ContentStore<'a>,
    policy_for_owner: &'a dyn Fn(&str) -> FilePolicy,
    reporter: Reporter<'a>,
}

pub struct Reconciled {
    pub merge: Merge,
    /// This is what we have in the folder once `merge` is applied.
    pub managed: ManagedFiles,
}

impl<'a> Reconciler<'a> {
    /// Returns a reconciler that adds its edits to `merge`. `tree` is the root of that merge, or
    /// `None` if the folder does not exist yet.
    pub fn new(
        tree: Option<&'a Tree>,
        merge: Merge,
        store: &'a ContentStore<'a>,
        policy_for_owner: &'a dyn Fn(&str) -> FilePolicy,
    ) -> Self {
        Self {
            edits: FolderEdits { tree, merge },
            store,
            policy_for_owner,
            reporter: store.staging.reporter,
        }
    }

    /// Works out the edits that lead from `old` to `desired_files`. The `desired_folders` are made
    /// even if no file goes in them.
    pub fn run(
        mut self,
        old: &ManagedFiles,
        desired_files: &BTreeMap<RelPath, DesiredFile>,
        desired_folders: &BTreeSet<RelPath>,
    ) -> Result<Reconciled> {
        let mut new = ManagedFiles {
            files: BTreeMap::new(),
            folders: old.folders.clone(),
        };

        let mut removed_while_disabled = BTreeSet::new();
        for (path, managed) in &old.files {
            if desired_files.contains_key(path) {
                continue;
            }
            let located = self.locate(path, managed.sha256)?;
            if let Some(located) = &located
                && located.entry.path != *path
            {
                removed_while_disabled.insert(path);
            }
            if let Some(kept) = self.remove_file(path, managed, located)? {
                new.files.insert(path.clone(), kept);
            }
        }

        let to_disable = disabled::successors(old, desired_files, &removed_while_disabled);
        for (path, desired) in desired_files {
            let managed = if let Some(managed) = old.files.get(path) {
                self.update_file(path, managed, desired)?
            } else if old.folders.contains(path) && self.edits.is_emptied_folder(path)? {
                // The file takes the place of a folder that we made and no longer need.
                new.folders.retain(|folder| !folder.is_within(path));
                self.write_desired(path, desired)?;
                ManagedFile::from(desired)
            } else {
                self.add_file(path, desired, to_disable.contains(path))?
            };
            new.files.insert(path.clone(), managed);
        }

        self.create_folders(&mut new, desired_folders)?;
        self.prune_folders(&mut new, desired_folders);
        Ok(Reconciled {
            merge: self.edits.merge,
            managed: new,
        })
    }

    /// Removes a file that no mod wants any more, and puts back what it covered. Returns its record
    /// if it has to stay.
    fn remove_file(
        &mut self,
        path: &RelPath,
        managed: &ManagedFile,
        located: Option<LocatedFile>,
    ) -> Result<Option<ManagedFile>> {
        let last_owner = managed.owner.as_deref().or(managed.left_by.as_deref());
        let policy = (self.policy_for_owner)(last_owner.unwrap_or_default());
        let discards_changes = policy.on_modified == OnModified::Discard;
        if managed.owner.is_none() && !discards_changes {
            // An earlier job left this file behind. It stays on record as long as it is on disk.
            return Ok(located.is_some().then(|| managed.clone()));
        }

        self.remove_offered_file(managed)?;
        let mut is_kept = false;
        if let Some(located) = located {
            // A folder in the file's place is the user's, so not even a purge removes it.
            is_kept = !located.matches_hash && (located.entry.is_dir() || !discards_changes);
            let found_at = located.entry.path;
            if is_kept {
                self.reporter
                    .warn(format!("you changed {found_at}, so it is kept"));
            } else {
                self.edits.push(found_at, Edit::Remove);
            }
        }
        if let Some(covered) = &managed.covered {
            let destination = if is_kept {
                self.edits.unused_name(path, ".old", None)?
            } else {
                path.clone()
            };
            self.restore_covered_file(destination, covered)?;
        }

        if !is_kept {
            return Ok(None);
        }
        Ok(Some(ManagedFile {
            owner: None,
            left_by: last_owner.map(str::to_owned),
            sha256: managed.sha256,
            executable: managed.executable,
            covered: None,
            offered: None,
        }))
    }

    /// Brings a path that was ours already up to date, and returns its new record.
    fn update_file(
        &mut self,
        path: &RelPath,
        managed: &ManagedFile,
        desired: &DesiredFile,
    ) -> Result<ManagedFile> {
        let policy = (self.policy_for_owner)(&desired.owner);
        let mut updated = ManagedFile {
            covered: managed.covered.clone(),
            offered: managed.offered.clone(),
            ..ManagedFile::from(desired)
        };
        let has_new_content = managed.sha256 != desired.sha256;
        let is_outdated = has_new_content || managed.executable != desired.executable;
        if !is_outdated && !policy.restore {
            return Ok(updated);
        }

        let Some(located) = self.locate(path, managed.sha256)? else {
            self.write_desired(path, desired)?;
            return Ok(updated);
        };
        // Writing to where the file was found keeps a disabled file disabled.
        let entry = &located.entry;
        if located.matches_hash {
            if is_outdated {
                self.write_desired(&entry.path, desired)?;
            }
            return Ok(updated);
        }

        // The user has changed the file, perhaps to just what is desired now.
        if let Some(located) = self.locate(path, desired.sha256)?
            && located.matches_hash
        {
            return Ok(updated);
        }
        if policy.on_modified == OnModified::Keep || entry.is_dir() {
            if has_new_content {
                updated.offered = Some(self.offer_new_version(path, managed, desired)?);
            }
            return Ok(updated);
        }
        if policy.on_modified == OnModified::SetAside {
            self.set_aside(path, entry)?;
        }
        self.write_desired(&entry.path, desired)?;
        Ok(updated)
    }

    /// Writes to a path that is new to us, which may hold a file of the user's. A file that should
    /// start disabled gets its disabled name, provided that both of its names are free.
    fn add_file(
        &mut self,
        path: &RelPath,
        desired: &DesiredFile,
        starts_disabled: bool,
    ) -> Result<ManagedFile> {
        if let Some(tree) = self.edits.tree
            && let Some(existing) = tree.entry(path)?
        {
            // A file that the store has lost is reported before whatever is in its way.
            let covered = self.save_covered_file(tree, existing, &desired.owner);
            self.write_desired(path, desired)?;
            return Ok(ManagedFile {
                covered: Some(covered?),
                ..ManagedFile::from(desired)
            });
        }

        let disabled_path = path.with_suffix(DISABLED_SUFFIX);
        let can_disable = self.edits.unused_name(path, DISABLED_SUFFIX, None)? == disabled_path;
        if starts_disabled && can_disable {
            self.write_desired(&disabled_path, desired)?;
        } else {
            self.write_desired(path, desired)?;
        }
        Ok(ManagedFile::from(desired))
    }

    /// Keeps the user's file or link that the mod `owner` is about to replace.
    fn save_covered_file(
        &self,
        tree: &Tree,
        existing: TreeEntry,
        owner: &str,
    ) -> Result<CoveredFile> {
        let TreeEntry { path, kind } = existing;
        match kind {
            EntryKind::File { mode, .. } => {
                let sha256 = self.store.add(tree.open_file(&path)?)?;
                Ok(CoveredFile::File { sha256, mode })
            }
            EntryKind::Link { target } => Ok(CoveredFile::Link(target)),
            EntryKind::Dir { .. } => Err(Error::failed(format!("{owner} cannot write {path}"))
                .why("a folder of that name is in the way")
                .remedy("move that folder away")),
        }
    }

    fn restore_covered_file(&mut self, destination: RelPath, covered: &CoveredFile) -> Result<()> {
        let edit = match covered {
            CoveredFile::File { sha256, mode } => self.copy_from_store(*sha256, Some(*mode))?,
            CoveredFile::Link(target) => Edit::Link(target.clone()),
        };
        self.edits.push(destination, edit);
        Ok(())
    }

    /// Puts the new version beside a file that the user changed, as `NAME.new`.
    fn offer_new_version(
        &mut self,
        path: &RelPath,
        managed: &ManagedFile,
        desired: &DesiredFile,
    ) -> Result<OfferedFile> {
        // An earlier offer that the user has not touched is overwritten, and so not removed.
        let earlier_offer = self.remove_offered_file(managed)?;
        if let Some(earlier_offer) = &earlier_offer {
            self.edits.cancel(earlier_offer);
        }
        let beside = self
            .edits
            .unused_name(path, ".new", earlier_offer.as_ref())?;
        self.write_desired(&beside, desired)?;
        self.reporter.warn(format!(
            "you changed {path}, so it is kept; the new version is {beside}"
        ));
        Ok(OfferedFile {
            path: beside,
            sha256: desired.sha256,
        })
    }

    /// Removes the new version that we put beside a file, unless the user has changed or disabled
    /// that too. Returns its path if it is removed.
    fn remove_offered_file(&mut self, managed: &ManagedFile) -> Result<Option<RelPath>> {
        let Some(offered) = &managed.offered else {
            return Ok(None);
        };
        let Some(located) = self.locate(&offered.path, offered.sha256)? else {
            return Ok(None);
        };
        if !located.matches_hash || located.entry.path != offered.path {
            return Ok(None);
        }
        self.edits.push(offered.path.clone(), Edit::Remove);
        Ok(Some(offered.path.clone()))
    }

    /// Copies the user's version of the file at `path` to `NAME.old`.
    fn set_aside(&mut self, path: &RelPath, modified: &TreeEntry) -> Result<()> {
        let aside = self.edits.unused_name(path, ".old", None)?;
        self.reporter.warn(format!(
            "{path} was replaced; your version is kept as {aside}"
        ));
        let edit = match &modified.kind {
            EntryKind::Link { target } => Edit::Link(target.clone()),
            _ => Edit::Copy {
                from: modified.path.under(&self.edits.merge.root),
                sha256: None,
                mode: None,
            },
        };
        self.edits.push(aside, edit);
        Ok(())
    }

    /// Makes the `desired` folders, and records every folder that the edits make.
    fn create_folders(
        &mut self,
        new: &mut ManagedFiles,
        desired: &BTreeSet<RelPath>,
    ) -> Result<()> {
        for folder in desired {
            let is_blocked_by_file = folder.ancestors().any(|path| new.files.contains_key(&path));
            if !is_blocked_by_file && self.edits.is_free(folder)? {
                new.folders.insert(folder.clone());
                self.edits.push(folder.clone(), Edit::Folder);
            }
        }
        new.folders.extend(self.edits.missing_parents()?);
        Ok(())
    }

    /// Gives up the folders of ours that are no longer needed, innermost first. The commit removes
    /// only those that are empty.
    fn prune_folders(&mut self, new: &mut ManagedFiles, desired: &BTreeSet<RelPath>) {
        for folder in new.folders.clone().into_iter().rev() {
            // The paths within a folder sort directly after it, so the first of them is enough.
            let next_file = new.files.range(folder.clone()..).next();
            let holds_file = next_file.is_some_and(|(path, _)| path.is_within(&folder));
            let is_needed = holds_file || desired.iter().any(|path| path.is_within(&folder));
            if !is_needed {
                new.folders.remove(&folder);
                self.edits.push(folder, Edit::Prune);
            }
        }
    }

    fn write_desired(&mut self, path: &RelPath, desired: &DesiredFile) -> Result<()> {
        let mode = desired.executable.then_some(EXECUTABLE_MODE);
        let edit = self.copy_from_store(desired.sha256, mode)?;
        self.edits.push(path.clone(), edit);
        Ok(())
    }

    fn copy_from_store(&self, sha256: Sha256, mode: Option<u32>) -> Result<Edit> {
        Ok(Edit::Copy {
            from: self.store.host_path(sha256)?,
            sha256: Some(sha256),
            mode,
        })
    }

    fn locate(&self, path: &RelPath, expected: Sha256) -> Result<Option<LocatedFile>> {
        managed_files::locate(self.edits.tree, path, expected, self.reporter)
    }
}
