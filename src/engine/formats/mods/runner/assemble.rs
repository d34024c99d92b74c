//! Assembling builds an instance's next root from its record, and works out the edits that its
//! shared folders need.
//!
//! Every check is made here, before the commit writes anything.

use super::{game_dir, game_jar};
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{ContentStore, Instance, Side, import_incoming, layout},
        launchers,
        step::{ChangeMode, InstanceChange},
    },
    fs::merge::Merge,
    staging::Staging,
    store,
};

/// Fills the staging root, and returns the changes to the game folder and to the launcher's.
pub fn assemble(change: &InstanceChange, staging: &Staging) -> Result<Vec<Merge>> {
    let mode = &change.mode;
    let current = Instance::load(&staging.target.root())?;
    let current = current.as_ref();
    check_revision(change, current)?;

    let mut next = change.next.clone();
    let store = ContentStore::new(staging);
    import_incoming(&mut next, &store)?;
    if let ChangeMode::Create(version_text) = mode {
        store.write_file(&layout::version_file(), version_text.as_bytes())?;
        if next.side == Side::Server {
            game_jar::inspect_server_jar(&mut next.vanilla, &store)?;
        }
    }
    next.check_order()?;

    let is_removal = matches!(mode, ChangeMode::Remove { .. });
    if !is_removal {
        copy_libraries(&next, &store)?;
        next.jar = game_jar::build(&next, current, mode, &store)?;
    }
    let mut merges = vec![game_dir::plan_merge(&mut next, current, mode, &store)?];
    if let Some(merge) = launchers::plan_merge(&mut next, mode, &store)? {
        merges.push(merge);
    }

    if is_removal {
        staging.tree.remove(&layout::store_dir())?;
    } else {
        store.carry_over_contents(&next)?;
        store.carry_over(&layout::version_file())?;
        next.revision += 1;
        store::save(&staging.tree.host_path(&layout::record_file()), &next)?;
    }
    Ok(merges)
}

/// Fails if another job has created, changed or removed the instance since `change` was planned.
fn check_revision(change: &InstanceChange, current: Option<&Instance>) -> Result<()> {
    let expected = match change.mode {
        ChangeMode::Create(_) => None,
        _ => Some(change.next.revision),
    };
    if current.map(|instance| instance.revision) == expected {
        return Ok(());
    }
    let name = &change.next.name;
    let what = format!("the instance {name} has changed since this was planned");
    Err(Error::failed(what).remedy("try again"))
}

fn copy_libraries(instance: &Instance, store: &ContentStore) -> Result<()> {
    for file in instance.library_files() {
        store.copy_to(file.content, &layout::libraries_dir().join(&file.path))?;
    }
    Ok(())
}
