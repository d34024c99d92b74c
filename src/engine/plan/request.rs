//! What a user wants.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::question::Answers;
use crate::engine::{
    config::library_location::LibraryLocation,
    formats::{components::installed::ComponentCommand, mods::instance::InstanceSpec},
    id::ItemId,
    process::toolchain::Toolchain,
    store::receipt::Grants,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub goal: Goal,
    pub answers: Answers,
    /// Go on although something is missing.
    pub force: bool,
    /// Consent given ahead, by flags.
    pub grants: Grants,
    /// With none, as the last install chose; else the host, if it can build.
    #[serde(default)]
    pub toolchain: Option<Toolchain>,
    #[serde(default)]
    pub reason: InstallReason,
}

/// What an install is called. It changes nothing but the words.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum InstallReason {
    #[default]
    First,
    Update,
    Reconfigure,
}

/// As in "Install", "Installing" and "was installed".
pub struct Verbs {
    pub act: &'static str,
    pub doing: &'static str,
    pub done: &'static str,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Goal {
    /// The items share one target. `ask_platform` makes the platform a question instead of this machine's.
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
    BuildComponent {
        recipe: PathBuf,
        out: PathBuf,
        workdir: Option<PathBuf>,
    },
    Tend(ComponentCommand),
    CreateInstance(Box<InstanceSpec>),
    /// Every mod in it that has a newer version.
    UpdateInstance(String),
    RemoveInstance {
        name: String,
        purge: bool,
    },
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

    pub fn verbs(&self) -> Verbs {
        let [act, doing, done] = match (&self.goal, self.reason) {
            (Goal::Install { .. }, InstallReason::First) => ["Install", "Installing", "installed"],
            (Goal::Install { .. }, InstallReason::Reconfigure) => {
                ["Reconfigure", "Reconfiguring", "reconfigured"]
            }
            (Goal::Install { .. } | Goal::UpdateInstance(_), _) => {
                ["Update", "Updating", "updated"]
            }
            (Goal::Repair(_), _) => ["Repair", "Repairing", "repaired"],
            (Goal::Rollback(_), _) => ["Roll back", "Rolling back", "rolled back"],
            (Goal::Uninstall { .. }, _) => ["Uninstall", "Uninstalling", "uninstalled"],
            (Goal::CreateInstance(_), _) => ["Create", "Creating", "created"],
            (Goal::RemoveInstance { .. }, _) => ["Remove", "Removing", "removed"],
            (Goal::BuildComponent { .. }, _) => ["Build", "Building", "built"],
            (Goal::Tend(ComponentCommand::Preset { .. }), _) => ["Set", "Setting", "set"],
            (Goal::Tend(_), _) => ["Run", "Running", "completed"],
            (Goal::FetchLibrary(_), _) => ["Download", "Downloading", "downloaded"],
        };
        Verbs { act, doing, done }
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
            _ => &[],
        }
    }

    pub fn item(&self) -> Option<&ItemId> {
        self.items().first()
    }

    /// Whether it takes something away, so that the interface starts on the way back.
    pub fn is_drastic(&self) -> bool {
        match self {
            Self::Tend(ComponentCommand::Prepare { action, .. }) => action == "reset",
            _ => matches!(self, Self::Uninstall { .. } | Self::RemoveInstance { .. }),
        }
    }
}
