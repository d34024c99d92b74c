//! This format builds RetroDECK components from recipes, installs them, and runs their presets and
//! scripts.

mod bios_check;
pub mod build;
pub mod command;
pub mod component;
mod config_edit;
pub mod details;
pub mod format;
pub mod installed;
pub mod launch;
mod operations;
pub mod plan;
mod presets;
pub mod recipe;
pub mod runner;
mod scripts;
pub mod step;
mod tasks;

pub use self::{
    bios_check::BiosStatus,
    command::{ComponentCommand, PrepareAction, PrepareSubject},
    format::ComponentFormat,
    installed::{DataFolder, InstalledComponent},
    recipe::preset_spec::{Preset, PresetKey},
    runner::Runner,
    scripts::Streams,
};
