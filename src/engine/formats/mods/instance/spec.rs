//! A spec is what a user says of an instance that is to be made.

use std::path::{self, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::record::{Instance, Side};
use crate::engine::{
    error::{Error, Result},
    text,
};

const DEFAULT_NAME: &str = "survival";
const MAX_NAME_BYTES: usize = 100;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InstanceSpec {
    pub name: String,
    /// This is a version's name, or the absolute path of its file.
    pub minecraft: String,
    pub side: Side,
    pub java: Option<String>,
    pub game_dir: Option<PathBuf>,
    pub launcher: Option<LauncherChoice>,
    /// This is `NAME` or `NAME@VERSION`.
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
}

impl InstanceSpec {
    /// These are the loaders that work without Prism, and need no version.
    pub const LOADERS: [&str; 2] = ["fabric", "quilt"];

    /// Returns what a form starts with. That is the latest client for `launcher`, unless there is a
    /// `local_version`, which needs no download. Then it is a server of that version.
    pub fn proposed(
        existing: &[Instance],
        local_version: Option<&str>,
        launcher: Option<LauncherChoice>,
    ) -> Self {
        let client = Self {
            name: unused_name(existing),
            minecraft: "latest".into(),
            side: Side::Client,
            java: None,
            game_dir: None,
            launcher,
            loader: None,
        };
        match local_version {
            Some(version) => Self {
                minecraft: version.into(),
                side: Side::Server,
                launcher: None,
                ..client
            },
            None => client,
        }
    }

    /// Returns what was typed for [`Self::minecraft`], with a file's path made absolute.
    pub fn version_or_file(typed: &str) -> String {
        let is_file = Path::new(typed).is_file() || typed.contains('/') || typed.ends_with(".json");
        if is_file && let Ok(file) = path::absolute(typed) {
            return file.to_string_lossy().into_owned();
        }
        typed.to_owned()
    }

    /// Fails for a name that launchers could not use for a folder or in a line-based file.
    pub fn check_name(name: &str) -> Result<()> {
        let is_valid = !name.is_empty()
            && name.len() <= MAX_NAME_BYTES
            && name.trim() == name
            && !name.starts_with('.')
            && !name.contains(['/', '\\'])
            && !name.contains(char::is_control);
        if is_valid {
            return Ok(());
        }
        let what = format!("`{name}` cannot be the name of an instance");
        Err(Error::invalid(what)
            .remedy("use a short name with no slashes that does not start with a dot"))
    }

    /// Returns the arguments of `instance create` that make this instance.
    pub fn arguments(&self) -> String {
        let game_dir = self.game_dir.as_ref().map(|dir| dir.display().to_string());
        let options = [
            ("--minecraft", Some(self.minecraft.as_str())),
            ("--java", self.java.as_deref()),
            ("--dir", game_dir.as_deref()),
            ("--launcher", self.launcher.map(LauncherChoice::name)),
            ("--loader", self.loader.as_deref()),
        ];
        let mut arguments = vec![text::quote(&self.name)];
        for (option, value) in options {
            if let Some(value) = value {
                arguments.push(format!("{option} {}", text::quote(value)));
            }
        }
        if self.side == Side::Server {
            arguments.push("--server".into());
        }
        arguments.join(" ")
    }
}

/// Returns the first of `survival`, `survival-2` and so on that no instance has.
fn unused_name(existing: &[Instance]) -> String {
    let mut name = DEFAULT_NAME.to_owned();
    let mut number = 1;
    while existing.iter().any(|instance| instance.name == name) {
        number += 1;
        name = format!("{DEFAULT_NAME}-{number}");
    }
    name
}
