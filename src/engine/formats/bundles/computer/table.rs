//! A game computer's accounts, owners and modes are kept in a table. They are never the host's.
//!
//! Scripts read the table's file, so its keys are fixed.

use std::{collections::BTreeMap, fmt::Display, fs::File, path::Path};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, IoContext, Result, if_present},
    formats::bundles::recipe::{
        account::{AccountName, Password},
        game_path::TABLE_FILE,
    },
    fs::path::RelPath,
    recipe::json::JsonSource,
    text,
};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct PermissionTable {
    users: BTreeMap<AccountName, Account>,
    /// Each key is an absolute path, as the game would write it.
    files: BTreeMap<String, FilePermissions>,
    /// Keys that we do not know are written back as they were.
    #[serde(flatten)]
    unknown_members: serde_json::Map<String, serde_json::Value>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Account {
    groups: Vec<AccountName>,
    #[serde(skip_serializing_if = "Option::is_none")]
    password_md5: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FilePermissions {
    pub owner: AccountName,
    pub group: AccountName,
    /// This is written like `rwxr-x---`.
    pub mode: String,
    /// This marks a GreyScript program that a build has linked.
    #[serde(default, rename = "program")]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_program: bool,
}

impl FilePermissions {
    pub fn executable(owner: &AccountName) -> Self {
        Self::new(owner, "rwxr-xr-x")
    }

    pub fn not_executable(owner: &AccountName) -> Self {
        Self::new(owner, "rw-r--r--")
    }

    fn new(owner: &AccountName, mode: &str) -> Self {
        Self {
            owner: owner.clone(),
            group: owner.clone(),
            mode: mode.into(),
            is_program: false,
        }
    }

    pub fn owner_can_execute(&self) -> bool {
        self.mode.chars().nth(2) == Some('x')
    }

    /// Returns the mode of the host's file, which shows only whether the owner can execute it.
    pub fn host_mode(&self) -> u32 {
        if self.owner_can_execute() {
            0o755
        } else {
            0o644
        }
    }
}

impl PermissionTable {
    /// Loads the table of the computer at `root`. It is empty if there is no such file.
    pub fn load(root: &Path) -> Result<Self> {
        let file = root.join(TABLE_FILE);
        let Some(opened) = if_present(File::open(&file)).cannot("read", &file)? else {
            return Ok(Self::default());
        };
        let source = JsonSource::from_reader(opened, file.clone())?;
        let document = source
            .parse()
            .map_err(|error| damaged_table(&file, error))?;
        let value = document.root().to_value();
        serde_json::from_value(value).map_err(|error| damaged_table(&file, error))
    }

    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// Adds `user`, in a group of the same name. A user who exists already is left as they are.
    pub fn add_user(&mut self, user: &AccountName) {
        self.account_or_new(user);
    }

    /// Adds `user` as [`Self::add_user`] does, and sets their password.
    pub fn add_user_with_password(&mut self, user: &AccountName, password: &Password) {
        self.account_or_new(user).password_md5 = Some(password.md5.clone());
    }

    fn account_or_new(&mut self, user: &AccountName) -> &mut Account {
        self.users.entry(user.clone()).or_insert_with(|| Account {
            groups: vec![user.clone()],
            password_md5: None,
        })
    }

    pub fn remove_user(&mut self, user: &AccountName) {
        self.users.remove(user);
    }

    pub fn join_group(&mut self, user: &AccountName, group: &AccountName) -> Result<()> {
        let Some(account) = self.users.get_mut(user) else {
            return Err(self.no_such_user(user));
        };
        if !account.groups.contains(group) {
            account.groups.push(group.clone());
        }
        Ok(())
    }

    pub fn leave_group(&mut self, user: &AccountName, group: &AccountName) -> Result<()> {
        self.require_group(group)?;
        let Some(account) = self.users.get_mut(user) else {
            return Err(self.no_such_user(user));
        };
        account.groups.retain(|other| other != group);
        Ok(())
    }

    pub fn require_user(&self, user: &AccountName) -> Result<()> {
        if !self.users.contains_key(user) {
            return Err(self.no_such_user(user));
        }
        Ok(())
    }

    fn no_such_user(&self, user: &AccountName) -> Error {
        let known_users = text::join(self.users.keys(), ", ");
        Error::failed(format!("there is no user {user}"))
            .why(format!("the computer has {known_users}"))
            .remedy("add a `user` block")
    }

    /// Checks that `group` exists, which it does as long as it has a member or a file.
    pub fn require_group(&self, group: &AccountName) -> Result<()> {
        let mut accounts = self.users.values();
        let has_member = accounts.any(|account| account.groups.contains(group));
        if has_member || self.files.values().any(|file| file.group == *group) {
            return Ok(());
        }
        Err(Error::failed(format!("there is no group {group}")).remedy("add a `group` block"))
    }

    pub fn get(&self, path: &RelPath) -> Option<&FilePermissions> {
        self.files.get(&absolute_path(path))
    }

    pub fn set(&mut self, path: &RelPath, permissions: FilePermissions) {
        self.files.insert(absolute_path(path), permissions);
    }

    /// Forgets each file for which `keep` is false, and each key that is no path on the computer.
    pub fn retain_files(&mut self, keep: impl Fn(&RelPath) -> bool) {
        self.files
            .retain(|key, _| parse_key(key).is_some_and(|path| keep(&path)));
    }

    pub fn programs(&self) -> Vec<RelPath> {
        self.files
            .iter()
            .filter(|(_, permissions)| permissions.is_program)
            .filter_map(|(key, _)| parse_key(key))
            .collect()
    }
}

/// Returns `path` as the game would write it, starting with `/`.
pub fn absolute_path(path: &RelPath) -> String {
    if path.is_root() {
        "/".into()
    } else {
        format!("/{path}")
    }
}

/// Returns where the table lies in a computer's folder.
pub fn table_path() -> RelPath {
    RelPath::root().child(TABLE_FILE)
}

pub fn is_table(path: &RelPath) -> bool {
    path.to_string() == TABLE_FILE
}

fn parse_key(key: &str) -> Option<RelPath> {
    RelPath::new(key.trim_start_matches('/')).ok()
}

fn damaged_table(file: &Path, cause: impl Display) -> Error {
    Error::failed(format!("cannot read {}", file.display()))
        .why(cause)
        .remedy("correct it, or delete it to start with no accounts")
}
