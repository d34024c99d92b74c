//! A game computer's accounts, owners and modes. They are never the host's.

use std::{collections::BTreeMap, fs::File, path::Path};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, IoContext, Result, if_present},
    formats::bundles::recipe::op::{Name, TABLE},
    fs::path::RelPath,
    recipe::json::JsonSource,
    text,
};

/// Scripts read this file, so its keys are fixed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Table {
    pub users: BTreeMap<Name, Account>,
    files: BTreeMap<String, Entry>,
    #[serde(flatten)]
    other: serde_json::Map<String, serde_json::Value>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Account {
    pub groups: Vec<Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub password_md5: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    pub owner: Name,
    pub group: Name,
    pub mode: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub program: bool,
}

pub fn game_path(path: &RelPath) -> String {
    if path.is_root() {
        "/".into()
    } else {
        format!("/{path}")
    }
}

impl Entry {
    pub fn new(owner: &Name, can_run: bool) -> Self {
        Self {
            owner: owner.clone(),
            group: owner.clone(),
            mode: if can_run { "rwxr-xr-x" } else { "rw-r--r--" }.into(),
            program: false,
        }
    }

    /// All of the mode that the host's file shows.
    pub fn host_mode(&self) -> u32 {
        if self.mode.chars().nth(2) == Some('x') {
            0o755
        } else {
            0o644
        }
    }
}

impl Table {
    pub fn load(root: &Path) -> Result<Self> {
        let file = root.join(TABLE);
        let Some(opened) = if_present(File::open(&file)).cannot("read", &file)? else {
            return Ok(Self::default());
        };
        let damaged = |why: String| {
            Error::failed(format!("cannot read {}", file.display()))
                .why(why)
                .remedy("correct it, or delete it to start with no accounts")
        };
        let source = JsonSource::from_reader(opened, file.clone())?;
        let value = source
            .parse()
            .map_err(|error| damaged(error.to_string()))?
            .root()
            .to_value();
        serde_json::from_value(value).map_err(|error| damaged(error.to_string()))
    }

    pub fn bytes(&self) -> Vec<u8> {
        format!("{:#}\n", serde_json::json!(self)).into()
    }

    pub fn add_user(&mut self, user: &Name) -> &mut Account {
        self.users.entry(user.clone()).or_insert_with(|| Account {
            groups: vec![user.clone()],
            password_md5: None,
        })
    }

    pub fn user(&mut self, user: &Name) -> Result<&mut Account> {
        let known = text::join(self.users.keys(), ", ");
        self.users.get_mut(user).ok_or_else(|| {
            Error::failed(format!("there is no user {user}"))
                .why(format!("the computer has {known}"))
                .remedy("add a `user` block")
        })
    }

    pub fn require_group(&self, group: &Name) -> Result<()> {
        let mut known = self
            .users
            .values()
            .flat_map(|account| &account.groups)
            .chain(self.files.values().map(|entry| &entry.group));
        known.any(|it| it == group).then_some(()).ok_or_else(|| {
            Error::failed(format!("there is no group {group}")).remedy("add a `group` block")
        })
    }

    pub fn get(&self, path: &RelPath) -> Option<&Entry> {
        self.files.get(&game_path(path))
    }

    pub fn set(&mut self, path: &RelPath, entry: Entry) {
        self.files.insert(game_path(path), entry);
    }

    /// Forgets the entries whose files have gone.
    pub fn keep_only(&mut self, exists: impl Fn(&RelPath) -> bool) {
        self.files.retain(|path, _| {
            RelPath::new(path.trim_start_matches('/')).is_ok_and(|path| exists(&path))
        });
    }

    pub fn programs(&self) -> Vec<RelPath> {
        self.files
            .iter()
            .filter(|file| file.1.program)
            .filter_map(|file| RelPath::new(file.0.trim_start_matches('/')).ok())
            .collect()
    }
}
