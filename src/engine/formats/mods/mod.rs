//! This format installs Minecraft mods, and makes the instances that they go into.
//!
//! MODIP projects, packs, loaders and Modrinth's mods are all translated into one `Project` of
//! releases with install scripts, resolved together, and lowered to a plan.

mod command;
mod details;
mod format;
mod ids;
mod instance;
mod launchers;
mod loader;
mod operations;
mod plan;
mod recipe;
mod resolve;
mod runner;
mod sources;
pub mod step;

pub use self::{
    command::InstanceCommand,
    format::ModFormat,
    instance::{Instance, InstanceSpec, LauncherChoice, Side},
    runner::Runner,
    sources::modrinth::SearchHit,
};
