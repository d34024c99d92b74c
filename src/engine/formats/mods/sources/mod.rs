//! These modules fetch from the web what no library has: Modrinth's mods, loaders, Minecraft's
//! versions, and projects that a URL leads to. [`ProjectIndex`] joins them with the libraries.

mod environment;
mod linked;
mod loaders;
pub mod modrinth;
mod mojang;
mod project_index;
mod web;

pub use self::{mojang::VersionManifest, project_index::ProjectIndex};
