//! This module tells what login we run in: whether it is SteamOS, whether Steam started us, and
//! whether there is a display.

use std::{
    env, fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use crate::engine::{fs::disk, process, text::variables};

const DISPLAY_VARIABLES: [&str; 2] = ["DISPLAY", "WAYLAND_DISPLAY"];
const SSH_VARIABLES: [&str; 3] = ["SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"];

/// These are names and values, as `Command::envs` takes them.
pub type EnvVars = Vec<(String, String)>;

/// A `Display` says where a window can appear.
pub enum Display {
    /// Our own environment has a display.
    Ours,
    /// Game Mode shows only what Steam itself starts.
    GameMode,
    /// A desktop session has a display, which these variables lead to.
    Borrowed(EnvVars),
    None,
}

pub fn is_steamos() -> bool {
    let Ok(os_release) = fs::read_to_string("/etc/os-release") else {
        return false;
    };
    parse_assignments(&os_release)
        .iter()
        .any(|(name, value)| name == "ID" && value == "steamos")
}

pub fn is_ssh() -> bool {
    SSH_VARIABLES.into_iter().any(is_set)
}

pub fn is_started_by_steam() -> bool {
    is_set("SteamGameId") && !is_ssh()
}

pub fn own_uid() -> Option<u32> {
    owner_uid(Path::new("/proc/self"))
}

/// Returns the variables that Game Mode's session has published, which are none outside it.
pub fn gamescope_environment() -> EnvVars {
    let Some(folder) = runtime_dir() else {
        return Vec::new();
    };
    let text = fs::read_to_string(folder.join("gamescope-environment")).unwrap_or_default();
    parse_assignments(&text)
}

/// Returns the variables of this user's systemd manager, or `None` if there is no manager.
pub fn manager_environment() -> Option<EnvVars> {
    let text = process::stdout_of("systemctl", &["--user", "show-environment"])?;
    Some(parse_assignments(&text))
}

pub fn display() -> Display {
    if DISPLAY_VARIABLES.into_iter().any(is_set) || is_started_by_steam() {
        return Display::Ours;
    }
    let processes = disk::children(Path::new("/proc")).unwrap_or_default();
    if processes.iter().any(|process| is_own_gamescope(process)) {
        return Display::GameMode;
    }
    let mut variables = manager_environment().unwrap_or_default();
    if !variables.iter().any(|(name, _)| is_display_variable(name)) {
        return Display::None;
    }
    variables.retain(|(name, _)| is_display_variable(name) || name == "XAUTHORITY");
    Display::Borrowed(variables)
}

fn is_set(name: &str) -> bool {
    env::var_os(name).is_some_and(|value| !value.is_empty())
}

fn is_display_variable(name: &str) -> bool {
    DISPLAY_VARIABLES.contains(&name)
}

/// Tells whether `process`, a folder of `/proc`, is a gamescope that this user runs.
fn is_own_gamescope(process: &Path) -> bool {
    let Ok(name) = fs::read_to_string(process.join("comm")) else {
        return false;
    };
    matches!(name.trim(), "gamescope" | "gamescope-wl") && owner_uid(process) == own_uid()
}

fn owner_uid(path: &Path) -> Option<u32> {
    Some(fs::metadata(path).ok()?.uid())
}

fn runtime_dir() -> Option<PathBuf> {
    match env::var_os("XDG_RUNTIME_DIR") {
        Some(folder) => Some(folder.into()),
        None => Some(format!("/run/user/{}", own_uid()?).into()),
    }
}

/// Reads the `NAME=VALUE` lines of `text`, and skips those that could not be set as a variable.
fn parse_assignments(text: &str) -> EnvVars {
    text.lines()
        .filter_map(|line| line.split_once('='))
        .filter(|(name, value)| variables::is_name(name) && !value.contains('\0'))
        .map(|(name, value)| (name.into(), value.trim_matches(['"', '\'']).into()))
        .collect()
}
