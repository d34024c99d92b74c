//! What a user wants.

use crate::engine::error::Error;
use serde::{Deserialize, Serialize};

use super::{
    answers::Answers,
    wording::{Impact, Verbs},
};
use crate::engine::{
    config::library_location::LibraryLocation, formats::plan_data, id::ItemId,
    process::toolchain::Toolchain, store::receipt::Grants,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub goal: Goal,
    pub answers: Answers,
    /// The job goes on although something is missing.
    pub force: bool,
    /// The user gave these consents ahead, by flags.
    pub grants: Grants,
    /// This is where to compile. `None` repeats the last install's choice, or uses the host if it
    /// can compile.
    pub toolchain: Option<Toolchain>,
    pub reason: InstallReason,
}

/// Why an item is being installed. It changes only what the job is called.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum InstallReason {
    First,
    Update,
    Reconfigure,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Goal {
    /// Installs items that share one target. With `ask_platform` the platform is a question, and
    /// otherwise it is this machine's.
    Install {
        items: Vec<ItemId>,
        ask_platform: bool,
    },
    Repair(ItemId),
    Rollback(ItemId),
    Uninstall {
        item: ItemId,
        purge: bool,
    },
    FetchLibrary(LibraryLocation),
    /// Carries out a command that only one format has.
    Format(plan_data::Command),
}

impl Request {
    pub fn new(goal: Goal) -> Self {
        Self {
            goal,
            answers: Answers::default(),
            force: false,
            grants: Grants::default(),
            toolchain: None,
            reason: InstallReason::First,
        }
    }

    /// Returns the error for a request that was planned as an item's, although it names none.
    pub fn names_no_item(&self) -> Error {
        Error::invalid(format!(
            "there is no item to {}",
            self.verbs().act.to_lowercase()
        ))
    }

    pub fn verbs(&self) -> Verbs {
        match &self.goal {
            Goal::Install { .. } => match self.reason {
                InstallReason::First => Verbs::new("Install", "Installing", "installed"),
                InstallReason::Update => Verbs::UPDATE,
                InstallReason::Reconfigure => {
                    Verbs::new("Reconfigure", "Reconfiguring", "reconfigured")
                }
            },
            Goal::Repair(_) => Verbs::new("Repair", "Repairing", "repaired"),
            Goal::Rollback(_) => Verbs::new("Roll back", "Rolling back", "rolled back"),
            Goal::Uninstall { .. } => Verbs::new("Uninstall", "Uninstalling", "uninstalled"),
            Goal::FetchLibrary(_) => Verbs::new("Download", "Downloading", "downloaded"),
            Goal::Format(command) => command.summary().verbs,
        }
    }
}

impl Goal {
    pub fn install(item: ItemId) -> Self {
        Self::Install {
            items: vec![item],
            ask_platform: false,
        }
    }

    pub fn items(&self) -> &[ItemId] {
        match self {
            Self::Install { items, .. } => items,
            Self::Uninstall { item, .. } | Self::Repair(item) | Self::Rollback(item) => {
                std::slice::from_ref(item)
            }
            Self::FetchLibrary(_) | Self::Format(_) => &[],
        }
    }

    pub fn item(&self) -> Option<&ItemId> {
        self.items().first()
    }

    pub fn impact(&self) -> Impact {
        match self {
            Self::Install { .. } | Self::Repair(_) | Self::Rollback(_) | Self::FetchLibrary(_) => {
                Impact::Adds
            }
            Self::Uninstall { purge: false, .. } => Impact::Removes,
            Self::Uninstall { purge: true, .. } => Impact::Purges,
            Self::Format(command) => command.summary().impact,
        }
    }

    pub fn is_purge(&self) -> bool {
        self.impact() == Impact::Purges
    }

    /// Whether it takes something away, so that the interface puts the focus on the way back.
    pub fn is_drastic(&self) -> bool {
        matches!(
            self.impact(),
            Impact::Resets | Impact::Removes | Impact::Purges
        )
    }

    /// Whether it changes only the settings of what is installed.
    pub fn is_adjustment(&self) -> bool {
        matches!(self.impact(), Impact::Adjusts | Impact::Resets)
    }
}

impl<T: Into<plan_data::Command>> From<T> for Goal {
    fn from(command: T) -> Self {
        Self::Format(command.into())
    }
}
