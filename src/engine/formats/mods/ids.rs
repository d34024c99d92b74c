//! How mods are named.

use super::sources::{loaders, modrinth::PREFIX};
use crate::engine::id::{ItemId, Kind};

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Mod, id)
}

/// Whether `id` can be installed although no library has it.
pub fn is_remote(id: &str) -> bool {
    id.starts_with(PREFIX) || loaders::by_id(id).is_some()
}
