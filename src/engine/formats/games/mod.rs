//! This format installs game ports from PortForge's files, which are `.install.json`,
//! `.forge.json` and `.mediaitem.json`.

mod arguments;
mod artwork;
mod details;
mod dumps;
mod format;
mod game;
mod launch;
mod operations;
mod plan;
mod recipe;
mod roms;
mod run_program;
mod runner;
pub mod step;
mod toolchain_steps;

pub use self::{
    format::GameFormat,
    roms::{ImportedFile, StoredRom},
    runner::Runner,
};
