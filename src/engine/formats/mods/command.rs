//! What a user can ask of a whole instance.

use serde::{Deserialize, Serialize};

use super::instance::InstanceSpec;
use crate::engine::{
    plan::wording::{CommandSummary, Impact, Verbs},
    text,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum InstanceCommand {
    Create(Box<InstanceSpec>),
    /// Updates every mod in the instance of this name that has a newer version.
    Update(String),
    Remove {
        name: String,
        purge: bool,
    },
}

impl InstanceCommand {
    pub fn summary(&self) -> CommandSummary {
        match self {
            Self::Create(spec) => CommandSummary {
                verbs: Verbs::new("Create", "Creating", "created"),
                arguments: format!("instance create {}", spec.arguments()),
                impact: Impact::Adds,
            },
            Self::Update(name) => CommandSummary {
                verbs: Verbs::UPDATE,
                arguments: format!("instance update {}", text::quote(name)),
                impact: Impact::Adds,
            },
            Self::Remove { name, purge } => {
                let (flag, impact) = if *purge {
                    (" --purge", Impact::Purges)
                } else {
                    ("", Impact::Removes)
                };
                CommandSummary {
                    verbs: Verbs::new("Remove", "Removing", "removed"),
                    arguments: format!("instance remove {}{flag}", text::quote(name)),
                    impact,
                }
            }
        }
    }
}
