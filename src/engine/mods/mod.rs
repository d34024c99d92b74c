//! Minecraft mods. MODIP projects, packs, loaders and Modrinth's mods are all translated into one
//! [`Project`] of releases with install scripts, resolved together, and lowered to a plan.

mod changes;
mod check;
mod create;
mod details;
mod forks;
mod formatted;
mod linked;
mod loaders;
mod lower;
mod modrinth;
mod mojang;
mod parse_library;
mod parse_pack;
mod parse_project;
mod parse_step;
mod planner;
mod project;
mod resolve;
mod shelve;
mod undo;
mod universe;
mod vet;

pub use details::ModDetails;
pub use modrinth::{Hit, search as search_modrinth};
pub use planner::Planner;
pub use project::Project;
pub use shelve::{Mods, may_be_recipe};

use super::id::{ItemId, Kind};

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Mod, id)
}

/// Whether `id` can be installed although no library has it.
pub fn is_remote(id: &str) -> bool {
    id.starts_with(modrinth::PREFIX) || loaders::by_id(id).is_some()
}
