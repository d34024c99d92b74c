//! A path on a game computer starts at `/`, or at `~` for the home of whoever applies the bundle.
//!
//! A parsed path has no `..`, and only names that the game accepts.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::account::AccountName;
use crate::engine::{
    error::{Error, Result},
    fs::path::RelPath,
};

/// In a source, this stands for the home of whoever applies the bundle.
pub const HOME_PLACEHOLDER: &str = "<[HOME]>";
/// This file at the top of a computer's folder holds its accounts, owners and modes.
pub const TABLE_FILE: &str = ".computer.json";
const MAX_NAME_LENGTH: usize = 128;
const SEPARATORS: [char; 2] = ['/', '\\'];

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct GamePath {
    in_home: bool,
    parts: Vec<String>,
}

impl GamePath {
    pub fn parse(written: &str) -> Result<Self> {
        let mut parts: Vec<String> = written
            .split(SEPARATORS)
            .filter(|part| !matches!(*part, "" | "."))
            .map(str::to_owned)
            .collect();
        let in_home = !written.starts_with(SEPARATORS);
        if in_home {
            if parts.first().is_none_or(|first| first != "~") {
                return Err(not_a_path(written)
                    .why("it is relative")
                    .remedy("start it with `~/` or `/`"));
            }
            parts.remove(0);
        }
        for part in &parts {
            check_part(written, part)?;
        }
        if !in_home && parts.first().is_some_and(|first| first == TABLE_FILE) {
            return Err(not_a_path(written)
                .why("that name is kept for the table of accounts and owners")
                .remedy("choose another"));
        }
        Ok(Self { in_home, parts })
    }

    /// Returns `/home/USER`.
    pub fn user_home(user: &AccountName) -> Self {
        Self {
            in_home: false,
            parts: vec!["home".into(), user.to_string()],
        }
    }

    /// Returns the folder for the sources and programs that a bundle gives no path of their own.
    pub fn scratch() -> Self {
        Self {
            in_home: true,
            parts: vec![".tmp".into()],
        }
    }

    /// Returns whether it starts at `~`.
    pub fn is_in_home(&self) -> bool {
        self.in_home
    }

    /// Returns whether it is `~` or `/` itself.
    pub fn is_top(&self) -> bool {
        self.parts.is_empty()
    }

    /// Returns whether it is `/` itself.
    pub fn is_root(&self) -> bool {
        self.is_top() && !self.in_home
    }

    /// Returns whether this is `folder` or lies in it.
    pub fn is_within(&self, folder: &Self) -> bool {
        self.in_home == folder.in_home && self.parts.starts_with(&folder.parts)
    }

    /// Returns how many levels below `/` it lies. A home is `/home/USER`, and so counts as two.
    pub fn depth(&self) -> usize {
        let home_depth = if self.in_home { 2 } else { 0 };
        home_depth + self.parts.len()
    }

    pub fn child(&self, name: &str) -> Self {
        let mut child = self.clone();
        child.parts.push(name.into());
        child
    }

    /// Returns the folder that holds it, or `None` for `~` and `/`.
    pub fn parent(&self) -> Option<Self> {
        let length = self.parts.len().checked_sub(1)?;
        Some(self.prefix(length))
    }

    /// Returns its last part, or `None` for `~` and `/`.
    pub fn name(&self) -> Option<&str> {
        self.parts.last().map(String::as_str)
    }

    /// Returns each folder above it, outermost first, and then itself. `~` and `/` are left out.
    pub fn ancestors(&self) -> impl Iterator<Item = Self> {
        (1..=self.parts.len()).map(|length| self.prefix(length))
    }

    /// Returns its path after `from` has been renamed to `to`, or `None` if it is not in `from`.
    pub fn rebase(&self, from: &Self, to: &Self) -> Option<Self> {
        if !self.is_within(from) {
            return None;
        }
        let mut rebased = to.clone();
        let rest = &self.parts[from.parts.len()..];
        rebased.parts.extend_from_slice(rest);
        Some(rebased)
    }

    /// Returns what follows `~/` or `/`.
    pub fn relative_text(&self) -> String {
        self.parts.join("/")
    }

    /// Returns it as a source spells it, with [`HOME_PLACEHOLDER`] for `~`.
    pub fn source_text(&self) -> String {
        self.to_string().replacen('~', HOME_PLACEHOLDER, 1)
    }

    /// Returns where it lies in a computer's folder, when `~` is the home of `user`.
    pub fn resolve(&self, user: &AccountName) -> RelPath {
        let mut path = if self.in_home {
            user.home()
        } else {
            RelPath::root()
        };
        for part in &self.parts {
            path = path.child(part);
        }
        path
    }

    fn prefix(&self, length: usize) -> Self {
        Self {
            in_home: self.in_home,
            parts: self.parts[..length].to_vec(),
        }
    }
}

impl fmt::Display for GamePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.in_home {
            write!(f, "/{}", self.relative_text())
        } else if self.is_top() {
            f.write_str("~")
        } else {
            write!(f, "~/{}", self.relative_text())
        }
    }
}

impl TryFrom<String> for GamePath {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::parse(&text)
    }
}

impl From<GamePath> for String {
    fn from(path: GamePath) -> Self {
        path.to_string()
    }
}

/// Returns what follows `~/` in a program's argument, if that argument is a path in the home.
pub fn strip_home_prefix(argument: &str) -> Option<&str> {
    if argument == "~" {
        return Some("");
    }
    argument.strip_prefix("~/")
}

/// Checks one `part` of the path `written`.
fn check_part(written: &str, part: &str) -> Result<()> {
    if part == ".." {
        return Err(not_a_path(written)
            .why("it has a `..` part")
            .remedy("write the whole path"));
    }
    if part.len() > MAX_NAME_LENGTH || !part.bytes().all(is_allowed_in_name) {
        return Err(not_a_path(written)
            .why(format!("the game would refuse the name `{part}`"))
            .remedy("use up to 128 of A-Z, a-z, 0-9, `_`, `.` and `-`"));
    }
    Ok(())
}

fn is_allowed_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_.-".contains(&byte)
}

fn not_a_path(written: &str) -> Error {
    Error::invalid(format!("`{written}` is not a path on a game computer"))
}
