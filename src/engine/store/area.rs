//! The folders of the data folder that hold targets. Their names are part of the stored format.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Area {
    Games,
    Libraries,
    Instances,
    Components,
    Computers,
    /// This is for jobs that only write elsewhere, but need a lock and a journal.
    Shared,
    Builds,
}

impl Area {
    /// Returns the folder, below the data folder, for saves that its targets keep outside their
    /// roots.
    pub fn profiles_folder(self) -> PathBuf {
        let profiles = PathBuf::from("profiles");
        if self == Self::Games {
            profiles
        } else {
            profiles.join(self.folder())
        }
    }

    pub const ALL: [Self; 7] = [
        Self::Games,
        Self::Libraries,
        Self::Instances,
        Self::Components,
        Self::Computers,
        Self::Shared,
        Self::Builds,
    ];

    pub fn folder(self) -> &'static str {
        match self {
            Self::Games => "games",
            Self::Libraries => "libraries",
            Self::Instances => "instances",
            Self::Components => "components",
            Self::Computers => "computers",
            Self::Shared => "shared",
            Self::Builds => "builds",
        }
    }
}
