//! What an install was: enough to launch, repair and uninstall it when its library has gone.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::rom_dump::{RomDump, RomRequirement};
use crate::engine::{
    fs::{hash::Sha256, path::RelPath},
    id::ItemId,
    process::toolchain::Toolchain,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Receipt {
    pub item: ItemId,
    pub name: String,
    pub version: Option<String>,
    pub platform: String,
    pub answers: BTreeMap<String, String>,
    /// The first is the default.
    pub entries: Vec<LaunchEntry>,
    /// These paths are the player's, whether or not they have been changed.
    pub user_paths: Vec<RelPath>,
    pub grants: Grants,
    pub recipe: StoredRecipe,
    pub installed_at: jiff::Timestamp,
    #[serde(default)]
    pub sources: Vec<Provenance>,
    /// This is set only if the user chose one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub toolchain: Option<Toolchain>,
}

/// What one source of a build turned out to be.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    pub url: String,
    pub version: Option<String>,
    pub sha256: Option<Sha256>,
}

/// Whose saves an uninstall left, so that they can be found when no library has the item.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Owner {
    pub item: ItemId,
    pub name: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LaunchEntry {
    pub title: String,
    pub path: RelPath,
    pub args: Vec<Argument>,
}

/// One argument of a program, with slots for the paths that are known only when it runs.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Argument(pub Vec<ArgumentPart>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ArgumentPart {
    Text(String),
    /// This stands for the path of the first of these that is present.
    Rom(Vec<RomDump>),
    /// This stands for the item's folder for saves.
    Profile,
}

/// What the user has agreed to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Grants {
    pub code: bool,
    pub missing_tools: bool,
    /// This covers dependencies, removals and unusual hosts.
    pub extras: bool,
    pub network: bool,
    pub no_sandbox: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StoredRecipe {
    pub file_name: String,
    pub text: String,
    pub needs: Vec<RomRequirement>,
    /// These are the dumps that the recipe names outside `needs`.
    pub other_dumps: Vec<RomDump>,
    /// Files of the library went into the install.
    pub uses_library: bool,
}

impl Receipt {
    pub fn new(item: ItemId, name: &str, recipe: StoredRecipe) -> Self {
        Self {
            item,
            name: name.into(),
            version: None,
            platform: String::new(),
            answers: BTreeMap::new(),
            entries: Vec::new(),
            user_paths: Vec::new(),
            grants: Grants::default(),
            recipe,
            installed_at: jiff::Timestamp::UNIX_EPOCH,
            sources: Vec::new(),
            toolchain: None,
        }
    }
}

impl StoredRecipe {
    pub fn new(file_name: &str, text: &str) -> Self {
        Self {
            file_name: file_name.into(),
            text: text.into(),
            needs: Vec::new(),
            other_dumps: Vec::new(),
            uses_library: false,
        }
    }
}

impl std::fmt::Display for Argument {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for part in &self.0 {
            f.write_str(match part {
                ArgumentPart::Text(text) => text,
                ArgumentPart::Rom(_) => "${romPath}",
                ArgumentPart::Profile => "${profilePath}",
            })?;
        }
        Ok(())
    }
}
