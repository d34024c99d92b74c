//! A merge changes a folder that others use too, in a way that can be undone after a kill.
//!
//! New files wait in a hidden folder inside the root, and whatever they replace is moved there.
//! Every change is then a rename, and which renames have happened can be read off the disk.

use std::{
    collections::BTreeSet,
    fs::{self, File},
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

/// A merge lists the changes that are wanted in one folder, in order.
#[derive(Debug, Clone)]
pub struct Merge {
    pub root: PathBuf,
    pub edits: Vec<(RelPath, Edit)>,
}

#[derive(Debug, Clone)]
pub enum Edit {
    /// Copies `from`, which is read before anything changes and must match `sha256` if given.
    Copy {
        from: PathBuf,
        sha256: Option<Sha256>,
        mode: Option<u32>,
    },
    /// Writes these bytes, and keeps the mode of the file that they replace.
    Write(Vec<u8>),
    /// Makes a symbolic link with this target.
    Link(PathBuf),
    /// Makes the folder, even if nothing is put in it.
    Folder,
    /// Removes a file, a link or a whole folder.
    Remove,
    /// Removes the folder if it ends up empty.
    Prune,
}

/// The journal is what is written down before a [`Merge`] begins.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Journal {
    /// The root is relative to the data folder if it lies in that folder.
    root: PathBuf,
    root_is_new: bool,
    #[serde(rename = "hidden")]
    hidden_folder: RelPath,
    steps: Vec<Step>,
}

/// A step is stored as a pair.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "(RelPath, Operation)", into = "(RelPath, Operation)")]
struct Step {
    path: RelPath,
    operation: Operation,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Operation {
    MakeDir,
    /// Moves a new file or link out of the hidden folder and into its place.
    Put,
    Remove,
    Prune,
}

impl From<(RelPath, Operation)> for Step {
    fn from((path, operation): (RelPath, Operation)) -> Self {
        Self { path, operation }
    }
}

impl From<Step> for (RelPath, Operation) {
    fn from(step: Step) -> Self {
        (step.path, step.operation)
    }
}

impl Journal {
    /// Returns a journal with no steps yet, which is enough to clean up after [`Self::prepare`].
    pub fn new(merge: &Merge, data_dir: &Path, name: &str) -> Self {
        let root = merge.root.strip_prefix(data_dir).unwrap_or(&merge.root);
        Self {
            root: root.to_owned(),
            root_is_new: !merge.root.exists(),
            hidden_folder: RelPath::root().child(format!(".forge-tui-{name}")),
            steps: Vec::new(),
        }
    }

    /// Works out the steps and writes the new files into the hidden folder. That is all that can
    /// fail for lack of space, and it changes nothing that the user sees.
    pub fn prepare(&mut self, merge: &Merge, reporter: Reporter) -> Result<()> {
        let tree = Tree::create(&merge.root)?;
        let digests = Digests::default();
        let meter = reporter.meter(None);
        tree.remove(&self.hidden_folder)?;

        let mut writer = Writer::new(&tree, &digests, &meter);
        let mut removed = BTreeSet::new();
        let mut made = BTreeSet::new();
        for (path, edit) in &merge.edits {
            match edit {
                Edit::Remove => {
                    removed.insert(path);
                    self.add_step(path, Operation::Remove);
                }
                Edit::Prune => self.add_step(path, Operation::Prune),
                Edit::Folder => {
                    let mut folders = parents_to_make(&tree, &removed, path)?;
                    folders.push(path.clone());
                    self.add_folder_steps(folders, &mut made);
                }
                Edit::Copy { .. } | Edit::Write(_) | Edit::Link(_) => {
                    let folders = parents_to_make(&tree, &removed, path)?;
                    self.add_folder_steps(folders, &mut made);
                    stage(&mut writer, path, edit, &self.new_slot(self.steps.len()))?;
                    self.add_step(path, Operation::Put);
                }
            }
        }
        tree.create_dir(&self.hidden_folder)?;
        disk::flush_drive(&merge.root)
    }

    /// Carries out the steps, except for the pruning, which cannot be undone.
    pub fn apply(&self, data_dir: &Path, after_each_step: impl Fn()) -> Result<()> {
        let tree = Tree::open(&data_dir.join(&self.root))?;
        for (index, Step { path, operation }) in self.steps.iter().enumerate() {
            if matches!(operation, Operation::Put | Operation::Remove) && tree.contains(path)? {
                tree.rename(path, &self.old_slot(index))?;
            }
            match operation {
                Operation::MakeDir => tree.create_dir(path)?,
                Operation::Put => tree.rename(&self.new_slot(index), path)?,
                Operation::Remove | Operation::Prune => {}
            }
            after_each_step();
        }
        disk::flush_drive(tree.path())
    }

    /// Puts everything back, however far [`Self::apply`] or an earlier undo got.
    pub fn undo(&self, data_dir: &Path) -> Result<()> {
        let Some(tree) = self.open_root(data_dir)? else {
            return Ok(());
        };
        if tree.contains(&self.hidden_folder)? {
            for (index, step) in self.steps.iter().enumerate().rev() {
                self.undo_step(&tree, index, step)?;
            }
        }
        self.remove_hidden_folder(&tree)?;
        if self.root_is_new {
            remove_root_if_empty(&tree);
        }
        Ok(())
    }

    /// Makes an applied merge final: it prunes folders, and deletes what was replaced.
    pub fn finish(&self, data_dir: &Path) -> Result<()> {
        let Some(tree) = self.open_root(data_dir)? else {
            return Ok(());
        };
        let mut prunes_root = false;
        for step in &self.steps {
            if step.operation == Operation::Prune {
                tree.remove_dir_if_empty(&step.path);
                prunes_root |= step.path.is_root();
            }
        }
        self.remove_hidden_folder(&tree)?;
        if prunes_root {
            remove_root_if_empty(&tree);
        }
        Ok(())
    }

    fn add_step(&mut self, path: &RelPath, operation: Operation) {
        self.steps.push(Step {
            path: path.clone(),
            operation,
        });
    }

    /// Adds a step for each of `folders` that is not yet among those `made` by earlier steps.
    fn add_folder_steps(&mut self, folders: Vec<RelPath>, made: &mut BTreeSet<RelPath>) {
        for folder in folders {
            if !made.contains(&folder) {
                self.add_step(&folder, Operation::MakeDir);
                made.insert(folder);
            }
        }
    }

    fn undo_step(&self, tree: &Tree, index: usize, step: &Step) -> Result<()> {
        let Step { path, operation } = step;
        let new = self.new_slot(index);
        if *operation == Operation::Put && !tree.contains(&new)? && tree.contains(path)? {
            tree.rename(path, &new)?;
        }
        let old = self.old_slot(index);
        if tree.contains(&old)? {
            tree.rename(&old, path)?;
        }
        if *operation == Operation::MakeDir {
            tree.remove_dir_if_empty(path);
        }
        Ok(())
    }

    /// Opens the root, or returns `None` if the merge itself can account for its absence. Any other
    /// absence is an error: the root may be on a card, and the journal must wait for its return.
    fn open_root(&self, data_dir: &Path) -> Result<Option<Tree>> {
        let root = data_dir.join(&self.root);
        let has_step_on_root = self.steps.iter().any(|step| step.path.is_root());
        let may_be_pruned = has_step_on_root && root.parent().is_some_and(Path::exists);
        if self.root_is_new || may_be_pruned || self.steps.is_empty() {
            return Tree::open_if_present(&root);
        }
        Ok(Some(Tree::open(&root)?))
    }

    /// Renames the hidden folder before it deletes it, so that [`Self::undo`] never finds half of
    /// the folder and misreads which steps have run.
    fn remove_hidden_folder(&self, tree: &Tree) -> Result<()> {
        let discarded = self.hidden_folder.with_suffix(".spent");
        if tree.contains(&self.hidden_folder)? {
            tree.remove(&discarded)?;
            tree.rename(&self.hidden_folder, &discarded)?;
        }
        tree.remove(&discarded)
    }

    /// Returns where the new file of the step at `index` waits.
    fn new_slot(&self, index: usize) -> RelPath {
        self.hidden_folder.child(format!("new-{index}"))
    }

    /// Returns where the step at `index` keeps what it replaces or removes.
    fn old_slot(&self, index: usize) -> RelPath {
        self.hidden_folder.child(format!("old-{index}"))
    }
}

/// Writes to `slot` the file or link that `edit` wants at `path`.
fn stage(writer: &mut Writer, path: &RelPath, edit: &Edit, slot: &RelPath) -> Result<()> {
    match edit {
        Edit::Copy { from, sha256, mode } => {
            let source = File::open(from).cannot("read", from)?;
            let actual = writer.write_file(slot, Attributes::from_mode(*mode), source)?;
            if sha256.is_some_and(|expected| expected != actual) {
                let what = format!("the stored copy of {path} is damaged");
                return Err(Error::failed(what).remedy("install what it belongs to again"));
            }
        }
        Edit::Write(bytes) => {
            let old_mode = match writer.tree().open_file(path) {
                Ok(old) => Attributes::from_file(&old).mode,
                Err(_) => None,
            };
            writer.write_file(slot, Attributes::from_mode(old_mode), bytes.as_slice())?;
        }
        Edit::Link(target) => writer.create_link(slot, target)?,
        Edit::Folder | Edit::Remove | Edit::Prune => {}
    }
    Ok(())
}

fn remove_root_if_empty(tree: &Tree) {
    // This fails if the folder holds anything, which is what is wanted.
    let _ = fs::remove_dir(tree.path());
}

/// Returns the folders that must be made above `path`, outermost first. If earlier edits have
/// `removed` one of them, it and all below it must be made again, whatever is on the disk now.
fn parents_to_make(
    tree: &Tree,
    removed: &BTreeSet<&RelPath>,
    path: &RelPath,
) -> Result<Vec<RelPath>> {
    let mut parents: Vec<_> = path.parent().ancestors().collect();
    parents.reverse();
    match parents.iter().position(|folder| removed.contains(folder)) {
        Some(first_removed) => Ok(parents.split_off(first_removed)),
        None => missing_parents(tree, path),
    }
}

/// Returns the folders above `path` that do not exist yet, outermost first.
pub fn missing_parents(tree: &Tree, path: &RelPath) -> Result<Vec<RelPath>> {
    let mut missing = Vec::new();
    for folder in path.parent().ancestors() {
        let metadata = tree.metadata(&folder)?;
        if metadata.is_some_and(|metadata| metadata.is_dir()) {
            break;
        }
        missing.push(folder);
    }
    missing.reverse();
    Ok(missing)
}
