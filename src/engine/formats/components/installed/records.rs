//! These records about components are ours alone. Unlike the settings, no script may edit them.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::paths;
use crate::engine::{config::setup::Setup, error::Result, store};

/// This holds what each of a component's settings was before a preset changed it. The value is
/// `None` for a setting that was absent.
pub type PreviousValues = BTreeMap<String, Option<String>>;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ComponentRecords {
    /// These components have had their first reset.
    #[serde(rename = "reset")]
    pub reset_components: BTreeSet<String>,
    /// The key is a component's id.
    #[serde(rename = "earlier")]
    pub previous_values: BTreeMap<String, PreviousValues>,
    /// These are the outside folders that the user lets each component change.
    #[serde(rename = "allowed")]
    pub allowed_folders: BTreeMap<String, BTreeSet<PathBuf>>,
    /// This is where the data folder was when the settings' `paths` were last written.
    pub data_dir: Option<PathBuf>,
}

impl ComponentRecords {
    pub fn file(data_dir: &Path) -> PathBuf {
        paths::state_folder(data_dir).join("memory.json")
    }

    pub fn load(data_dir: &Path) -> Result<Self> {
        let remedy = "delete that file, and set your presets again; your saves are kept";
        Ok(store::load_with_remedy(&Self::file(data_dir), remedy)?.unwrap_or_default())
    }

    pub fn allow_folder(&mut self, id: &str, folder: PathBuf) {
        let allowed = self.allowed_folders.entry(id.into()).or_default();
        allowed.insert(folder);
    }

    pub fn forget(&mut self, id: &str) {
        self.reset_components.remove(id);
        self.previous_values.remove(id);
        self.allowed_folders.remove(id);
    }
}

/// Returns whether the component `id` has had its first reset.
pub fn was_reset(setup: &Setup, id: &str) -> Result<bool> {
    let records = ComponentRecords::load(&setup.data_dir)?;
    Ok(records.reset_components.contains(id))
}
