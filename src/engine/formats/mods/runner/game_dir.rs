//! This file works out the changes to an instance's game folder, and decides for each kind of job
//! what becomes of the files that the user has changed there.

use std::path::Path;

use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{ContentStore, FilePolicy, Instance, OnModified, Reconciled, Reconciler},
        step::ChangeMode,
    },
    fs::{
        disk,
        merge::{Edit, Merge},
        path::RelPath,
        tree::Tree,
    },
};

/// Returns the changes to the game folder, and records their result in `next`.
pub fn plan_merge(
    next: &mut Instance,
    current: Option<&Instance>,
    mode: &ChangeMode,
    store: &ContentStore,
) -> Result<Merge> {
    let root = next.game_dir(&store.staging.target.data_dir);
    let tree = Tree::open_if_present(&root)?;
    if tree.is_none() && current.is_some() && next.game_dir.is_absolute() {
        check_drive_is_present(&root)?;
    }

    let baseline = choose_baseline(next, current, mode);
    let force = matches!(mode, ChangeMode::Mods { force: true, .. });
    let desired_files = next.restack(&baseline, force)?;
    let desired_folders = next
        .mods
        .iter()
        .flat_map(|installed| installed.folders.clone())
        .collect();

    let empty_merge = Merge {
        root,
        edits: Vec::new(),
    };
    let policy_for_owner = &|owner: &str| file_policy(owner, mode, &baseline, next);
    let reconciler = Reconciler::new(tree.as_ref(), empty_merge, store, policy_for_owner);
    let Reconciled { mut merge, managed } =
        reconciler.run(&next.in_game_dir, &desired_files, &desired_folders)?;
    next.in_game_dir = managed;

    if let ChangeMode::Remove { purge } = mode {
        if *purge && next.owns_game_dir {
            remove_everything(&mut merge)?;
        }
        if next.owns_game_dir || tree.is_none() {
            merge.edits.push((RelPath::root(), Edit::Prune));
        }
    }
    Ok(merge)
}

/// Fails if the folder above a missing game folder is gone too, as on an unplugged drive.
fn check_drive_is_present(game_dir: &Path) -> Result<()> {
    if game_dir.parent().is_some_and(Path::exists) {
        return Ok(());
    }
    let what = format!("the game folder {} is not there", game_dir.display());
    Err(Error::failed(what).remedy("plug in its drive"))
}

/// Returns the instance whose overlapping files count as already accepted. For a rollback that is
/// the state that it returns to.
fn choose_baseline(next: &Instance, current: Option<&Instance>, mode: &ChangeMode) -> Instance {
    if *mode == ChangeMode::Rollback {
        return next.clone();
    }
    match current {
        Some(current) => current.clone(),
        None => Instance {
            mods: Vec::new(),
            ..next.clone()
        },
    }
}

/// Returns how a job treats the files of the mod `owner`.
fn file_policy(owner: &str, mode: &ChangeMode, baseline: &Instance, next: &Instance) -> FilePolicy {
    const KEEP: FilePolicy = FilePolicy {
        on_modified: OnModified::Keep,
        restore: false,
    };
    const PURGE: FilePolicy = FilePolicy {
        on_modified: OnModified::Discard,
        restore: false,
    };
    match mode {
        ChangeMode::Repair(id) if id == owner => FilePolicy {
            on_modified: OnModified::SetAside,
            restore: true,
        },
        ChangeMode::Mods { touched, purge, .. } => {
            if *purge && baseline.find_mod(owner).is_some() && next.find_mod(owner).is_none() {
                return PURGE;
            }
            FilePolicy {
                on_modified: OnModified::Keep,
                restore: touched.iter().any(|id| id == owner),
            }
        }
        ChangeMode::Remove { purge: true } => PURGE,
        ChangeMode::Create(_)
        | ChangeMode::Repair(_)
        | ChangeMode::Rollback
        | ChangeMode::Remove { purge: false } => KEEP,
    }
}

/// Replaces the edits of `merge` by the removal of all that is in its root.
fn remove_everything(merge: &mut Merge) -> Result<()> {
    merge.edits.clear();
    for child in disk::children(&merge.root)? {
        if let Some(name) = child.file_name() {
            let path = RelPath::root().child(name);
            merge.edits.push((path, Edit::Remove));
        }
    }
    Ok(())
}
