//! This format builds RetroDECK components from recipes, installs them, and runs their presets and
//! scripts.

mod bios_check;
mod build;
pub mod command;
mod component;
mod config_edit;
mod details;
mod format;
mod installed;
mod launch;
mod operations;
mod plan;
mod presets;
mod recipe;
mod runner;
mod scripts;
pub mod step;
mod tasks;

pub use self::{
    bios_check::BiosStatus,
    command::{ComponentCommand, PrepareAction, PrepareSubject},
    format::ComponentFormat,
    installed::{ComponentSettings, DataFolder, InstalledComponent},
    recipe::preset_spec::{Preset, PresetKey},
    runner::Runner,
    scripts::Streams,
};
