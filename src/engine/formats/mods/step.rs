//! The one step that only mods have, which makes an instance what its next record says.

use serde::{Deserialize, Serialize};

use super::instance::{Instance, store::named};
use crate::engine::{
    fs::path::RelPath,
    plan::effects::{Effects, StagedFiles, StepClass},
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InstanceChange {
    /// The instance as it should become. Its footprints and revision are those it was planned from.
    pub next: Instance,
    pub mode: ChangeMode,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ChangeMode {
    /// With the text of Mojang's version file.
    Create(String),
    /// `touched` mods get missing files back; with `purge`, changed files go with their mod.
    Mods {
        touched: Vec<String>,
        force: bool,
        purge: bool,
    },
    Repair(String),
    Rollback,
    Remove {
        purge: bool,
    },
}

impl InstanceChange {
    /// The folder of the staging root that a plan fetches into.
    pub fn incoming() -> RelPath {
        named("incoming")
    }
}

impl InstanceChange {
    /// Its changes to the game folder are made by the commit, and undone with it.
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
