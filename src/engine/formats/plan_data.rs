//! The formats' own steps and commands, as the plain data that a plan carries.
//!
//! This is the only file of `formats/` that `plan/` imports.

use serde::{Deserialize, Serialize};

use super::{
    bundles::step::BundleStep,
    components::{ComponentCommand, step::ComponentStep},
    games::step::GameStep,
    mods::{InstanceCommand, step::InstanceChange},
};
use crate::engine::plan::{effects::Effects, wording::CommandSummary};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Step {
    Game(Box<GameStep>),
    Component(Box<ComponentStep>),
    Instance(Box<InstanceChange>),
    Bundle(Box<BundleStep>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Command {
    Component(ComponentCommand),
    Instance(InstanceCommand),
}

impl Step {
    pub fn effects(&self) -> Effects<'_> {
        match self {
            Self::Game(step) => step.effects(),
            Self::Component(step) => step.effects(),
            Self::Instance(step) => step.effects(),
            Self::Bundle(step) => step.effects(),
        }
    }

    /// Returns the label that it has unless its planner gives it another.
    pub fn label(&self) -> String {
        match self {
            Self::Game(step) => step.label(),
            Self::Instance(step) => step.label().into(),
            Self::Component(_) | Self::Bundle(_) => "Configure".into(),
        }
    }
}

impl Command {
    pub fn summary(&self) -> CommandSummary {
        match self {
            Self::Component(command) => command.summary(),
            Self::Instance(command) => command.summary(),
        }
    }
}

impl From<GameStep> for Step {
    fn from(step: GameStep) -> Self {
        Self::Game(Box::new(step))
    }
}

impl From<ComponentStep> for Step {
    fn from(step: ComponentStep) -> Self {
        Self::Component(Box::new(step))
    }
}

impl From<InstanceChange> for Step {
    fn from(step: InstanceChange) -> Self {
        Self::Instance(Box::new(step))
    }
}

impl From<BundleStep> for Step {
    fn from(step: BundleStep) -> Self {
        Self::Bundle(Box::new(step))
    }
}

impl From<ComponentCommand> for Command {
    fn from(command: ComponentCommand) -> Self {
        Self::Component(command)
    }
}

impl From<InstanceCommand> for Command {
    fn from(command: InstanceCommand) -> Self {
        Self::Instance(command)
    }
}
