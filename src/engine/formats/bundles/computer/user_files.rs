//! What becomes of a user's file when a bundle writes to its path.
//!
//! The operations always see the bundle's own version. A file that the user had first waits as
//! `NAME.old` until no bundle has its name. An edit to the bundle's file takes its name back when the
//! operations are done, and a new version goes beside it as `NAME.new`; only a repair sets it aside.

use super::{
    Applied,
    working_copy::{Files, WorkingCopy},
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

impl WorkingCopy<'_> {
    /// Call before `path` is replaced by `bytes`.
    pub(super) fn spare(&mut self, path: &RelPath, bytes: &[u8]) -> Result<()> {
        let differs = |record: &FileRecord| match record {
            FileRecord::File { sha256, .. } => *sha256 != Sha256::from_bytes(bytes),
            _ => true,
        };
        if self.touched.contains(path)
            || !self.users_own.get(path).is_some_and(differs)
            || self.copy.symlink_metadata(path)?.is_none()
        {
            return Ok(());
        }
        let is_edit = self
            .earlier
            .as_ref()
            .is_some_and(|it| it.shipped(path).is_some());
        if is_edit && !self.is_repair {
            self.edited.insert(path.clone());
            return Ok(());
        }
        let aside = self.free_name(path, ".old");
        self.reporter
            .warn(format!("/{path} was yours; it is kept as /{aside}"));
        self.computer
            .covered
            .extend((!is_edit).then(|| (path.clone(), aside.clone())));
        self.rename(path, &aside)
    }

    /// Gives the user's edits their names again. Returns the new versions that were put beside them.
    pub(super) fn restore_edits(&mut self, made: &Files) -> Result<Files> {
        let mut offered = Files::new();
        for path in std::mem::take(&mut self.edited) {
            let mut home = path.clone();
            match made.get(&path) {
                _ if self
                    .copy
                    .symlink_metadata(&path)?
                    .is_some_and(|about| about.is_dir()) =>
                {
                    home = self.free_name(&path, ".old");
                    self.reporter
                        .warn(format!("/{path} is now a folder; yours is kept as /{home}"));
                }
                Some(record)
                    if self
                        .earlier
                        .as_ref()
                        .is_some_and(|it| is_news(it, &path, record)) =>
                {
                    let beside = self.free_name(&path, ".new");
                    self.rename(&path, &beside)?;
                    self.reporter.warn(format!(
                        "you changed /{path}, so it is kept; the new version is /{beside}"
                    ));
                    offered.insert(beside, record.clone());
                }
                _ => self.copy.remove(&path)?,
            }
            let (real, digests, meter) = (
                Tree::open(&self.root)?,
                Digests::default(),
                self.reporter.meter(None),
            );
            if let Some(found) = real.entry(&path)? {
                let mut writer = Writer::new(&self.copy, &digests, &meter);
                copy::copy_entry(&real, &found, &mut writer, &home, CopyMethod::Copy)?;
            }
        }
        Ok(offered)
    }

    /// Puts back the covered files whose names neither `made` nor another bundle has any more.
    pub(super) fn uncover(&mut self, made: &Files) -> Result<()> {
        for (path, aside) in std::mem::take(&mut self.computer.covered).into_iter().rev() {
            let is_taken = |path| made.contains_key(path) || self.is_another_bundles(path);
            if is_taken(&path) {
                self.computer.covered.insert(0, (path, aside));
            } else if !is_taken(&aside)
                && matches!(self.copy.symlink_metadata(&path), Ok(None))
                && matches!(self.copy.symlink_metadata(&aside), Ok(Some(_)))
            {
                self.rename(&aside, &path)?;
                self.reporter.note(format!("put your /{path} back"));
            }
        }
        Ok(())
    }

    /// The old name keeps its entry too, for the file that takes it.
    fn rename(&mut self, from: &RelPath, to: &RelPath) -> Result<()> {
        let entry = self.entry_of(&self.existing(from)?);
        self.table.set(to, entry);
        self.copy.rename(from, to)
    }

    fn free_name(&self, path: &RelPath, suffix: &str) -> RelPath {
        let numbered = (2..).map(|number| path.with_suffix(&format!("{suffix}{number}")));
        let mut names = [path.with_suffix(suffix)].into_iter().chain(numbered);
        names
            .find(|name| !matches!(self.copy.symlink_metadata(name), Ok(Some(_))))
            .unwrap_or_default()
    }
}

/// Whether `record` is not the version that the user's edit began from.
fn is_news(earlier: &Applied, path: &RelPath, record: &FileRecord) -> bool {
    let offer = path.with_suffix(".new").to_string();
    !earlier
        .shipped(path)
        .is_some_and(|old| old.same_contents(record))
        || earlier
            .loose
            .files
            .keys()
            .any(|loose| loose.to_string().starts_with(&offer))
}
