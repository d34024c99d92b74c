//! A job makes one change to one bundle on one game computer.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::record::Edition;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BundleJob {
    /// This is the game computer's folder.
    pub root: PathBuf,
    pub id: String,
    pub change: BundleChange,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum BundleChange {
    /// Applies an edition in place of any that is there, as an install, an update or a rollback
    /// does. The user's edits keep their names.
    Install(Box<Edition>),
    /// Applies the installed edition again. The user's edits are set aside.
    Repair(Box<Edition>),
    /// Removes the bundle's files, except those that the user has changed.
    Uninstall,
    /// Removes the bundle's files, even those that the user has changed.
    Purge,
}

impl BundleChange {
    /// Returns the edition to apply, or `None` if the bundle is being removed.
    pub fn edition(&self) -> Option<&Edition> {
        match self {
            Self::Install(edition) | Self::Repair(edition) => Some(edition),
            Self::Uninstall | Self::Purge => None,
        }
    }

    pub fn is_removal(&self) -> bool {
        matches!(self, Self::Uninstall | Self::Purge)
    }

    pub fn is_repair(&self) -> bool {
        matches!(self, Self::Repair(_))
    }

    pub fn is_purge(&self) -> bool {
        matches!(self, Self::Purge)
    }
}
