//! A task is a step that works on installed components: it sets one up, changes a preset, runs a
//! script or moves a data folder.

mod move_folder;
mod pending_settings;
mod runner;
#[cfg(test)]
mod tests;

pub use self::{pending_settings::PendingSettings, runner::TaskRunner};
