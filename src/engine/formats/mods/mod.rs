//! Minecraft mods, and the instances that they go into.
//!
//! MODIP projects, packs, loaders and Modrinth's mods are all translated into one `Project` of
//! releases with install scripts, resolved together, and lowered to a plan.

pub mod command;
pub mod details;
pub mod format;
pub mod ids;
pub mod instance;
pub mod launchers;
pub mod operations;
pub mod plan;
pub mod recipe;
pub mod resolve;
pub mod runner;
pub mod sources;
pub mod step;

pub use self::{
    command::InstanceCommand,
    format::ModFormat,
    instance::{Instance, InstanceSpec, LauncherChoice, Side},
    runner::Runner,
    sources::modrinth::SearchHit,
};
