//! RetroDECK components: building them from recipes, installing them, and running their presets and
//! scripts.

pub mod build;
pub mod command;
pub mod component;
pub mod config_edit;
pub mod details;
pub mod format;
pub mod installed;
pub mod operations;
pub mod plan;
pub mod presets;
pub mod recipe;
pub mod runner;
pub mod scripts;
pub mod step;
pub mod tasks;

pub use self::{
    command::{ComponentCommand, PrepareAction, PrepareSubject},
    format::ComponentFormat,
    installed::{BiosStatus, DataFolder, InstalledComponent},
    recipe::preset_spec::{Preset, PresetKey},
    runner::Runner,
    scripts::helper::Streams,
};
