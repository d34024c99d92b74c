//! The settings file, and the folders that the engine was set up with.

use std::path::Path;

use crate::engine::{Engine, config::settings::SettingsFile, error::Result};

impl Engine {
    pub fn settings_file(&self) -> Result<SettingsFile> {
        SettingsFile::open(&self.setup.config_dir)
    }

    pub fn config_dir(&self) -> &Path {
        &self.setup.config_dir
    }

    pub fn data_dir(&self) -> &Path {
        &self.setup.data_dir
    }

    /// Returns how many bytes the download cache may hold.
    pub fn cache_limit(&self) -> u64 {
        self.setup.cache_limit
    }
}
