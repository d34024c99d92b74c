//! The recipe formats, one in each folder, and the few files that join them to the engine.
//!
//! The rest of the engine reaches a format only through [`Format`] and [`StepRunner`], and carries
//! its steps and commands as the data in [`plan_data`]. No format imports another.

pub mod bundles;
mod check_report;
pub mod components;
mod format;
pub mod games;
pub mod mods;
mod own_target;
pub mod plan_data;
mod profile;
mod registry;
mod step_runner;

pub use self::{
    check_report::CheckReport,
    format::{CheckScope, Format, InstallChoices, Libraries, PictureKind, WindowUse},
    profile::Profile,
    registry::Formats,
    step_runner::StepRunner,
};
