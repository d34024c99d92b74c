//! This module reads the files that describe mods, packs, loaders and Minecraft versions.
//!
//! Every kind of mod becomes a [`Project`]. Nothing here uses the network: whatever comes from the
//! web is fetched by `sources`, which hands it over to be read.

pub mod check;
mod discover;
mod formatted_text;
pub mod load;
pub mod loader_profile;
mod origin;
mod parse_context;
mod parse_library;
mod parse_pack;
mod parse_project;
mod parse_relation;
mod parse_step;
mod parse_values;
mod project;
mod recipe_file;
pub mod script;
mod step_type;
mod version_file;

pub use self::{
    discover::ModLibrary,
    origin::{FileLocation, ModFile, RecipeOrigin},
    parse_pack::{PackUpdate, parse_update_list},
    project::{Project, ProjectMetadata, Release},
    recipe_file::{may_be_recipe, read_json},
    script::{Branch, Fork, InstallStep, LibraryStep},
    version_file::{MinecraftVersion, VersionFile},
};
