//! Bringing the user's files from the installed root into the one that will replace it.
//!
//! They are shared or copied, never moved, so the installed root stays whole until the swap. Where
//! both sides want one name, the user's keeps it and the release's becomes `NAME.new`; but a launch
//! entry, or a file under repair, takes the name and the user's becomes `NAME.old`.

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
    /// What `root` shipped.
    pub old: &'a FileManifest,
    /// The player's even where unchanged.
    pub user_paths: Vec<&'a RelPath>,
    pub entries: Vec<&'a RelPath>,
    pub repairing: bool,
    pub reporter: Reporter<'a>,
}

struct Work<'a> {
    rules: &'a PreserveUserFiles<'a>,
    new: &'a mut FileManifest,
    staging: &'a Tree,
    recorder: Recorder<'a>,
    /// Every path that is being carried, which no `.new` or `.old` may take.
    theirs: BTreeSet<RelPath>,
    /// Folders of the user's that had to take another name.
    set_aside: Vec<(RelPath, RelPath)>,
}

impl PreserveUserFiles<'_> {
    /// Fills the writer's tree, which `new` lists. Returns the paths that were carried.
    pub fn run(&self, writer: &mut Writer, new: &mut FileManifest) -> Result<BTreeSet<RelPath>> {
        let survey = self.old.survey(self.root, self.reporter)?;
        let mut theirs = BTreeSet::new();
        for (found, state) in &survey {
            if !state.is_ours() || self.is_declared(&found.path) {
                let mut path = found.path.clone();
                while !path.is_root() && theirs.insert(path.clone()) {
                    path = path.parent();
                }
            }
        }
        let meter = Reporter::silent(self.reporter.cancel).meter(None);
        let mut work = Work {
            rules: self,
            new,
            staging: writer.tree(),
            recorder: Recorder::new(&meter),
            theirs,
            set_aside: Vec::new(),
        };
        for (found, state) in &survey {
            if work.theirs.contains(&found.path)
                && let Some(dest) = work.make_room(found, *state)?
            {
                copy::copy_entry(self.root, found, writer, &dest, CopyMethod::HardLink)?;
            }
        }
        Ok(work.theirs)
    }

    fn is_declared(&self, path: &RelPath) -> bool {
        self.user_paths
            .iter()
            .any(|declared| path.is_within(declared))
            && !self.entries.contains(&path)
    }
}

impl Work<'_> {
    /// Where the user's `found` goes, or `None` if the same is there already.
    fn make_room(&mut self, found: &TreeEntry, state: FileState) -> Result<Option<RelPath>> {
        let (rules, path) = (self.rules, &found.path);
        if let Some(moved) = self
            .set_aside
            .iter()
            .find_map(|(from, to)| path.rebase(from, to))
        {
            return Ok(Some(moved));
        }
        let Some(staged) = self.staging.entry(path)? else {
            return Ok(Some(path.clone()));
        };
        if staged.kind == found.kind || (staged.is_dir() && found.is_dir()) {
            // For files, the same inode.
            return Ok(None);
        }
        let ours = self.recorder.record(self.staging, &staged, None)?;
        let is_same = |theirs: FileRecord| theirs.same_contents(&ours);
        if staged.size() == found.size()
            && self
                .recorder
                .try_record(rules.root, found)?
                .is_some_and(is_same)
        {
            return Ok(None);
        }

        let declared = rules.is_declared(path);
        let holds_entry = rules.entries.iter().any(|entry| entry.is_within(path));
        if holds_entry || (rules.repairing && state == FileState::Changed && !declared) {
            let aside = self.free_name(path, ".old")?;
            rules.reporter.warn(format!(
                "{path} was replaced; your version is kept as {aside}"
            ));
            self.set_aside.push((path.clone(), aside.clone()));
            return Ok(Some(aside));
        }
        if !declared && self.is_worth_offering(&staged, &ours)? {
            self.offer(path)?;
        } else {
            self.staging.remove(path)?;
        }
        Ok(Some(path.clone()))
    }

    fn is_worth_offering(&self, staged: &TreeEntry, ours: &FileRecord) -> Result<bool> {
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
        let release_changed = !self
            .rules
            .old
            .files
            .get(path)
            .is_some_and(|old| old.same_contents(ours));
        let earlier_offer = path.with_suffix(".new");
        let still_on_offer = self.rules.old.offered.contains(&earlier_offer)
            && self.rules.root.symlink_metadata(&earlier_offer)?.is_some();
        Ok(is_pristine && (release_changed || still_on_offer))
    }

    fn offer(&mut self, path: &RelPath) -> Result<()> {
        let beside = self.free_name(path, ".new")?;
        self.staging.rename(path, &beside)?;
        let listed = self.new.files.range(path.clone()..);
        let moved: Vec<_> = listed
            .map_while(|(listed, record)| Some((listed.rebase(path, &beside)?, record.clone())))
            .collect();
        self.new
            .offered
            .extend(moved.iter().map(|(path, _)| path.clone()));
        self.new.files.extend(moved);
        self.rules.reporter.warn(format!(
            "you changed {path}, so it is kept; the new version is {beside}"
        ));
        Ok(())
    }

    fn free_name(&self, path: &RelPath, suffix: &str) -> Result<RelPath> {
        let mut name = path.with_suffix(suffix);
        for number in 2.. {
            if !self.theirs.contains(&name) && self.staging.symlink_metadata(&name)?.is_none() {
                break;
            }
            name = path.with_suffix(&format!("{suffix}.{number}"));
        }
        Ok(name)
    }
}
