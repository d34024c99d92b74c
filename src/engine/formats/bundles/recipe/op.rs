//! What a bundle does, as a flat list in the order that it happens.

use std::{collections::BTreeMap, fmt};

use md5::{Digest, Md5};
use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, Result},
    fs::{hash::Sha256, path::RelPath},
    text,
};

/// In a source, stands for the home of whoever applies the bundle.
pub const HOME: &str = "<[HOME]>";
pub const TABLE: &str = ".computer.json";
const LONGEST_NAME: usize = 128;

/// Receipts store this, so its form may only grow.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Script {
    pub ops: Vec<Op>,
    /// The local file behind each source, for messages.
    pub origins: BTreeMap<GamePath, String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Op {
    Folder(GamePath),
    /// Only in a source does [`HOME`] mean anything.
    File {
        path: GamePath,
        text: String,
        is_source: bool,
    },
    User {
        user: Name,
        password: Password,
    },
    Group {
        user: Name,
        group: Name,
    },
    RemoveUser {
        user: Name,
        with_home: bool,
    },
    LeaveGroup {
        user: Name,
        group: Name,
    },
    Set {
        path: GamePath,
        what: Attribute,
        recursive: bool,
    },
    Build {
        source: GamePath,
        target: GamePath,
    },
    Test {
        name: String,
        source: GamePath,
    },
    /// An argument `~` or `~/…` is a path.
    Exec {
        cmd: GamePath,
        args: Vec<String>,
    },
    Copy {
        from: GamePath,
        to: GamePath,
    },
    Move {
        from: GamePath,
        to: GamePath,
    },
    Delete(GamePath),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Attribute {
    Mode(ModeChange),
    Owner(Name),
    Group(Name),
}

/// As in `g+rx`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct ModeChange(String);

/// Of a user or a group.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Name(String);

/// Only its hash is ever stored or shown; a pack is made straight from the bundle.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Password {
    pub md5: String,
    #[serde(skip)]
    pub written: String,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct GamePath {
    pub in_home: bool,
    pub parts: Vec<String>,
}

impl Script {
    pub fn fingerprint(&self) -> Sha256 {
        Sha256::from_bytes(&serde_json::to_vec(&self.ops).unwrap_or_default())
    }
}

impl Op {
    pub fn paths(&self) -> Vec<&GamePath> {
        match self {
            Self::Folder(path)
            | Self::File { path, .. }
            | Self::Set { path, .. }
            | Self::Delete(path)
            | Self::Test { source: path, .. }
            | Self::Exec { cmd: path, .. } => vec![path],
            Self::Build {
                source: from,
                target: to,
            }
            | Self::Copy { from, to }
            | Self::Move { from, to } => vec![from, to],
            _ => Vec::new(),
        }
    }

    /// The file or folder that it brings into being.
    pub fn made(&self) -> Option<&GamePath> {
        match self {
            Self::Folder(path)
            | Self::File { path, .. }
            | Self::Build { target: path, .. }
            | Self::Copy { to: path, .. }
            | Self::Move { to: path, .. } => Some(path),
            _ => None,
        }
    }

    pub fn needs_root(&self) -> bool {
        match self {
            Self::User { .. }
            | Self::Group { .. }
            | Self::RemoveUser { .. }
            | Self::LeaveGroup { .. } => true,
            other => other.paths().iter().any(|path| !path.in_home),
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(path) => write!(f, "Create the folder {path}"),
            Self::File { path, .. } => write!(f, "Write {path}"),
            Self::User { user, .. } => write!(f, "Add the user {user}"),
            Self::Group { user, group } => write!(f, "Add {user} to the group {group}"),
            Self::RemoveUser { user, with_home } => write!(
                f,
                "Remove the user {user}{}",
                if *with_home { " and their home" } else { "" }
            ),
            Self::LeaveGroup { user, group } => write!(f, "Take {user} out of the group {group}"),
            Self::Set {
                path,
                what,
                recursive,
            } => {
                let (verb, value) = match what {
                    Attribute::Mode(change) => ("chmod", &change.0),
                    Attribute::Owner(name) => ("chown", &name.0),
                    Attribute::Group(name) => ("chgroup", &name.0),
                };
                write!(
                    f,
                    "{verb} {}{value} {path}",
                    if *recursive { "-R " } else { "" }
                )
            }
            Self::Build { source, target } => write!(f, "Build {target} from {source}"),
            Self::Test { name, .. } => write!(f, "Test {name}"),
            Self::Exec { cmd, args } => write!(
                f,
                "Run {cmd}{}",
                text::join(args.iter().map(|arg| format!(" {}", text::quote(arg))), "")
            ),
            Self::Copy { from, to } => write!(f, "Copy {from} to {to}"),
            Self::Move { from, to } => write!(f, "Move {from} to {to}"),
            Self::Delete(path) => write!(f, "Delete {path}"),
        }
    }
}

/// What follows `~/` in an argument that is a path in the home.
pub fn below_home(arg: &str) -> Option<&str> {
    if arg == "~" {
        Some("")
    } else {
        arg.strip_prefix("~/")
    }
}

impl TryFrom<String> for ModeChange {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        match text.as_bytes() {
            [b'u' | b'g' | b'o', b'+' | b'-', letters @ ..]
                if (1..=3).contains(&letters.len())
                    && letters.iter().all(|it| b"rwx".contains(it)) =>
            {
                Ok(Self(text))
            }
            _ => Err(
                Error::invalid(format!("the game knows no permissions `{text}`"))
                    .remedy("write one of u, g or o, then + or -, then some of rwx, as in `g+rx`"),
            ),
        }
    }
}

impl ModeChange {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// `mode` is as in `rwxr-x---`.
    pub fn applied_to(&self, mode: &str) -> String {
        let (class, adds) = ("ugo".find(&self.0[..1]), &self.0[1..2] == "+");
        let old = mode.chars().chain(std::iter::repeat('-'));
        let each = |(index, (letter, old)): (usize, (char, char))| match (
            class == Some(index / 3) && self.0[2..].contains(letter),
            adds,
        ) {
            (false, _) => old,
            (true, true) => letter,
            (true, false) => '-',
        };
        "rwxrwxrwx".chars().zip(old).enumerate().map(each).collect()
    }
}

fn is_account_word(text: &str) -> bool {
    (1..=15).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

impl Name {
    pub fn parse(text: &str) -> Result<Self> {
        let refusal = || {
            Error::invalid(format!("`{text}` cannot be a user's or a group's name"))
                .remedy("use 1 to 15 letters and digits, as the game demands")
        };
        is_account_word(text)
            .then(|| Self(text.into()))
            .ok_or_else(refusal)
    }

    pub fn root() -> Self {
        Self("root".into())
    }

    pub fn home(&self) -> RelPath {
        RelPath::root().child("home").child(&self.0)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Password {
    pub fn parse(text: &str) -> Result<Self> {
        let refusal = || {
            Error::invalid("the game would refuse this `password`")
                .remedy("use 1 to 15 letters and digits")
        };
        is_account_word(text)
            .then(|| Self {
                md5: hex::encode(Md5::digest(text)),
                written: text.into(),
            })
            .ok_or_else(refusal)
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.md5)
    }
}

impl GamePath {
    pub fn parse(written: &str) -> Result<Self> {
        let refusal = |why: String, remedy: &str| {
            Error::invalid(format!("`{written}` is not a path on a game computer"))
                .why(why)
                .remedy(remedy)
        };
        let mut parts: Vec<_> = written
            .split(['/', '\\'])
            .filter(|part| !matches!(*part, "" | "."))
            .map(str::to_owned)
            .collect();
        let is_absolute = written.starts_with(['/', '\\']);
        let in_home = !is_absolute && parts.first().is_some_and(|first| first == "~");
        if !is_absolute && !in_home {
            return Err(refusal(
                "it is relative".into(),
                "start it with `~/` or `/`",
            ));
        }
        parts.drain(..usize::from(in_home));
        let is_fine = |part: &String| {
            part.len() <= LONGEST_NAME
                && part
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte))
        };
        match parts.iter().find(|part| *part == ".." || !is_fine(part)) {
            Some(part) if part == ".." => {
                Err(refusal("it has a `..` part".into(), "write the whole path"))
            }
            Some(part) => Err(refusal(
                format!("the game would refuse the name `{part}`"),
                "use up to 128 of A-Z, a-z, 0-9, `_`, `.` and `-`",
            )),
            None if !in_home && parts.first().is_some_and(|first| first == TABLE) => Err(refusal(
                "that name is kept for the table of accounts and owners".into(),
                "choose another",
            )),
            None => Ok(Self { in_home, parts }),
        }
    }

    pub fn home_of(user: &Name) -> Self {
        Self {
            in_home: false,
            parts: vec!["home".into(), user.to_string()],
        }
    }

    pub fn is_within(&self, folder: &Self) -> bool {
        self.in_home == folder.in_home && self.parts.starts_with(&folder.parts)
    }

    pub fn scratch() -> Self {
        Self {
            in_home: true,
            parts: vec![".tmp".into()],
        }
    }

    pub fn child(&self, name: &str) -> Self {
        Self {
            parts: [&self.parts[..], &[name.into()]].concat(),
            ..*self
        }
    }

    /// `None` for `~` and `/`.
    pub fn split(&self) -> Option<(Self, &str)> {
        let (name, above) = self.parts.split_last()?;
        Some((
            Self {
                parts: above.into(),
                ..*self
            },
            name,
        ))
    }

    /// Itself and the folders above it, less `~` or `/`.
    pub fn lineage(&self) -> impl Iterator<Item = Self> {
        (1..=self.parts.len()).map(|length| Self {
            parts: self.parts[..length].into(),
            ..*self
        })
    }

    /// Where it would be if `from` were `to`.
    pub fn moved(&self, from: &Self, to: &Self) -> Option<Self> {
        let rest = self
            .parts
            .strip_prefix(&from.parts[..])
            .filter(|_| self.in_home == from.in_home)?;
        Some(Self {
            parts: [&to.parts[..], rest].concat(),
            ..*to
        })
    }

    /// As a source spells it.
    pub fn in_source(&self) -> String {
        self.to_string().replacen('~', HOME, 1)
    }

    pub fn below_root(&self, user: &Name) -> RelPath {
        self.parts.iter().fold(
            if self.in_home {
                user.home()
            } else {
                RelPath::root()
            },
            |path, part| path.child(part),
        )
    }
}

impl fmt::Display for GamePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.in_home, self.parts.is_empty()) {
            (true, true) => f.write_str("~"),
            (in_home, _) => {
                write!(
                    f,
                    "{}/{}",
                    if in_home { "~" } else { "" },
                    self.parts.join("/")
                )
            }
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
