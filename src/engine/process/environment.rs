//! The environment that programs are started in.
//!
//! Steam changes `PATH` and the library paths for what it starts. Games keep those changes, and tools
//! are started without them.

use std::{
    env,
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
    process::Command,
};

use crate::engine::error::{Error, Result};

/// What our Game Mode shortcut keeps from its terminal, and where it keeps it for games.
pub const SAVED: [(&str, &str); 2] = [
    ("LD_PRELOAD", "FORGE_TUI_LD_PRELOAD"),
    ("LD_LIBRARY_PATH", "FORGE_TUI_LD_LIBRARY_PATH"),
];

/// The folders of `PATH` or `LD_LIBRARY_PATH` as they were before Steam put its old runtime first.
pub fn without_steam(name: &str) -> Vec<PathBuf> {
    let original =
        env::var_os(format!("SYSTEM_{name}")).filter(|value| name != "PATH" || !value.is_empty());
    let value = original.or_else(|| env::var_os(name)).unwrap_or_default();
    let is_steams = |folder: &Path| folder.to_string_lossy().contains("steam-runtime");
    env::split_paths(&value)
        .filter(|folder| !folder.as_os_str().is_empty() && !is_steams(folder))
        .collect()
}

/// For a tool, which Steam's overlay and libraries would break.
pub fn clean_for_tool(command: &mut Command) {
    command
        .env_remove("LD_PRELOAD")
        .env("PATH", joined_search_path());
    SAVED
        .iter()
        .for_each(|(_, saved)| _ = command.env_remove(saved));
    match env::join_paths(without_steam("LD_LIBRARY_PATH")).unwrap_or_default() {
        none if none.is_empty() => command.env_remove("LD_LIBRARY_PATH"),
        folders => command.env("LD_LIBRARY_PATH", folders),
    };
    mend_locale(command);
}

/// For a game, whose overlay and controller need what Steam has set.
pub fn keep_for_game(command: &mut Command) {
    for (name, saved) in SAVED {
        // A launcher's own value stands.
        if !command
            .get_envs()
            .any(|(set, value)| set == name && value.is_some())
        {
            command.envs(
                env::var_os(saved)
                    .filter(|it| !it.is_empty())
                    .map(|it| (name, it)),
            );
        }
    }
    mend_locale(command);
}

/// Steam sets `LC_ALL=C`, under which many programs cannot open a path that is not ASCII.
pub(super) fn mend_locale(command: &mut Command) {
    if env::var_os("LC_ALL").is_some_and(|locale| locale == "C") {
        command.env("LC_ALL", "C.UTF-8");
    }
}

/// The absolute folders on `PATH`. A relative one would let a download supply the program.
pub fn search_path() -> Vec<PathBuf> {
    without_steam("PATH")
        .into_iter()
        .filter(|folder| folder.is_absolute())
        .collect()
}

/// A command for anything but a game, with Steam's changes to the environment undone.
pub fn tool(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    clean_for_tool(&mut command);
    command
}

pub fn joined_search_path() -> OsString {
    std::env::join_paths(search_path()).unwrap_or_default()
}

pub fn find_program(name: impl AsRef<OsStr>) -> Option<PathBuf> {
    which::which_in_global(name, Some(joined_search_path()))
        .ok()?
        .next()
}

pub fn require(name: &str) -> Result<PathBuf> {
    find_program(name).ok_or_else(|| {
        Error::failed(format!("cannot run {name}"))
            .why("it is not on PATH")
            .remedy(format!("install {name}"))
    })
}
