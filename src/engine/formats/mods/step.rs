//! Mods have one step of their own, which makes an instance what its next record says.

use serde::{Deserialize, Serialize};

use super::instance::{Instance, layout};
use crate::engine::{
    fs::path::RelPath,
    plan::effects::{Effects, StagedFiles, StepClass},
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InstanceChange {
    /// This is the instance as it should become. Its managed files and its revision are still
    /// those that it was planned from.
    pub next: Instance,
    pub mode: ChangeMode,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ChangeMode {
    /// Creates the instance, with this text as Mojang's version file.
    Create(String),
    /// Installs, updates or uninstalls mods.
    Mods {
        /// The mods with these ids get their missing files back.
        touched: Vec<String>,
        /// If this is true, a new file is laid on top of a different one from an unrelated mod.
        force: bool,
        /// If this is true, the files that the user changed are removed with their mod.
        purge: bool,
    },
    /// Restores the files of the mod with this id, and rebuilds the game's jar.
    Repair(String),
    Rollback,
    /// Removes the instance.
    Remove {
        /// If this is true, the files that the user changed are removed too, and so is the whole
        /// game folder if the instance owns it.
        purge: bool,
    },
}

impl InstanceChange {
    /// Returns the folder of the staging root that a plan fetches into.
    pub fn incoming() -> RelPath {
        layout::incoming_dir()
    }

    /// Returns the step's effects. They include no change to live files, because the commit makes
    /// the changes to the game folder, and they are undone with it.
    pub fn effects(&self) -> Effects<'_> {
        Effects::new(StepClass::Other, StagedFiles::Unknown)
    }

    pub fn label(&self) -> &'static str {
        if matches!(self.mode, ChangeMode::Remove { .. }) {
            "Take the instance apart"
        } else {
            "Put the instance together"
        }
    }
}
