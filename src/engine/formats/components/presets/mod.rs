//! This module turns a preset on or off. Its edits are held in memory, for the job's commit.

mod apply;
mod editor;
mod expander;
mod file_actions;
mod inputs;
mod line_actions;
mod path_policy;
mod pending_edits;
mod retroachievements;

pub use self::{editor::PresetEditor, inputs::gather_inputs, pending_edits::PendingEdits};
