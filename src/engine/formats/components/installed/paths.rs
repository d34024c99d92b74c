//! These functions say where components and their shared files lie in the data folder.

use std::path::{Path, PathBuf};

use crate::engine::store::{area::Area, target::TargetId};

pub fn target(id: &str) -> TargetId {
    TargetId::named(Area::Components, id)
}

/// Returns the target that a job locks and commits when it changes the components' settings.
pub fn shared_target() -> TargetId {
    TargetId::named(Area::Shared, "retrodeck")
}

/// Returns the folder that holds the private folders, and the data folders until they are moved.
pub fn folder(data_dir: &Path) -> PathBuf {
    data_dir.join("retrodeck")
}

/// Returns the folder of our own records, which components may not change.
pub fn state_folder(data_dir: &Path) -> PathBuf {
    data_dir.join("state/retrodeck")
}
