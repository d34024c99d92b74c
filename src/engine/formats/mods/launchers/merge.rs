//! This file works out the changes to the folder of an instance's launcher.

use std::collections::BTreeSet;

use super::{files::LauncherFiles, official, prism, prism_pack};
use crate::engine::{
    error::Result,
    formats::mods::{
        instance::{ContentStore, FilePolicy, Instance, Launcher, OnModified, Reconciler},
        step::ChangeMode,
    },
    fs::{merge::Merge, tree::Tree},
};

/// Our files in a launcher's folder follow from the record, so every job makes them right again.
const POLICY: FilePolicy = FilePolicy {
    on_modified: OnModified::Discard,
    restore: true,
};

/// Returns the changes to the launcher's folder, and records their result in `next`. Returns `None`
/// if the instance has no launcher, or is being removed from a folder that is gone.
pub fn plan_merge(
    next: &mut Instance,
    mode: &ChangeMode,
    store: &ContentStore,
) -> Result<Option<Merge>> {
    let game_dir = next.game_dir(&store.staging.target.data_dir);
    let Some(root) = next.launcher.root(&game_dir) else {
        return Ok(None);
    };
    let tree = Tree::open_if_present(&root)?;
    if tree.is_none() && matches!(mode, ChangeMode::Remove { .. }) {
        return Ok(None);
    }

    let mut files = LauncherFiles::new(store, tree.as_ref());
    match (&next.launcher, mode) {
        (Launcher::Prism, ChangeMode::Remove { purge: true }) if next.owns_game_dir => {
            prism_pack::delete_instance(&mut files);
        }
        (Launcher::Prism, ChangeMode::Remove { .. }) => prism::unregister(next, &mut files)?,
        (Launcher::Prism, _) => prism::register(next, &mut files)?,
        (_, ChangeMode::Remove { .. }) => official::unregister(next, &mut files)?,
        _ => official::register(next, &game_dir, &mut files)?,
    }

    let merge = Merge {
        root,
        edits: files.edits,
    };
    let reconciler = Reconciler::new(tree.as_ref(), merge, store, &|_owner| POLICY);
    let reconciled = reconciler.run(&next.in_launcher, &files.own_files, &BTreeSet::new())?;
    next.in_launcher = reconciled.managed;
    Ok(Some(reconciled.merge))
}
