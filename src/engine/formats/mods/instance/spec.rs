//! What a user says of an instance that is to be made.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::record::{Instance, Side};
use crate::engine::{
    error::{Error, Result},
    formats::mods::launchers::{Launcher, prism},
    text,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InstanceSpec {
    pub name: String,
    /// A version's name, or the absolute path of its file.
    pub minecraft: String,
    pub side: Side,
    pub java: Option<String>,
    pub game_dir: Option<PathBuf>,
    pub launcher: Option<LauncherChoice>,
    /// `NAME` or `NAME@VERSION`.
    pub loader: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum LauncherChoice {
    Prism,
    Official,
}

impl LauncherChoice {
    pub const ALL: [Self; 2] = [Self::Prism, Self::Official];

    pub fn name(self) -> &'static str {
        match self {
            Self::Prism => "prism",
            Self::Official => "official",
        }
    }

    /// The one to propose.
    pub fn detect() -> Option<Self> {
        prism::instances_dir().map(|_| Self::Prism)
    }
}

impl InstanceSpec {
    /// The loaders that work without Prism, and need no version.
    pub const LOADERS: [&str; 2] = ["fabric", "quilt"];

    /// A start for a form: a server of the version that is `at_hand` and needs no download, or else
    /// the latest client for `launcher`.
    pub fn proposed(
        others: &[Instance],
        at_hand: Option<&str>,
        launcher: Option<LauncherChoice>,
    ) -> Self {
        let mut names = ["survival".into()]
            .into_iter()
            .chain((2..).map(|number| format!("survival-{number}")));
        Self {
            name: names
                .find(|name| others.iter().all(|other| other.name != *name))
                .unwrap_or_default(),
            minecraft: at_hand.unwrap_or("latest").into(),
            side: if at_hand.is_some() {
                Side::Server
            } else {
                Side::Client
            },
            java: None,
            game_dir: None,
            launcher: launcher.filter(|_| at_hand.is_none()),
            loader: None,
        }
    }

    /// What was typed for [`Self::minecraft`], with a file's path made absolute.
    pub fn version_or_file(typed: &str) -> String {
        let is_file = Path::new(typed).is_file() || typed.contains('/') || typed.ends_with(".json");
        let file = std::path::absolute(typed).ok().filter(|_| is_file);
        file.map_or(typed.into(), |file| file.to_string_lossy().into())
    }

    /// Launchers use the name for folders and in line-based files.
    pub fn check_name(name: &str) -> Result<()> {
        let is_plain =
            !name.contains(|c: char| c.is_control() || "/\\".contains(c)) && name.len() <= 100;
        if is_plain && !name.starts_with('.') && !name.is_empty() && name.trim() == name {
            return Ok(());
        }
        Err(
            Error::invalid(format!("`{name}` cannot be the name of an instance"))
                .remedy("use a short name with no slashes that does not start with a dot"),
        )
    }

    /// The game folder, and the launcher that goes with it.
    pub fn place(&self, data_dir: &Path) -> Result<(PathBuf, Launcher)> {
        let own = || {
            data_dir
                .join("minecraft")
                .join(Instance::target_of(&self.name).slug())
        };
        let game_dir = self.game_dir.clone();
        Ok(match (self.side, self.launcher) {
            (Side::Server, Some(_)) => {
                return Err(
                    Error::invalid("a server needs no launcher").remedy("leave out `--launcher`")
                );
            }
            (Side::Server, None) => (game_dir.unwrap_or_else(own), Launcher::None),
            (_, None) => game_dir.map_or_else(
                || (own(), Launcher::None),
                |dir| (dir.clone(), Launcher::of(&dir)),
            ),
            (_, Some(LauncherChoice::Official)) => {
                let game_dir = game_dir.unwrap_or_else(own);
                let usual = || {
                    Launcher::Official(std::env::home_dir().unwrap_or_default().join(".minecraft"))
                };
                let launcher =
                    Some(Launcher::of(&game_dir)).filter(|it| matches!(it, Launcher::Official(_)));
                (game_dir, launcher.unwrap_or_else(usual))
            }
            (_, Some(LauncherChoice::Prism)) => {
                let game_dir = game_dir
                    .or_else(|| Some(prism::instances_dir()?.join(&self.name).join("minecraft")));
                let game_dir = game_dir.filter(|dir| dir.ends_with("minecraft") || dir.ends_with(".minecraft")).ok_or_else(|| {
                    Error::failed("cannot find Prism Launcher's instances")
                        .remedy("install it and start it once, or give `--dir INSTANCES/NAME/minecraft`")
                })?;
                (game_dir, Launcher::Prism)
            }
        })
    }

    /// What follows `instance create`.
    pub fn arguments(&self) -> String {
        let game_dir = self.game_dir.as_ref().map(|dir| dir.display().to_string());
        let valued = [
            ("--minecraft", Some(self.minecraft.as_str())),
            ("--java", self.java.as_deref()),
            ("--dir", game_dir.as_deref()),
            ("--launcher", self.launcher.map(LauncherChoice::name)),
            ("--loader", self.loader.as_deref()),
        ];
        let flags = valued
            .into_iter()
            .filter_map(|(flag, value)| Some(format!("{flag} {}", text::quote(value?))));
        text::join(
            [text::quote(&self.name)]
                .into_iter()
                .chain(flags)
                .chain((self.side == Side::Server).then(|| "--server".into())),
            " ",
        )
    }
}
