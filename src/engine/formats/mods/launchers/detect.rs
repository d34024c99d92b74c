//! This file finds the launchers on this machine, and decides which game folder and launcher a new
//! instance gets.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use etcetera::BaseStrategy;

use super::{official, prism_pack};
use crate::engine::{
    error::{Error, Result},
    formats::mods::instance::{Instance, InstanceSpec, Launcher, LauncherChoice, Side},
    text::encoding,
};

pub const PRISM_FLATPAK_ID: &str = "org.prismlauncher.PrismLauncher";

impl LauncherChoice {
    /// Returns the launcher to propose, which is Prism if it is on this machine.
    pub fn detect() -> Option<Self> {
        prism_instances_dir().is_some().then_some(Self::Prism)
    }
}

impl InstanceSpec {
    /// Returns the game folder, and the launcher that goes with it.
    pub fn choose_location(&self, data_dir: &Path) -> Result<(PathBuf, Launcher)> {
        let game_dir = self.choose_game_dir(data_dir)?;
        let launcher = self.choose_launcher(&game_dir);
        Ok((game_dir, launcher))
    }

    fn choose_game_dir(&self, data_dir: &Path) -> Result<PathBuf> {
        if self.side == Side::Server && self.launcher.is_some() {
            return Err(
                Error::invalid("a server needs no launcher").remedy("leave out `--launcher`")
            );
        }
        if self.launcher == Some(LauncherChoice::Prism) {
            return self.choose_prism_game_dir();
        }
        if let Some(game_dir) = &self.game_dir {
            return Ok(game_dir.clone());
        }
        let target = Instance::target_for_name(&self.name);
        Ok(data_dir.join("minecraft").join(target.slug()))
    }

    fn choose_prism_game_dir(&self) -> Result<PathBuf> {
        let game_dir = match &self.game_dir {
            Some(game_dir) => Some(game_dir.clone()),
            None => prism_instances_dir().map(|dir| dir.join(&self.name).join("minecraft")),
        };
        if let Some(game_dir) = game_dir
            && has_prism_game_dir_name(&game_dir)
        {
            return Ok(game_dir);
        }
        Err(Error::failed("cannot find Prism Launcher's instances")
            .remedy("install it and start it once, or give `--dir INSTANCES/NAME/minecraft`"))
    }

    fn choose_launcher(&self, game_dir: &Path) -> Launcher {
        match self.launcher {
            Some(LauncherChoice::Prism) => Launcher::Prism,
            Some(LauncherChoice::Official) if is_official_root(game_dir) => {
                Launcher::Official(game_dir.to_owned())
            }
            Some(LauncherChoice::Official) => {
                Launcher::Official(env::home_dir().unwrap_or_default().join(".minecraft"))
            }
            None if self.side == Side::Client && self.game_dir.is_some() => {
                launcher_that_owns(game_dir)
            }
            None => Launcher::None,
        }
    }
}

fn launcher_that_owns(game_dir: &Path) -> Launcher {
    if is_official_root(game_dir) {
        Launcher::Official(game_dir.to_owned())
    } else if has_prism_game_dir_name(game_dir) && game_dir.parent().is_some_and(is_prism_instance)
    {
        Launcher::Prism
    } else {
        Launcher::None
    }
}

fn is_official_root(folder: &Path) -> bool {
    folder.join(official::PROFILES_FILE).exists()
}

fn has_prism_game_dir_name(folder: &Path) -> bool {
    folder.ends_with("minecraft") || folder.ends_with(".minecraft")
}

/// Returns whether `folder` lies among Prism's instances, or has the files of one.
fn is_prism_instance(folder: &Path) -> bool {
    if let Some(parent) = folder.parent()
        && (parent.ends_with("instances") || prism_instances_dir().as_deref() == Some(parent))
    {
        return true;
    }
    folder.join(prism_pack::CONFIG_FILE).exists() || folder.join(prism_pack::PACK_FILE).exists()
}

/// Returns where Prism keeps its instances, if it is on this machine. The Flatpak comes first.
fn prism_instances_dir() -> Option<PathBuf> {
    let base = etcetera::choose_base_strategy().ok()?;
    let flatpak_dir = base.home_dir().join(".var/app").join(PRISM_FLATPAK_ID);
    let root = [flatpak_dir.join("data"), base.data_dir()]
        .into_iter()
        .map(|data_dir| data_dir.join("PrismLauncher"))
        .find(|root| root.is_dir())?;

    let settings = fs::read(root.join("prismlauncher.cfg")).unwrap_or_default();
    let settings = encoding::decode(&settings);
    let configured = settings
        .lines()
        .find_map(|line| line.strip_prefix("InstanceDir="))
        .unwrap_or_default();
    match configured.trim().trim_matches('"') {
        "" => Some(root.join("instances")),
        folder => Some(root.join(folder)),
    }
}
