//! Game ports in PortForge's formats: `.install.json`, `.forge.json` and `.mediaitem.json`.

pub mod details;
pub mod format;
pub mod game;
pub mod launch;
pub mod operations;
pub mod plan;
pub mod recipe;
pub mod roms;
pub mod run_program;
pub mod runner;
pub mod step;

pub use self::{
    format::GameFormat,
    roms::{ImportedFile, StoredRom},
    runner::Runner,
};
