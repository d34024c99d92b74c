//! The steps that only components have: those of a recipe's build, and tasks on what is installed.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{
    build::{Build, BuildStep},
    command::PrepareAction,
    recipe::{entry::SourceKind, preset_spec::PresetKey},
};
use crate::engine::plan::effects::{Effects, StagedFiles, StepClass};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ComponentStep {
    pub work: Work,
    /// The step contacts these hosts, beside that of a download whose address is known.
    pub hosts: Vec<String>,
    /// Each line describes code from the component that the step runs.
    pub code: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Work {
    /// The first step of a build also brings what holds for all of them, in `begins`.
    Build {
        step: Box<BuildStep>,
        begins: Option<Box<Build>>,
    },
    Task(Task),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Task {
    /// Gives the staged component its first reset, or applies its enabled presets again.
    SetUp {
        id: String,
        is_first: bool,
    },
    /// Forgets which of the component's presets are on.
    Forget {
        id: String,
    },
    Presets {
        id: String,
        changes: Vec<(PresetKey, String)>,
        runs_commands: bool,
    },
    Command {
        id: String,
        command: String,
    },
    /// Runs the prepare script, which sees `name` as `$component`.
    Prepare {
        id: String,
        name: String,
        action: PrepareAction,
    },
    CopyFolder {
        name: String,
        to: PathBuf,
    },
    RemoveCopied {
        from: PathBuf,
        to: PathBuf,
    },
}

impl ComponentStep {
    pub fn build(step: BuildStep) -> Self {
        Self {
            work: Work::Build {
                step: step.into(),
                begins: None,
            },
            hosts: Vec::new(),
            code: Vec::new(),
        }
    }

    pub fn task(task: Task, code: Vec<String>) -> Self {
        Self {
            work: Work::Task(task),
            hosts: Vec::new(),
            code,
        }
    }

    pub fn effects(&self) -> Effects<'_> {
        let effects = match &self.work {
            Work::Build { step, .. } => Effects {
                download: step.download(),
                ..Effects::new(class_of(step), StagedFiles::Unknown)
            },
            Work::Task(task) => Effects {
                changes_live_files: task.changes_live_files(),
                ..Effects::new(StepClass::Apply, StagedFiles::Unknown)
            },
        };
        Effects {
            hosts: &self.hosts,
            code: self.code.clone(),
            ..effects
        }
    }
}

impl Task {
    /// A script works on the real folders, while a preset's edits wait for the commit.
    fn changes_live_files(&self) -> bool {
        match self {
            Self::Forget { .. } => false,
            Self::Presets { runs_commands, .. } => *runs_commands,
            Self::SetUp { .. }
            | Self::Command { .. }
            | Self::Prepare { .. }
            | Self::CopyFolder { .. }
            | Self::RemoveCopied { .. } => true,
        }
    }
}

fn class_of(step: &BuildStep) -> StepClass {
    match step {
        BuildStep::Fetch(source) if source.kind == SourceKind::Local => StepClass::Copy,
        BuildStep::Fetch(_) => StepClass::Download,
        BuildStep::Extract(_) => StepClass::Unpack,
        BuildStep::Asset(_) | BuildStep::Library(_) => StepClass::Copy,
        BuildStep::PromoteArtifact | BuildStep::Publish(_) => StepClass::Other,
    }
}
