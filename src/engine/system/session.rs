//! The login that we run in: SteamOS or not, started by Steam or not, with a display or not.

use std::{env, fs, os::unix::fs::MetadataExt, path::PathBuf};

use crate::engine::{fs::disk, process, text::variables};

const DISPLAYS: [&str; 2] = ["DISPLAY", "WAYLAND_DISPLAY"];

/// Where a window can appear.
pub enum Display {
    Ours,
    /// Game Mode shows only what Steam itself starts.
    GameMode,
    /// A desktop session's, through these variables.
    Borrowed(Vec<(String, String)>),
    None,
}

fn is_set(name: &str) -> bool {
    env::var_os(name).is_some_and(|value| !value.is_empty())
}

pub fn is_steamos() -> bool {
    fs::read_to_string("/etc/os-release")
        .is_ok_and(|text| pairs(&text).contains(&("ID".into(), "steamos".into())))
}

pub fn is_ssh() -> bool {
    ["SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"]
        .into_iter()
        .any(is_set)
}

pub fn is_started_by_steam() -> bool {
    is_set("SteamGameId") && !is_ssh()
}

fn pairs(text: &str) -> Vec<(String, String)> {
    let named = text
        .lines()
        .filter_map(|line| line.split_once('='))
        .filter(|pair| variables::is_name(pair.0) && !pair.1.contains('\0'));
    named
        .map(|(name, value)| (name.into(), value.trim_matches(['"', '\'']).into()))
        .collect()
}

pub fn gamescope_environment() -> Vec<(String, String)> {
    let folder = env::var_os("XDG_RUNTIME_DIR")
        .map(PathBuf::from)
        .or_else(|| Some(format!("/run/user/{}", own_uid()?).into()));
    folder
        .and_then(|folder| fs::read_to_string(folder.join("gamescope-environment")).ok())
        .map(|text| pairs(&text))
        .unwrap_or_default()
}

pub fn own_uid() -> Option<u32> {
    Some(fs::metadata("/proc/self").ok()?.uid())
}

/// `None` if this user has no systemd manager.
pub fn manager_environment() -> Option<Vec<(String, String)>> {
    process::ask("systemctl", &["--user", "show-environment"]).map(|text| pairs(&text))
}

pub fn display() -> Display {
    if DISPLAYS.into_iter().any(is_set) || is_started_by_steam() {
        return Display::Ours;
    }
    let is_gamescope = |process: &PathBuf| {
        fs::read_to_string(process.join("comm"))
            .is_ok_and(|name| matches!(name.trim(), "gamescope" | "gamescope-wl"))
            && process.metadata().ok().map(|about| about.uid()) == own_uid()
    };
    if disk::children("/proc".as_ref())
        .unwrap_or_default()
        .iter()
        .any(is_gamescope)
    {
        return Display::GameMode;
    }
    let mut borrowed = manager_environment().unwrap_or_default();
    borrowed.retain(|(name, _)| DISPLAYS.contains(&name.as_str()) || name == "XAUTHORITY");
    if borrowed.iter().any(|it| it.0 != "XAUTHORITY") {
        Display::Borrowed(borrowed)
    } else {
        Display::None
    }
}
