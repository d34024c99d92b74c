//! A script says what a bundle does, as a flat list of operations in the order that they happen.
//!
//! Receipts store scripts, and a bundle's fingerprint is a hash of its serialised operations. So
//! the serialised form may only grow: no name in it may change, and nor may the order of fields.

use std::{collections::BTreeMap, fmt};

use serde::{Deserialize, Serialize};

use super::{
    account::{AccountName, Password},
    attribute::Attribute,
    game_path::GamePath,
};
use crate::engine::{fs::hash::Sha256, text};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Script {
    pub ops: Vec<Op>,
    /// This names the local file behind each source, for messages.
    pub origins: BTreeMap<GamePath, String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Op {
    Folder(GamePath),
    File {
        path: GamePath,
        text: String,
        /// The placeholder for the home is filled in only in a source.
        is_source: bool,
    },
    #[serde(rename = "user")]
    AddUser {
        user: AccountName,
        password: Password,
    },
    #[serde(rename = "group")]
    JoinGroup {
        user: AccountName,
        group: AccountName,
    },
    RemoveUser {
        user: AccountName,
        with_home: bool,
    },
    LeaveGroup {
        user: AccountName,
        group: AccountName,
    },
    #[serde(rename = "set")]
    SetAttribute {
        path: GamePath,
        #[serde(rename = "what")]
        attribute: Attribute,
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
    Exec {
        cmd: GamePath,
        /// An argument that is `~`, or starts with `~/`, is a path.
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

impl Script {
    pub fn fingerprint(&self) -> Sha256 {
        Sha256::from_bytes(&serde_json::to_vec(&self.ops).unwrap_or_default())
    }

    pub fn has_tests(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Test { .. }))
    }

    /// Returns whether it must be imported as root in the game.
    pub fn needs_root(&self) -> bool {
        self.ops.iter().any(Op::needs_root)
    }
}

impl Op {
    /// Returns the file or folder that it creates.
    pub fn created_path(&self) -> Option<&GamePath> {
        match self {
            Self::Folder(path)
            | Self::File { path, .. }
            | Self::Build { target: path, .. }
            | Self::Copy { to: path, .. }
            | Self::Move { to: path, .. } => Some(path),
            _ => None,
        }
    }

    /// Returns whether it changes accounts or uses a path outside the home.
    fn needs_root(&self) -> bool {
        match self {
            Self::AddUser { .. }
            | Self::JoinGroup { .. }
            | Self::RemoveUser { .. }
            | Self::LeaveGroup { .. } => true,
            Self::Folder(path)
            | Self::File { path, .. }
            | Self::SetAttribute { path, .. }
            | Self::Delete(path)
            | Self::Test { source: path, .. }
            | Self::Exec { cmd: path, .. } => !path.is_in_home(),
            Self::Build { source, target } => !source.is_in_home() || !target.is_in_home(),
            Self::Copy { from, to } | Self::Move { from, to } => {
                !from.is_in_home() || !to.is_in_home()
            }
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(path) => write!(f, "Create the folder {path}"),
            Self::File { path, .. } => write!(f, "Write {path}"),
            Self::AddUser { user, .. } => write!(f, "Add the user {user}"),
            Self::JoinGroup { user, group } => write!(f, "Add {user} to the group {group}"),
            Self::RemoveUser { user, with_home } => {
                let home = if *with_home { " and their home" } else { "" };
                write!(f, "Remove the user {user}{home}")
            }
            Self::LeaveGroup { user, group } => write!(f, "Take {user} out of the group {group}"),
            Self::SetAttribute {
                path,
                attribute,
                recursive,
            } => {
                let command = attribute.command();
                let flag = if *recursive { "-R " } else { "" };
                write!(f, "{command} {flag}{} {path}", attribute.value())
            }
            Self::Build { source, target } => write!(f, "Build {target} from {source}"),
            Self::Test { name, .. } => write!(f, "Test {name}"),
            Self::Exec { cmd, args } => {
                write!(f, "Run {cmd}")?;
                for arg in args {
                    write!(f, " {}", text::quote(arg))?;
                }
                Ok(())
            }
            Self::Copy { from, to } => write!(f, "Copy {from} to {to}"),
            Self::Move { from, to } => write!(f, "Move {from} to {to}"),
            Self::Delete(path) => write!(f, "Delete {path}"),
        }
    }
}
