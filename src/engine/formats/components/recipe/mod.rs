//! These modules read the files that describe a component: its recipe, its manifest and the
//! versions file. They run nothing and write nothing.

pub mod bios;
pub mod build_recipe;
pub mod entry;
pub mod manifest;
mod menu;
mod parse_presets;
pub mod preset_spec;
mod values;
pub mod versions;
