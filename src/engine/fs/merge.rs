//! Changing a folder that others use too, in a way that can be undone after a kill.
//!
//! New files wait in a hidden folder inside the root, and whatever they replace is moved there.
//! Every change is then a rename, and which renames have happened can be read off the disk.

use std::{
    collections::BTreeSet,
    fs::File,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{
    disk,
    hash::Sha256,
    path::RelPath,
    tree::Tree,
    writer::{Attributes, Digests, Writer},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    progress::Reporter,
};

/// The changes wanted in one folder, in order.
#[derive(Debug, Clone)]
pub struct Merge {
    pub root: PathBuf,
    pub edits: Vec<(RelPath, Edit)>,
}

#[derive(Debug, Clone)]
pub enum Edit {
    /// A copy of `from`, which is read before anything changes and must have `sha256` if given.
    Copy {
        from: PathBuf,
        sha256: Option<Sha256>,
        mode: Option<u32>,
    },
    Write(Vec<u8>),
    Link(PathBuf),
    /// Makes it, even if nothing is put in it.
    Folder,
    /// A file, a link or a whole folder.
    Remove,
    /// Removes the folder if it ends up empty.
    Prune,
}

/// What is written down before a [`Merge`] begins.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Journal {
    /// Relative to the data folder if it lies in it.
    root: PathBuf,
    root_is_new: bool,
    hidden: RelPath,
    steps: Vec<(RelPath, Step)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Step {
    MakeDir,
    Put,
    Remove,
    Prune,
}

impl Journal {
    /// A journal with no steps yet, which is enough to clear up after [`Self::prepare`].
    pub fn open(merge: &Merge, data_dir: &Path, name: &str) -> Self {
        Self {
            root: merge
                .root
                .strip_prefix(data_dir)
                .unwrap_or(&merge.root)
                .to_owned(),
            root_is_new: !merge.root.exists(),
            hidden: RelPath::root().child(format!(".forge-tui-{name}")),
            steps: Vec::new(),
        }
    }

    /// Does all that can fail for lack of space, and changes nothing that the user sees.
    pub fn prepare(&mut self, merge: &Merge, reporter: Reporter) -> Result<()> {
        let (tree, digests, meter) = (
            Tree::create(&merge.root)?,
            Digests::default(),
            reporter.meter(None),
        );
        tree.remove(&self.hidden)?;
        let (mut writer, mut made) = (Writer::new(&tree, &digests, &meter), BTreeSet::new());
        let mut removed = BTreeSet::new();
        for (path, edit) in &merge.edits {
            removed.extend(matches!(edit, Edit::Remove).then_some(path));
            if !matches!(edit, Edit::Remove | Edit::Prune) {
                let new = parents_from(&removed, path)
                    .map_or_else(|| missing_parents(&tree, path), Ok)?
                    .into_iter()
                    .filter(|folder| made.insert(folder.clone()));
                self.steps.extend(new.map(|folder| (folder, Step::MakeDir)));
            }
            if matches!(edit, Edit::Folder) {
                self.steps.extend(
                    made.insert(path.clone())
                        .then(|| (path.clone(), Step::MakeDir)),
                );
                continue;
            }
            let waiting = self.slot("new", self.steps.len());
            match edit {
                Edit::Copy { from, sha256, mode } => {
                    let about = Attributes {
                        mode: *mode,
                        modified: None,
                    };
                    let actual =
                        writer.file(&waiting, about, File::open(from).cannot("read", from)?)?;
                    if sha256.is_some_and(|expected| expected != actual) {
                        return Err(
                            Error::failed(format!("the stored copy of {path} is damaged"))
                                .remedy("install what it belongs to again"),
                        );
                    }
                }
                Edit::Write(bytes) => {
                    let mode = tree
                        .open_file(path)
                        .ok()
                        .and_then(|old| Attributes::of(&old).mode);
                    writer.file(
                        &waiting,
                        Attributes {
                            mode,
                            modified: None,
                        },
                        &bytes[..],
                    )?;
                }
                Edit::Link(target) => writer.link(&waiting, target)?,
                Edit::Folder | Edit::Remove | Edit::Prune => {}
            }
            let step = match edit {
                Edit::Remove => Step::Remove,
                Edit::Prune => Step::Prune,
                _ => Step::Put,
            };
            self.steps.push((path.clone(), step));
        }
        tree.create_dir(&self.hidden)?;
        disk::flush_drive(&merge.root)
    }

    pub fn apply(&self, data_dir: &Path, after_each: impl Fn()) -> Result<()> {
        let tree = Tree::open(&data_dir.join(&self.root))?;
        for (index, (path, step)) in self.steps.iter().enumerate() {
            if matches!(step, Step::Put | Step::Remove) && tree.symlink_metadata(path)?.is_some() {
                tree.rename(path, &self.slot("old", index))?;
            }
            match step {
                Step::MakeDir => tree.create_dir(path)?,
                Step::Put => tree.rename(&self.slot("new", index), path)?,
                Step::Remove | Step::Prune => {}
            }
            after_each();
        }
        disk::flush_drive(tree.path())
    }

    /// Puts everything back, from however far [`Self::apply`] or an earlier undo got.
    pub fn undo(&self, data_dir: &Path) -> Result<()> {
        let Some(tree) = self.tree(data_dir)? else {
            return Ok(());
        };
        if tree.symlink_metadata(&self.hidden)?.is_some() {
            for (index, (path, step)) in self.steps.iter().enumerate().rev() {
                let (new, old) = (self.slot("new", index), self.slot("old", index));
                if *step == Step::Put
                    && tree.symlink_metadata(&new)?.is_none()
                    && tree.symlink_metadata(path)?.is_some()
                {
                    tree.rename(path, &new)?;
                }
                if tree.symlink_metadata(&old)?.is_some() {
                    tree.rename(&old, path)?;
                }
                if *step == Step::MakeDir {
                    tree.prune(path);
                }
            }
        }
        self.clear(&tree, self.root_is_new)
    }

    pub fn finish(&self, data_dir: &Path) -> Result<()> {
        let Some(tree) = self.tree(data_dir)? else {
            return Ok(());
        };
        let prunes = || {
            self.steps
                .iter()
                .filter(|step| step.1 == Step::Prune)
                .map(|step| &step.0)
        };
        prunes().for_each(|folder| tree.prune(folder));
        self.clear(&tree, prunes().any(RelPath::is_root))
    }

    /// A root that has gone, with its card, is an error: the journal must wait for it to return.
    fn tree(&self, data_dir: &Path) -> Result<Option<Tree>> {
        let root = data_dir.join(&self.root);
        let may_be_gone = self.root_is_new
            || root.parent().is_some_and(Path::exists)
                && self.steps.iter().any(|it| it.0.is_root());
        if may_be_gone || self.steps.is_empty() {
            Tree::open_if_present(&root)
        } else {
            Tree::open(&root).map(Some)
        }
    }

    /// The hidden folder goes in one rename, so that half of it is never read as a state.
    fn clear(&self, tree: &Tree, and_root: bool) -> Result<()> {
        let spent = self.hidden.with_suffix(".spent");
        if tree.symlink_metadata(&self.hidden)?.is_some() {
            tree.remove(&spent)?;
            tree.rename(&self.hidden, &spent)?;
        }
        tree.remove(&spent)?;
        if and_root {
            // Succeeds only if it is empty.
            let _ = std::fs::remove_dir(tree.path());
        }
        Ok(())
    }

    fn slot(&self, side: &str, index: usize) -> RelPath {
        self.hidden.child(format!("{side}-{index}"))
    }
}

/// The folders above `path`, from the outermost that has been `removed` on; `None` if none has.
fn parents_from(removed: &BTreeSet<&RelPath>, path: &RelPath) -> Option<Vec<RelPath>> {
    let mut above: Vec<_> = path.lineage().skip(1).collect();
    above.reverse();
    let first = above.iter().position(|folder| removed.contains(folder))?;
    Some(above.split_off(first))
}

/// The folders above `path` that do not exist yet, outermost first.
pub fn missing_parents(tree: &Tree, path: &RelPath) -> Result<Vec<RelPath>> {
    let (mut missing, mut folder) = (Vec::new(), path.parent());
    while !folder.is_root() && !tree.metadata(&folder)?.is_some_and(|about| about.is_dir()) {
        missing.insert(0, folder.clone());
        folder = folder.parent();
    }
    Ok(missing)
}
