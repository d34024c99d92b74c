//! Bringing the user's files from the installed root into the one that will replace it.
//!
//! They are hard-linked or copied, never moved, so the installed root stays whole until the swap.
//! Where both sides want one name, the user's file keeps it and the release's becomes `NAME.new`.
//! The exceptions are a launch entry and a file under repair: those take the name, and the user's
//! file becomes `NAME.old`.

use std::collections::BTreeSet;

use crate::engine::{
    error::Result,
    fs::{
        copy::{self, CopyMethod},
        path::RelPath,
        tree::{Tree, TreeEntry},
        writer::Writer,
    },
    progress::Reporter,
    store::manifest::{FileManifest, FileRecord, FileState, Recorder},
};

pub struct PreserveUserFiles<'a> {
    pub root: &'a Tree,
    /// This lists what `root` shipped.
    pub old: &'a FileManifest,
    /// The recipe declares these to be the player's, even where they are unchanged.
    pub user_paths: Vec<&'a RelPath>,
    /// These are the new install's launch entries.
    pub entries: Vec<&'a RelPath>,
    pub repairing: bool,
    pub reporter: Reporter<'a>,
}

/// Decides where each of the user's files goes in the staging folder.
struct Placer<'a> {
    rules: &'a PreserveUserFiles<'a>,
    new: &'a mut FileManifest,
    staging: &'a Tree,
    recorder: Recorder<'a>,
    /// These paths are being preserved, so no `.new` or `.old` may take one.
    preserved: BTreeSet<RelPath>,
    /// Each pair is the old and the new name of something of the user's that had to give way.
    set_aside: Vec<(RelPath, RelPath)>,
}

impl PreserveUserFiles<'_> {
    /// Adds the user's files to the writer's tree, which `new` lists, and returns their paths.
    pub fn run(&self, writer: &mut Writer, new: &mut FileManifest) -> Result<BTreeSet<RelPath>> {
        let survey = self.old.survey(self.root, self.reporter)?;
        let meter = Reporter::silent(self.reporter.cancel).meter(None);
        let mut placer = Placer {
            rules: self,
            new,
            staging: writer.tree(),
            recorder: Recorder::new(&meter),
            preserved: self.paths_to_preserve(&survey),
            set_aside: Vec::new(),
        };
        for (entry, state) in &survey {
            if placer.preserved.contains(&entry.path)
                && let Some(dest) = placer.make_room(entry, *state)?
            {
                copy::copy_entry(self.root, entry, writer, &dest, CopyMethod::HardLink)?;
            }
        }
        Ok(placer.preserved)
    }

    /// Returns the user's paths, with every folder above them.
    fn paths_to_preserve(&self, survey: &[(TreeEntry, FileState)]) -> BTreeSet<RelPath> {
        let mut paths = BTreeSet::new();
        for (entry, state) in survey {
            if state.is_ours() && !self.is_declared(&entry.path) {
                continue;
            }
            let mut path = entry.path.clone();
            while !path.is_root() && paths.insert(path.clone()) {
                path = path.parent();
            }
        }
        paths
    }

    fn is_declared(&self, path: &RelPath) -> bool {
        self.user_paths
            .iter()
            .any(|declared| path.is_within(declared))
            && !self.entries.contains(&path)
    }
}

impl Placer<'_> {
    /// Returns where the user's `entry` goes, or `None` if the same is there already.
    fn make_room(&mut self, entry: &TreeEntry, state: FileState) -> Result<Option<RelPath>> {
        let rules = self.rules;
        let path = &entry.path;
        for (from, to) in &self.set_aside {
            if let Some(moved) = path.rebase(from, to) {
                return Ok(Some(moved));
            }
        }
        let Some(staged) = self.staging.entry(path)? else {
            return Ok(Some(path.clone()));
        };
        // Two files are of an equal kind only if they are the same inode.
        if staged.kind == entry.kind || (staged.is_dir() && entry.is_dir()) {
            return Ok(None);
        }
        let ours = self.recorder.record(self.staging, &staged, None)?;
        if staged.size() == entry.size()
            && let Some(theirs) = self.recorder.try_record(rules.root, entry)?
            && theirs.same_contents(&ours)
        {
            return Ok(None);
        }

        let is_declared = rules.is_declared(path);
        let holds_launch_entry = rules.entries.iter().any(|program| program.is_within(path));
        if holds_launch_entry || (rules.repairing && state == FileState::Changed && !is_declared) {
            return Ok(Some(self.set_aside(path)?));
        }
        if !is_declared && self.is_worth_offering(&staged, &ours)? {
            self.offer_beside(path)?;
        } else {
            self.staging.remove(path)?;
        }
        Ok(Some(path.clone()))
    }

    /// Returns the name that the user's `path` takes instead.
    fn set_aside(&mut self, path: &RelPath) -> Result<RelPath> {
        let aside = self.free_name(path, ".old")?;
        let warning = format!("{path} was replaced; your version is kept as {aside}");
        self.rules.reporter.warn(warning);
        self.set_aside.push((path.clone(), aside.clone()));
        Ok(aside)
    }

    fn is_worth_offering(&self, staged: &TreeEntry, ours: &FileRecord) -> Result<bool> {
        let PreserveUserFiles { root, old, .. } = self.rules;
        let path = &staged.path;
        if staged.is_dir() {
            return Ok(!self.staging.list(path)?.is_empty());
        }
        // A restored install holds the user's edits of that time, which are no release's version.
        let is_pristine = self
            .new
            .files
            .get(path)
            .is_none_or(|listed| listed.same_contents(ours));
        let has_release_changed = !old
            .files
            .get(path)
            .is_some_and(|shipped| shipped.same_contents(ours));
        let earlier_offer = path.with_suffix(".new");
        let is_still_on_offer =
            old.offered.contains(&earlier_offer) && root.contains(&earlier_offer)?;
        Ok(is_pristine && (has_release_changed || is_still_on_offer))
    }

    /// Renames the release's `path` to `NAME.new`, in the staging folder and in its list.
    fn offer_beside(&mut self, path: &RelPath) -> Result<()> {
        let beside = self.free_name(path, ".new")?;
        self.staging.rename(path, &beside)?;
        let mut renamed = Vec::new();
        for (listed, record) in self.new.files.range(path.clone()..) {
            let Some(new_path) = listed.rebase(path, &beside) else {
                break;
            };
            self.new.offered.insert(new_path.clone());
            renamed.push((new_path, record.clone()));
        }
        self.new.files.extend(renamed);
        let warning = format!("you changed {path}, so it is kept; the new version is {beside}");
        self.rules.reporter.warn(warning);
        Ok(())
    }

    fn free_name(&self, path: &RelPath, suffix: &str) -> Result<RelPath> {
        let mut name = path.with_suffix(suffix);
        let mut number = 1;
        while self.preserved.contains(&name) || self.staging.contains(&name)? {
            number += 1;
            name = path.with_suffix(&format!("{suffix}.{number}"));
        }
        Ok(name)
    }
}
