//! Steam as it is on this machine: its folder, its accounts, and whether it is running.

use std::{
    fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use super::vdf::Shortcuts;
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result, if_present},
    fs::disk,
    process,
    system::session,
    text::{self, encoding},
};

const ROOTS: [&str; 6] = [
    ".steam/steam",
    ".local/share/Steam",
    ".steam/debian-installation",
    ".var/app/com.valvesoftware.Steam/.local/share/Steam",
    ".var/app/com.valvesoftware.Steam/data/Steam",
    "snap/steam/common/.local/share/Steam",
];
const FIRST_ID64: u64 = 76_561_197_960_265_728;

#[derive(Debug, Clone)]
pub struct Steam {
    pub root: PathBuf,
    /// Never empty.
    pub accounts: Vec<Account>,
}

#[derive(Debug, Clone)]
pub struct Account {
    pub id: u64,
    pub name: Option<String>,
    /// Whether it is marked as the most recent, and when it last logged in.
    recency: Option<(bool, u64)>,
    config: PathBuf,
}

impl Steam {
    /// The first folder that has an account; empty ones are often left over.
    pub fn find() -> Option<Self> {
        let home = std::env::home_dir()?;
        ROOTS
            .iter()
            .map(|root| home.join(root))
            .map(|root| Self {
                accounts: accounts_in(&root),
                root,
            })
            .find(|steam| !steam.accounts.is_empty())
    }

    pub fn require() -> Result<Self> {
        Self::find().ok_or_else(|| {
            Error::failed("cannot find a Steam account")
                .why("none of Steam's usual folders has one")
                .remedy("start Steam and log in once")
        })
    }

    pub fn is_flatpak(&self) -> bool {
        self.root
            .iter()
            .any(|part| part == "com.valvesoftware.Steam")
    }

    /// `None` if the user must choose.
    pub fn likeliest(&self) -> Option<&Account> {
        let best = self.accounts.iter().map(|account| account.recency).max()?;
        let mut ties = self
            .accounts
            .iter()
            .filter(|account| account.recency == best);
        ties.next().filter(|_| ties.next().is_none())
    }

    /// By its number, its 64-bit id or its name; else the likeliest.
    pub fn account(&self, typed: Option<&str>) -> Result<&Account> {
        let choices = text::join(
            self.accounts
                .iter()
                .map(|account| format!("--steam-user {account}")),
            "\n",
        );
        let Some(typed) = typed else {
            let open = || {
                Error::new(ErrorKind::Unanswered, "Steam has several accounts here")
                    .why(&choices)
                    .remedy("add one of the flags shown")
            };
            return self.likeliest().ok_or_else(open);
        };
        let is_meant = |it: &&Account| {
            [it.id, it.id + FIRST_ID64]
                .map(|id| id.to_string())
                .iter()
                .chain(&it.name)
                .any(|name| name.eq_ignore_ascii_case(typed))
        };
        self.accounts.iter().find(is_meant).ok_or_else(|| {
            Error::invalid(format!("Steam has no account `{typed}` here"))
                .remedy(format!("use one of:\n{choices}"))
        })
    }

    /// The pid file outlives Steam, so the process's name is checked too.
    pub fn is_running() -> bool {
        let files = std::env::home_dir().map(|home| {
            [
                ".steam/steam.pid",
                ".var/app/com.valvesoftware.Steam/.steam/steam.pid",
            ]
            .map(|file| home.join(file))
        });
        let mut pids = files
            .iter()
            .flatten()
            .filter_map(|file| fs::read_to_string(file).ok()?.trim().parse::<u32>().ok());
        pids.any(|pid| {
            fs::read_to_string(format!("/proc/{pid}/comm")).is_ok_and(|name| name.trim() == "steam")
        })
    }

    /// The command that hands a `steam://` address to the running Steam.
    pub fn open(address: &str) -> Result<Command> {
        let mut command = process::tool(process::require("steam")?);
        command
            .arg(format!("steam://{address}"))
            .envs(session::gamescope_environment())
            .stdin(Stdio::null());
        Ok(command)
    }
}

impl Account {
    fn file(&self) -> PathBuf {
        self.config.join("shortcuts.vdf")
    }

    pub(super) fn pictures(&self) -> PathBuf {
        self.config.join("grid")
    }

    pub fn shortcuts(&self) -> Result<Shortcuts> {
        let bytes = if_present(fs::read(self.file()))
            .cannot("read", self.file())?
            .unwrap_or_default();
        Shortcuts::parse(&bytes).map_err(|why| {
            Error::failed(format!("{} is damaged, and was left as it is", self.file().display())).why(why).remedy("add any non-Steam game in Steam, which writes the file anew, or restore a backup of it")
        })
    }

    pub(super) fn save(&self, shortcuts: &Shortcuts) -> Result<()> {
        if let Some(old) = if_present(fs::read(self.file())).cannot("read", self.file())? {
            disk::write_atomically(&self.file().with_added_extension("forge-tui.bak"), &old)?;
        }
        disk::write_atomically(&self.file(), &shortcuts.bytes())
    }
}

impl std::fmt::Display for Account {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}{}",
            self.id,
            self.name
                .as_ref()
                .map(|name| format!(" ({name})"))
                .unwrap_or_default()
        )
    }
}

fn accounts_in(root: &Path) -> Vec<Account> {
    let logins =
        encoding::decode(&fs::read(root.join("config/loginusers.vdf")).unwrap_or_default());
    let account = |folder: PathBuf| {
        let name = folder
            .file_name()?
            .to_str()
            .filter(|name| name.bytes().all(|byte| byte.is_ascii_digit()) && folder.is_dir())?;
        let id = name
            .parse::<u32>()
            .ok()
            .filter(|id| *id != 0)
            .map(u64::from)?;
        let login = login_of(&logins, id + FIRST_ID64);
        let value = |key: &str| {
            login
                .iter()
                .flat_map(|words| words.chunks_exact(2))
                .find(|pair| pair[0].eq_ignore_ascii_case(key))
                .map(|pair| pair[1].clone())
        };
        let recency = (
            value("MostRecent").as_deref() == Some("1"),
            value("Timestamp")
                .and_then(|time| time.parse().ok())
                .unwrap_or(0),
        );
        Some(Account {
            id,
            name: value("PersonaName"),
            recency: Some(recency).filter(|it| *it != (false, 0)),
            config: folder.join("config"),
        })
    };
    disk::children(&root.join("userdata"))
        .unwrap_or_default()
        .into_iter()
        .filter_map(account)
        .collect()
}

/// The keys and values, in turn, of one user in `loginusers.vdf`.
fn login_of(text: &str, id64: u64) -> Option<Vec<String>> {
    let pattern = regex_lite::Regex::new(r#""(?:[^"\\]|\\.)*"|[{}]"#).ok()?;
    let tokens: Vec<_> = pattern
        .find_iter(text)
        .map(|token| token.as_str())
        .collect();
    let start = tokens
        .windows(2)
        .position(|pair| pair == [&*format!("\"{id64}\""), "{"])?;
    let words = tokens[start + 2..]
        .iter()
        .map_while(|token| token.strip_prefix('"')?.strip_suffix('"'));
    Some(
        words
            .map(|word| word.replace("\\\"", "\"").replace("\\\\", "\\"))
            .collect(),
    )
}
