//! These screens each belong to one format. The general menus call them for their entries.
//!
//! - Games have `roms`.
//! - Components have `component`, `preset` and `component_authoring`.
//! - Mods have `instances`, `new_instance` and `modrinth`.
//! - Bundles have `computers`, `pack` and `greyscript`.

pub mod component;
pub mod component_authoring;
pub mod computers;
pub mod greyscript;
pub mod instances;
mod modrinth;
pub mod new_instance;
pub mod pack;
mod preset;
pub mod roms;
