//! A mod goes by the id of its project, and that id shows whether the web can supply the mod.

use super::{instance::Subject, loader::Loader};
use crate::engine::id::{ItemId, Kind};

/// The id of a mod from Modrinth is this prefix and the project's slug.
pub const MODRINTH_PREFIX: &str = "modrinth:";

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Mod, id)
}

/// Returns the id of the Modrinth project that has this slug.
pub fn modrinth_id(slug: &str) -> String {
    format!("{MODRINTH_PREFIX}{slug}")
}

pub fn is_modrinth(id: &str) -> bool {
    id.starts_with(MODRINTH_PREFIX)
}

/// Returns whether `id` can be installed although no library has it.
pub fn is_remote(id: &str) -> bool {
    is_modrinth(id) || Loader::by_id(id).is_some()
}

/// Returns what messages call the subject of a relation.
pub fn subject_name(subject: &Subject) -> &str {
    match subject {
        Subject::Project(id) => id,
        Subject::Minecraft => "Minecraft",
        Subject::Java => "Java",
    }
}
