//! Steam keeps a folder for each account that has logged in on this machine. The account's list of
//! shortcuts is in there, and is never replaced without a backup.

use std::{
    fmt, fs,
    path::{Path, PathBuf},
};

use regex_lite::Regex;

use super::vdf::ShortcutList;
use crate::engine::{
    error::{Error, IoContext, Result, if_present},
    fs::disk,
    text::encoding,
};

/// An account's 64-bit id is its number plus this.
const ID64_OFFSET: u64 = 76_561_197_960_265_728;
/// A token of a text VDF file is a quoted string or a brace.
const TOKEN_PATTERN: &str = r#""(?:[^"\\]|\\.)*"|[{}]"#;

#[derive(Debug, Clone)]
pub struct Account {
    pub id: u64,
    pub name: Option<String>,
    pub(super) recency: Recency,
    config_dir: PathBuf,
}

/// The account with the greatest `Recency` is the one that is most likely in use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Recency {
    is_marked_most_recent: bool,
    /// This is a Unix time, or 0 if it is not known.
    last_login: u64,
}

/// A `Login` is what `loginusers.vdf` says of one account.
#[derive(Default)]
struct Login {
    /// Keys and values alternate here.
    strings: Vec<String>,
}

impl Account {
    /// Returns the accounts of the Steam that is installed in `root`.
    pub(super) fn find_all(root: &Path) -> Vec<Self> {
        let login_users = fs::read(root.join("config/loginusers.vdf")).unwrap_or_default();
        let login_users = encoding::decode(&login_users);
        let folders = disk::children(&root.join("userdata")).unwrap_or_default();
        folders
            .iter()
            .filter_map(|folder| Self::from_folder(folder, &login_users))
            .collect()
    }

    fn from_folder(folder: &Path, login_users: &str) -> Option<Self> {
        let id = account_number(folder)?;
        let login = Login::find(login_users, id + ID64_OFFSET).unwrap_or_default();
        let last_login = login.get("Timestamp").and_then(|time| time.parse().ok());
        Some(Self {
            id,
            name: login.get("PersonaName").map(str::to_owned),
            recency: Recency {
                is_marked_most_recent: login.get("MostRecent") == Some("1"),
                last_login: last_login.unwrap_or(0),
            },
            config_dir: folder.join("config"),
        })
    }

    /// Tells whether `typed` is the account's number, its 64-bit id or its name.
    pub(super) fn matches(&self, typed: &str) -> bool {
        let name = self.name.as_deref();
        typed == self.id.to_string()
            || typed == (self.id + ID64_OFFSET).to_string()
            || name.is_some_and(|name| name.eq_ignore_ascii_case(typed))
    }

    pub(super) fn artwork_dir(&self) -> PathBuf {
        self.config_dir.join("grid")
    }

    /// Reads the account's shortcuts. It has none if the file is absent.
    pub fn shortcuts(&self) -> Result<ShortcutList> {
        let path = self.shortcuts_path();
        let bytes = if_present(fs::read(&path)).cannot("read", &path)?;
        ShortcutList::parse(&bytes.unwrap_or_default()).map_err(|why| damaged_error(&path).why(why))
    }

    pub(super) fn save_shortcuts(&self, shortcuts: &ShortcutList) -> Result<()> {
        let path = self.shortcuts_path();
        if let Some(old) = if_present(fs::read(&path)).cannot("read", &path)? {
            disk::write_atomically(&path.with_added_extension("forge-tui.bak"), &old)?;
        }
        disk::write_atomically(&path, &shortcuts.to_bytes())
    }

    fn shortcuts_path(&self) -> PathBuf {
        self.config_dir.join("shortcuts.vdf")
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write!(f, "{} ({name})", self.id),
            None => write!(f, "{}", self.id),
        }
    }
}

impl Login {
    /// Finds the account `id64` in the text of `loginusers.vdf`.
    fn find(login_users: &str, id64: u64) -> Option<Self> {
        let pattern = Regex::new(TOKEN_PATTERN).ok()?;
        let tokens: Vec<_> = pattern
            .find_iter(login_users)
            .map(|token| token.as_str())
            .collect();
        let quoted_id = format!("\"{id64}\"");
        let start = tokens
            .windows(2)
            .position(|pair| pair == [quoted_id.as_str(), "{"])?;
        let strings = tokens[start + 2..]
            .iter()
            .map_while(|token| unquote(token))
            .collect();
        Some(Self { strings })
    }

    fn get(&self, wanted: &str) -> Option<&str> {
        let (pairs, _) = self.strings.as_chunks();
        let [_, value] = pairs
            .iter()
            .find(|[key, _]| key.eq_ignore_ascii_case(wanted))?;
        Some(value)
    }
}

/// Returns the text of a quoted token, or `None` for a brace.
fn unquote(token: &str) -> Option<String> {
    let escaped = token.strip_prefix('"')?.strip_suffix('"')?;
    Some(escaped.replace("\\\"", "\"").replace("\\\\", "\\"))
}

/// Returns the number of the account that `folder` belongs to. The folder `0` belongs to none.
fn account_number(folder: &Path) -> Option<u64> {
    let name = folder.file_name()?.to_str()?;
    if !name.bytes().all(|byte| byte.is_ascii_digit()) || !folder.is_dir() {
        return None;
    }
    match name.parse::<u32>().ok()? {
        0 => None,
        number => Some(number.into()),
    }
}

fn damaged_error(path: &Path) -> Error {
    let what = format!("{} is damaged, and was left as it is", path.display());
    Error::failed(what).remedy(
        "add any non-Steam game in Steam, which writes the file anew, or restore a backup of it",
    )
}
