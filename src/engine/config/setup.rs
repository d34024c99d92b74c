//! The setup says where things are and how to reach the network. It is made from the settings, and
//! the flags are then laid over it.

use std::{collections::BTreeMap, path::PathBuf, time::Duration};

use serde::{Deserialize, Serialize};

use super::{library_location::LibraryLocation, paths::HomeDirs, settings::Settings};
use crate::engine::{
    error::{Error, IoContext, Result},
    net::{Cache, Network},
    process,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub data_dir: PathBuf,
    /// This is the default data folder. Steam's launchers stay in it wherever the rest goes.
    pub home_data_dir: PathBuf,
    pub cache_dir: PathBuf,
    pub config_dir: PathBuf,
    /// Of two recipes with one id, that of the earlier library wins.
    pub libraries: Vec<LibraryLocation>,
    /// Mod commands act on this Minecraft instance.
    pub instance: Option<String>,
    /// Bundle commands act on this game-computer folder, if it is set, and else on the default.
    pub computer: Option<PathBuf>,
    /// Components' recipes are read with this versions file, if it is set, and else with the one
    /// beside them.
    pub versions_file: Option<PathBuf>,
    pub network: Network,
    /// The download cache is trimmed to this many bytes.
    pub cache_limit: u64,
    /// These are values for a preset. They may be secret, so they are never written with the rest.
    #[serde(skip)]
    pub inputs: BTreeMap<String, String>,
    /// This is set when another program uses forge-tui as a library.
    #[serde(skip)]
    pub is_embedded: bool,
}

impl Setup {
    pub fn new(homes: HomeDirs, settings: &Settings) -> Self {
        let mut libraries = settings.libraries.clone();
        if settings.demo {
            libraries.push(LibraryLocation::Demo);
        }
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

    /// Returns the path of forge-tui, which components' scripts call for their helper functions.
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

    /// Returns the folder of our own Flatpak installation, so that the user's is never changed.
    pub fn flatpak_dir(&self) -> PathBuf {
        self.cache_dir.join("flatpak")
    }

    pub fn cache(&self) -> Cache {
        Cache {
            folder: self.cache_dir.join("downloads"),
        }
    }
}
