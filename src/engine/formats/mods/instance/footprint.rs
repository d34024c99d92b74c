//! What we have put in a shared folder, and the edits that make it what the record now wants.
//!
//! A file that is not ours is never removed: if a mod must replace it, it is kept and put back. A
//! file of ours that the user changed stays, with the new default beside it as `NAME.new`.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{disabled, store::Store};
use crate::engine::{
    error::{Error, Result},
    fs::{
        hash::Sha256,
        merge::{self, Edit, Merge},
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
    },
    progress::Reporter,
    store::manifest::{FileRecord, Recorder},
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Footprint {
    pub files: BTreeMap<RelPath, Owned>,
    /// The folders we made, which go when they are empty.
    folders: BTreeSet<RelPath>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Owned {
    /// `None` once its mod is gone and only the user's changes keep it.
    pub owner: Option<String>,
    /// The mod that it was left by, whose purge takes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    left_by: Option<String>,
    /// As shipped.
    pub sha256: Sha256,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    executable: bool,
    covered: Option<Covered>,
    /// The default that we put beside it.
    offered: Option<(RelPath, Sha256)>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Covered {
    File { sha256: Sha256, mode: u32 },
    Link(std::path::PathBuf),
}

#[derive(Debug, Clone)]
pub struct Wanted {
    pub owner: String,
    pub sha256: Sha256,
    pub executable: bool,
}

/// What to do with a file of ours that has been changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Changed {
    Keep,
    /// It becomes `NAME.old`.
    SetAside,
    Discard,
}

pub struct Reconcile<'a> {
    /// `None` if the folder does not exist yet.
    pub tree: Option<&'a Tree>,
    pub store: &'a Store<'a>,
    /// For a file's owner: what to do if it was changed, and whether to bring it back if missing.
    pub policy: &'a dyn Fn(&str) -> (Changed, bool),
    pub merge: Merge,
    pub reporter: Reporter<'a>,
}

/// Where a file of ours is now, and whether it still has `sha256`.
pub fn locate(
    tree: &Tree,
    path: &RelPath,
    sha256: Sha256,
    reporter: Reporter,
) -> Result<Option<(TreeEntry, bool)>> {
    let Some(found) = tree
        .entry(path)?
        .or(tree.entry(&path.with_suffix(disabled::SUFFIX))?)
    else {
        return Ok(None);
    };
    let record =
        Recorder::new(&Reporter::silent(reporter.cancel).meter(None)).try_record(tree, &found)?;
    Ok(Some((
        found,
        matches!(record, Some(FileRecord::File { sha256: actual, .. }) if actual == sha256),
    )))
}

impl Owned {
    fn of(file: &Wanted) -> Self {
        Self {
            owner: Some(file.owner.clone()),
            left_by: None,
            sha256: file.sha256,
            executable: file.executable,
            covered: None,
            offered: None,
        }
    }
}

impl Footprint {
    /// The files of the user's that lie in the store.
    pub fn covered(&self) -> impl Iterator<Item = Sha256> {
        self.files.values().filter_map(|owned| match owned.covered {
            Some(Covered::File { sha256, .. }) => Some(sha256),
            _ => None,
        })
    }
}

impl Reconcile<'_> {
    /// `folders` are wanted even with no file in them.
    pub fn run(
        &mut self,
        old: &Footprint,
        wanted: &BTreeMap<RelPath, Wanted>,
        folders: &BTreeSet<RelPath>,
    ) -> Result<Footprint> {
        let mut new = Footprint {
            files: BTreeMap::new(),
            folders: old.folders.clone(),
        };
        let mut switched_off = BTreeSet::new();
        for (path, owned) in old
            .files
            .iter()
            .filter(|(path, _)| !wanted.contains_key(path))
        {
            let now = self.locate(path, owned.sha256)?;
            if now.as_ref().is_some_and(|now| now.0.path != *path) {
                switched_off.insert(path);
            }
            new.files.extend(
                self.retire(path, owned, now)?
                    .map(|left| (path.clone(), left)),
            );
        }
        let successors = disabled::successors(old, wanted, &switched_off);
        for (path, file) in wanted {
            let owned = match old.files.get(path) {
                Some(owned) => self.renew(path, owned, file)?,
                None if old.folders.contains(path) && self.is_vacated(path)? => {
                    new.folders.retain(|folder| !folder.is_within(path));
                    self.ship(path, file)?;
                    Owned::of(file)
                }
                None => self.introduce(path, file, successors.contains(path))?,
            };
            new.files.insert(path.clone(), owned);
        }
        self.tend_folders(&mut new, folders)?;
        Ok(new)
    }

    /// Makes the `wanted` folders, records all that the edits make, and drops those left unused.
    fn tend_folders(&mut self, new: &mut Footprint, wanted: &BTreeSet<RelPath>) -> Result<()> {
        for folder in wanted {
            if !folder.ancestors().any(|at| new.files.contains_key(&at)) && self.is_free(folder)? {
                new.folders.insert(folder.clone());
                self.merge.edits.push((folder.clone(), Edit::Folder));
            }
        }
        for (path, _) in self
            .merge
            .edits
            .iter()
            .filter(|edit| !matches!(edit.1, Edit::Remove))
        {
            match self.tree {
                Some(tree) => new.folders.extend(merge::missing_parents(tree, path)?),
                None => new.folders.extend(path.parent().ancestors()),
            }
        }
        let is_unused = |folder: &&RelPath| {
            let file = new
                .files
                .range((*folder).clone()..)
                .next()
                .map(|file| file.0);
            !file
                .into_iter()
                .chain(wanted)
                .any(|path| path.is_within(folder))
        };
        let unused: Vec<_> = new
            .folders
            .iter()
            .rev()
            .filter(is_unused)
            .cloned()
            .collect();
        for folder in unused {
            new.folders.remove(&folder);
            self.merge.edits.push((folder, Edit::Prune));
        }
        Ok(())
    }

    fn locate(&self, path: &RelPath, sha256: Sha256) -> Result<Option<(TreeEntry, bool)>> {
        self.tree
            .map_or(Ok(None), |tree| locate(tree, path, sha256, self.reporter))
    }

    fn is_removed(&self, path: &RelPath) -> bool {
        matches!(
            self.merge.edits.iter().rfind(|edit| edit.0 == *path),
            Some((_, Edit::Remove))
        )
    }

    /// Whether the edits so far leave nothing at `path`.
    fn is_free(&self, path: &RelPath) -> Result<bool> {
        let found = self
            .tree
            .map(|tree| tree.symlink_metadata(path))
            .transpose()?
            .flatten();
        Ok(found.is_none() || self.is_removed(path))
    }

    /// Whether `path` is a folder that the edits so far leave without a file.
    fn is_vacated(&self, path: &RelPath) -> Result<bool> {
        let Some(tree) = self.tree else {
            return Ok(false);
        };
        let gains =
            |edit: &(RelPath, Edit)| edit.0.is_within(path) && !matches!(edit.1, Edit::Remove);
        Ok(tree
            .symlink_metadata(path)?
            .is_some_and(|about| about.is_dir())
            && !self.merge.edits.iter().any(gains)
            && tree
                .walk(path)?
                .iter()
                .all(|found| found.is_dir() || self.is_removed(&found.path)))
    }

    fn put(&mut self, path: &RelPath, sha256: Sha256, mode: Option<u32>) -> Result<()> {
        let from = self.store.source(sha256)?;
        self.merge.edits.push((
            path.clone(),
            Edit::Copy {
                from,
                sha256: Some(sha256),
                mode,
            },
        ));
        Ok(())
    }

    fn ship(&mut self, path: &RelPath, file: &Wanted) -> Result<()> {
        self.put(path, file.sha256, file.executable.then_some(0o755))
    }

    fn free_name(
        &self,
        path: &RelPath,
        suffix: &str,
        reusable: Option<&RelPath>,
    ) -> Result<RelPath> {
        let mut name = path.with_suffix(suffix);
        for number in 2.. {
            if Some(&name) == reusable
                || self
                    .tree
                    .map(|tree| tree.symlink_metadata(&name))
                    .transpose()?
                    .flatten()
                    .is_none()
            {
                break;
            }
            name = path.with_suffix(&format!("{suffix}.{number}"));
        }
        Ok(name)
    }

    /// Removes the default that we put beside a file, unless the user has changed that too.
    fn withdraw_offer(&mut self, owned: &Owned) -> Result<Option<RelPath>> {
        let Some((path, sha256)) = &owned.offered else {
            return Ok(None);
        };
        let is_untouched = self
            .locate(path, *sha256)?
            .is_some_and(|(found, is_same)| is_same && found.path == *path);
        self.merge
            .edits
            .extend(is_untouched.then(|| (path.clone(), Edit::Remove)));
        Ok(is_untouched.then(|| path.clone()))
    }

    /// A file that no mod wants any more. Returns its record if it has to stay.
    fn retire(
        &mut self,
        path: &RelPath,
        owned: &Owned,
        now: Option<(TreeEntry, bool)>,
    ) -> Result<Option<Owned>> {
        let owner = owned.owner.as_ref().or(owned.left_by.as_ref());
        let discards = (self.policy)(owner.map_or("", String::as_str)).0 == Changed::Discard;
        if owned.owner.is_none() && !discards {
            return Ok(now.map(|_| owned.clone()));
        }
        self.withdraw_offer(owned)?;
        let stays = now
            .as_ref()
            .is_some_and(|(found, is_same)| !is_same && (found.is_dir() || !discards));
        match now {
            Some((found, _)) if stays => self
                .reporter
                .warn(format!("you changed {}, so it is kept", found.path)),
            Some((found, _)) => self.merge.edits.push((found.path, Edit::Remove)),
            None => {}
        }
        if let Some(covered) = &owned.covered {
            let home = if stays {
                self.free_name(path, ".old", None)?
            } else {
                path.clone()
            };
            match covered {
                Covered::File { sha256, mode } => self.put(&home, *sha256, Some(*mode))?,
                Covered::Link(target) => self.merge.edits.push((home, Edit::Link(target.clone()))),
            }
        }
        let left_by = owner.cloned();
        Ok(stays.then_some(Owned {
            owner: None,
            left_by,
            covered: None,
            offered: None,
            ..*owned
        }))
    }

    /// A path that was ours already.
    fn renew(&mut self, path: &RelPath, owned: &Owned, file: &Wanted) -> Result<Owned> {
        let (on_changed, restores) = (self.policy)(&file.owner);
        let (covered, offered) = (owned.covered.clone(), owned.offered.clone());
        let mut renewed = Owned {
            covered,
            offered,
            ..Owned::of(file)
        };
        let is_new = owned.sha256 != file.sha256;
        let is_replaced = is_new || owned.executable != file.executable;
        if !is_replaced && !restores {
            return Ok(renewed);
        }
        match self.locate(path, owned.sha256)? {
            None => self.ship(path, file)?,
            Some((_, true)) if !is_replaced => {}
            Some((found, true)) => self.ship(&found.path, file)?,
            Some(_) if self.locate(path, file.sha256)?.is_some_and(|now| now.1) => {}
            Some((found, false)) if on_changed == Changed::Keep || found.is_dir() => {
                if is_new {
                    let earlier = self.withdraw_offer(owned)?;
                    self.merge
                        .edits
                        .retain(|edit| Some(&edit.0) != earlier.as_ref());
                    let beside = self.free_name(path, ".new", earlier.as_ref())?;
                    self.ship(&beside, file)?;
                    self.reporter.warn(format!(
                        "you changed {path}, so it is kept; the new version is {beside}"
                    ));
                    renewed.offered = Some((beside, file.sha256));
                }
            }
            Some((found, false)) => {
                if on_changed == Changed::SetAside {
                    let aside = self.free_name(path, ".old", None)?;
                    self.reporter.warn(format!(
                        "{path} was replaced; your version is kept as {aside}"
                    ));
                    self.merge.edits.push((
                        aside,
                        match &found.kind {
                            EntryKind::Link { target } => Edit::Link(target.clone()),
                            _ => Edit::Copy {
                                from: found.path.under(&self.merge.root),
                                sha256: None,
                                mode: None,
                            },
                        },
                    ));
                }
                self.ship(&found.path, file)?;
            }
        }
        Ok(renewed)
    }

    /// A path that is new to us, which may hold a file of the user's.
    fn introduce(&mut self, path: &RelPath, file: &Wanted, is_switched_off: bool) -> Result<Owned> {
        let off = path.with_suffix(disabled::SUFFIX);
        let theirs = self
            .tree
            .map(|tree| Ok::<_, Error>(tree.entry(path)?.map(|found| (tree, found))))
            .transpose()?
            .flatten();
        let is_free = theirs.is_none() && self.free_name(path, disabled::SUFFIX, None)? == off;
        let covered = theirs.map(|(tree, found)| match found.kind {
            EntryKind::File { mode, .. } => Ok(Covered::File {
                sha256: self.store.add(tree.open_file(path)?)?,
                mode,
            }),
            EntryKind::Link { target } => Ok(Covered::Link(target)),
            EntryKind::Dir { .. } => {
                Err(Error::failed(format!("{} cannot write {path}", file.owner))
                    .why("a folder of that name is in the way")
                    .remedy("move that folder away"))
            }
        });
        self.ship(
            if is_switched_off && is_free {
                &off
            } else {
                path
            },
            file,
        )?;
        Ok(Owned {
            covered: covered.transpose()?,
            ..Owned::of(file)
        })
    }
}
