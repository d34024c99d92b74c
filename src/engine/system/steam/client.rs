//! This module finds Steam on this machine, chooses among its accounts, and sends requests to it
//! while it runs.

use std::{
    env,
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    thread,
};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::account::Account;
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result},
    process,
    system::session,
    text,
};

/// Steam may be installed in any of these folders of the home.
const ROOTS: [&str; 6] = [
    ".steam/steam",
    ".local/share/Steam",
    ".steam/debian-installation",
    ".var/app/com.valvesoftware.Steam/.local/share/Steam",
    ".var/app/com.valvesoftware.Steam/data/Steam",
    "snap/steam/common/.local/share/Steam",
];
const PID_FILES: [&str; 2] = [
    ".steam/steam.pid",
    ".var/app/com.valvesoftware.Steam/.steam/steam.pid",
];
/// Steam takes a request to add a game only while this file exists.
const ADD_GAME_MARKER: &str = "/tmp/addnonsteamgamefile";
/// A shortcut's game id has its appid in the upper 32 bits, and this in the lower.
const SHORTCUT_GAME_TYPE: u64 = 0x0200_0000;
/// These characters are percent-encoded in a `steam://` address.
const ENCODED_CHARACTERS: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~');

#[derive(Debug, Clone)]
pub struct Steam {
    pub root: PathBuf,
    /// There is always at least one.
    pub accounts: Vec<Account>,
}

impl Steam {
    /// Returns the first installation that has an account. Empty ones are often left over.
    pub fn find() -> Option<Self> {
        let home = env::home_dir()?;
        for folder in ROOTS {
            let root = home.join(folder);
            let accounts = Account::find_all(&root);
            if !accounts.is_empty() {
                return Some(Self { root, accounts });
            }
        }
        None
    }

    /// Does as [`Self::find`] does, but a missing Steam is an error.
    pub fn require() -> Result<Self> {
        Self::find().ok_or_else(|| {
            Error::failed("cannot find a Steam account")
                .why("none of Steam's usual folders has one")
                .remedy("start Steam and log in once")
        })
    }

    pub fn is_running() -> bool {
        let Some(home) = env::home_dir() else {
            return false;
        };
        PID_FILES
            .iter()
            .filter_map(|file| read_pid(&home.join(file)))
            .any(is_steam_process)
    }

    pub fn is_flatpak(&self) -> bool {
        self.root
            .iter()
            .any(|part| part == "com.valvesoftware.Steam")
    }

    /// Returns the account that was used last, or `None` if there is a tie and the user must
    /// choose.
    pub fn most_recent_account(&self) -> Option<&Account> {
        let latest = self.accounts.iter().max_by_key(|account| account.recency)?;
        let ties = self
            .accounts
            .iter()
            .filter(|account| account.recency == latest.recency);
        if ties.count() > 1 {
            return None;
        }
        Some(latest)
    }

    /// Returns the account whose number, 64-bit id or name was `typed`, or else the likeliest.
    pub(super) fn choose_account(&self, typed: Option<&str>) -> Result<&Account> {
        let Some(typed) = typed else {
            return self.most_recent_account().ok_or_else(|| {
                Error::new(ErrorKind::Unanswered, "Steam has several accounts here")
                    .why(self.account_flags())
                    .remedy("add one of the flags shown")
            });
        };
        let account = self.accounts.iter().find(|account| account.matches(typed));
        account.ok_or_else(|| {
            Error::invalid(format!("Steam has no account `{typed}` here"))
                .remedy(format!("use one of:\n{}", self.account_flags()))
        })
    }

    /// Lists the flag that chooses each account, one a line.
    fn account_flags(&self) -> String {
        let flags = self
            .accounts
            .iter()
            .map(|account| format!("--steam-user {account}"));
        text::join(flags, "\n")
    }
}

/// Returns the command that has Steam start the shortcut `app_id`.
pub fn run_shortcut_command(app_id: u32) -> Result<Command> {
    let game_id = (u64::from(app_id) << 32) | SHORTCUT_GAME_TYPE;
    open_command(&format!("rungameid/{game_id}"))
}

/// Asks the running Steam to make a shortcut from `desktop_file`, and does not wait for it.
pub fn request_shortcut(desktop_file: &Path) -> Result<()> {
    let path = desktop_file.as_os_str().as_encoded_bytes();
    let encoded_path = percent_encode(path, ENCODED_CHARACTERS);
    let mut command = open_command(&format!("addnonsteamgame/{encoded_path}"))?;
    // The marker may be there already, and may be another user's.
    let _ = File::create_new(ADD_GAME_MARKER);
    command.stdout(Stdio::null()).stderr(Stdio::null());
    let mut child = command.spawn().cannot("start", "steam")?;
    thread::spawn(move || child.wait());
    Ok(())
}

/// Returns the command that hands a `steam://` address to the running Steam.
fn open_command(address: &str) -> Result<Command> {
    let mut command = process::tool(process::require("steam")?);
    command
        .arg(format!("steam://{address}"))
        .envs(session::gamescope_environment())
        .stdin(Stdio::null());
    Ok(command)
}

fn read_pid(file: &Path) -> Option<u32> {
    fs::read_to_string(file).ok()?.trim().parse().ok()
}

/// The pid file outlives Steam, so the process's name is checked too.
fn is_steam_process(pid: u32) -> bool {
    fs::read_to_string(format!("/proc/{pid}/comm")).is_ok_and(|name| name.trim() == "steam")
}
