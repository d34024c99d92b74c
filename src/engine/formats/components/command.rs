//! What a user can ask of components, beside installing and removing them.

use std::{fmt, path::PathBuf};

use serde::{Deserialize, Serialize};

use super::recipe::preset_spec::PresetKey;
use crate::engine::{
    plan::wording::{CommandSummary, Impact, Verbs},
    text,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ComponentCommand {
    /// Packs the artifact of the recipe file `recipe` into the folder `out`.
    Build {
        recipe: PathBuf,
        out: PathBuf,
        workdir: Option<PathBuf>,
    },
    Preset {
        id: String,
        switch: PresetKey,
        value: String,
    },
    /// Runs an entry of the component's menu.
    Run { id: String, entry: String },
    Prepare {
        subject: PrepareSubject,
        action: PrepareAction,
    },
    /// Moves the data folder `name`, such as `saves_path`.
    Move { name: String, to: PathBuf },
}

/// What a component's prepare script is asked to do.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum PrepareAction {
    Reset,
    /// A data folder has moved, and the component must be pointed at the new place.
    PostMove,
    Other(String),
}

/// Whose prepare scripts are run.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum PrepareSubject {
    All,
    /// This is a component's id, or a name that only a script of the oldest dialect knows.
    One(String),
}

impl ComponentCommand {
    pub fn summary(&self) -> CommandSummary {
        let run = Verbs::new("Run", "Running", "completed");
        let (verbs, impact) = match self {
            Self::Build { .. } => (Verbs::new("Build", "Building", "built"), Impact::Adds),
            Self::Preset { .. } => (Verbs::new("Set", "Setting", "set"), Impact::Adjusts),
            Self::Prepare {
                action: PrepareAction::Reset,
                ..
            } => (run, Impact::Resets),
            Self::Prepare { .. } | Self::Run { .. } | Self::Move { .. } => (run, Impact::Adjusts),
        };

        CommandSummary {
            verbs,
            arguments: format!("component {}", self.arguments()),
            impact,
        }
    }

    fn arguments(&self) -> String {
        match self {
            Self::Build { recipe, out, .. } => quoted(&[
                "build",
                &recipe.to_string_lossy(),
                "--out",
                &out.to_string_lossy(),
            ]),
            Self::Preset { id, switch, value } => match &switch.core {
                Some(core) => quoted(&["preset", id, &switch.name, value, "--core", core]),
                None => quoted(&["preset", id, &switch.name, value]),
            },
            Self::Run { id, entry } => quoted(&["run", id, entry]),
            Self::Prepare { subject, action } => {
                quoted(&["prepare", subject.name(), action.name()])
            }
            Self::Move { name, to } => quoted(&["move", name, &to.to_string_lossy()]),
        }
    }
}

fn quoted(words: &[&str]) -> String {
    text::join(words.iter().map(|word| text::quote(word)), " ")
}

impl PrepareAction {
    pub fn from_name(name: &str) -> Self {
        [Self::Reset, Self::PostMove]
            .into_iter()
            .find(|action| action.name() == name)
            .unwrap_or_else(|| Self::Other(name.into()))
    }

    /// Returns the name that scripts and the command line know it by.
    pub fn name(&self) -> &str {
        match self {
            Self::Reset => "reset",
            Self::PostMove => "postmove",
            Self::Other(name) => name,
        }
    }
}

impl fmt::Display for PrepareAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl PrepareSubject {
    pub fn from_name(name: &str) -> Self {
        if name == Self::All.name() {
            Self::All
        } else {
            Self::One(name.into())
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::All => "all",
            Self::One(name) => name,
        }
    }
}
