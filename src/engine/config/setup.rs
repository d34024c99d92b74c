//! Where things are and how to reach the network: the settings with the flags laid over them.

use std::{collections::BTreeMap, path::PathBuf, time::Duration};

use serde::{Deserialize, Serialize};

use super::{
    library_location::LibraryLocation,
    settings::{HomeDirs, Settings},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    net::{Cache, Network},
    process,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub data_dir: PathBuf,
    /// The default data folder. Steam's launchers stay in it wherever the rest goes.
    pub home_data_dir: PathBuf,
    pub cache_dir: PathBuf,
    pub config_dir: PathBuf,
    /// Earlier ones win.
    pub libraries: Vec<LibraryLocation>,
    /// The Minecraft instance that mod commands mean.
    pub instance: Option<String>,
    /// The game-computer folder that bundle commands mean, if not the default.
    pub computer: Option<PathBuf>,
    /// What components' recipes are read with, if not the versions file beside them.
    pub versions_file: Option<PathBuf>,
    pub network: Network,
    pub cache_limit: u64,
    /// Values for a preset, which may be secret and so are never written with the rest.
    #[serde(skip)]
    pub inputs: BTreeMap<String, String>,
    /// This process is another program than forge-tui.
    #[serde(skip)]
    pub is_embedded: bool,
}

impl Setup {
    pub fn new(homes: HomeDirs, settings: &Settings) -> Self {
        let mut libraries = settings.libraries.clone();
        libraries.extend(settings.demo.then_some(LibraryLocation::Demo));
        Self {
            data_dir: settings.data_dir.clone(),
            home_data_dir: homes.data,
            cache_dir: homes.cache,
            config_dir: homes.config,
            libraries,
            instance: None,
            computer: None,
            versions_file: None,
            inputs: BTreeMap::new(),
            is_embedded: false,
            network: Network {
                mirrors: settings.mirrors.clone(),
                offline: settings.offline,
                prefers_cache: false,
                stall: Duration::from_secs(settings.stall_seconds),
            },
            cache_limit: settings.cache_limit_mb.saturating_mul(1_000_000),
        }
    }

    /// forge-tui, which components' scripts call for their helper functions.
    pub fn program(&self) -> Result<PathBuf> {
        if !self.is_embedded {
            return std::env::current_exe().cannot("find", "forge-tui");
        }
        process::find_program("forge-tui").ok_or_else(|| {
            Error::failed("cannot find forge-tui")
                .why("a component's scripts call it")
                .remedy("put it on the PATH")
        })
    }

    /// A Flatpak installation of our own, so that the user's is never changed.
    pub fn flatpak_dir(&self) -> PathBuf {
        self.cache_dir.join("flatpak")
    }

    pub fn cache(&self) -> Cache {
        Cache {
            folder: self.cache_dir.join("downloads"),
        }
    }
}
