//! Minecraft mods. MODIP projects, packs, loaders and Modrinth's mods are all translated into one
//! [`Project`] of releases with install scripts, resolved together, and lowered to a plan.

pub mod catalog;
pub mod details;
pub mod instance;
pub mod launchers;
pub mod plan;
pub mod recipe;
pub mod resolve;
pub mod sources;

use self::sources::{loaders, modrinth::PREFIX};
use crate::engine::id::{ItemId, Kind};

pub use self::{
    details::ModDetails,
    plan::planner::Planner,
    recipe::{
        discover::{ModLibrary, may_be_recipe},
        project::Project,
    },
    sources::modrinth::SearchHit,
};

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Mod, id)
}

/// Whether `id` can be installed although no library has it.
pub fn is_remote(id: &str) -> bool {
    id.starts_with(PREFIX) || loaders::by_id(id).is_some()
}
