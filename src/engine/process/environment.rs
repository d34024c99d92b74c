//! This module decides the environment that programs are started in.
//!
//! Steam changes `PATH` and the library paths for what it starts. Games keep those changes, and
//! tools are started without them.

use std::{
    env,
    ffi::{OsStr, OsString},
    path::PathBuf,
    process::Command,
};

use crate::engine::error::{Error, Result};

/// Our Game Mode shortcut keeps the variable `name` from its terminal, and passes the value on in
/// `saved_as` for games.
pub struct SavedVariable {
    pub name: &'static str,
    pub saved_as: &'static str,
}

pub const SAVED_VARIABLES: [SavedVariable; 2] = [
    SavedVariable {
        name: "LD_PRELOAD",
        saved_as: "FORGE_TUI_LD_PRELOAD",
    },
    SavedVariable {
        name: "LD_LIBRARY_PATH",
        saved_as: "FORGE_TUI_LD_LIBRARY_PATH",
    },
];

/// Returns a command for anything but a game, with Steam's changes to the environment undone.
pub fn tool(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    clean_for_tool(&mut command);
    command
}

/// Removes Steam's overlay and libraries, which would break a tool.
pub(super) fn clean_for_tool(command: &mut Command) {
    command.env_remove("LD_PRELOAD");
    command.env("PATH", joined_search_path());
    for variable in SAVED_VARIABLES {
        command.env_remove(variable.saved_as);
    }
    let library_path = env::join_paths(library_path()).unwrap_or_default();
    if library_path.is_empty() {
        command.env_remove("LD_LIBRARY_PATH");
    } else {
        command.env("LD_LIBRARY_PATH", library_path);
    }
    fix_locale(command);
}

/// Restores what Steam has set, which a game's overlay and controller need. A value that the
/// launcher has already put on `command` stands.
pub fn keep_for_game(command: &mut Command) {
    for SavedVariable { name, saved_as } in SAVED_VARIABLES {
        if !sets_variable(command, name)
            && let Some(value) = non_empty_variable(saved_as)
        {
            command.env(name, value);
        }
    }
    fix_locale(command);
}

pub fn find_program(name: impl AsRef<OsStr>) -> Option<PathBuf> {
    let mut matches = which::which_in_global(name, Some(joined_search_path())).ok()?;
    matches.next()
}

/// Does as [`find_program`] does, but a missing program is an error.
pub fn require(name: &str) -> Result<PathBuf> {
    find_program(name).ok_or_else(|| {
        Error::failed(format!("cannot run {name}"))
            .why("it is not on PATH")
            .remedy(format!("install {name}"))
    })
}

/// Returns the absolute folders of `PATH` as it was before Steam changed it. A relative folder
/// would let a download supply the program.
pub(super) fn search_path() -> Vec<PathBuf> {
    let original = non_empty_variable("SYSTEM_PATH").or_else(|| env::var_os("PATH"));
    let mut folders = without_steam_runtime(&original.unwrap_or_default());
    folders.retain(|folder| folder.is_absolute());
    folders
}

fn joined_search_path() -> OsString {
    env::join_paths(search_path()).unwrap_or_default()
}

/// Returns the folders of `LD_LIBRARY_PATH` as it was before Steam changed it, which may be none.
fn library_path() -> Vec<PathBuf> {
    let original = env::var_os("SYSTEM_LD_LIBRARY_PATH").or_else(|| env::var_os("LD_LIBRARY_PATH"));
    without_steam_runtime(&original.unwrap_or_default())
}

/// Splits a list of folders, and leaves out those of the old runtime that Steam puts first.
fn without_steam_runtime(folders: &OsStr) -> Vec<PathBuf> {
    env::split_paths(folders)
        .filter(|folder| !folder.as_os_str().is_empty())
        .filter(|folder| !folder.to_string_lossy().contains("steam-runtime"))
        .collect()
}

/// Steam sets `LC_ALL=C`, under which many programs cannot open a path that is not ASCII.
fn fix_locale(command: &mut Command) {
    if env::var_os("LC_ALL").is_some_and(|locale| locale == "C") {
        command.env("LC_ALL", "C.UTF-8");
    }
}

fn sets_variable(command: &Command, wanted: &str) -> bool {
    command
        .get_envs()
        .any(|(name, value)| name == wanted && value.is_some())
}

fn non_empty_variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}
