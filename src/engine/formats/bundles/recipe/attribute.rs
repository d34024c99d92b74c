//! An operation can change a file's mode, its owner or its group.

use serde::{Deserialize, Serialize};

use super::account::AccountName;
use crate::engine::error::{Error, Result};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Attribute {
    Mode(ModeChange),
    Owner(AccountName),
    Group(AccountName),
}

/// This adds or removes permissions for one class of users, as `g+rx` does.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct ModeChange(String);

impl Attribute {
    /// Returns the game's command that sets this attribute.
    pub fn command(&self) -> &'static str {
        match self {
            Self::Mode(_) => "chmod",
            Self::Owner(_) => "chown",
            Self::Group(_) => "chgroup",
        }
    }

    /// Returns the new value, as that command takes it.
    pub fn value(&self) -> &str {
        match self {
            Self::Mode(change) => change.as_str(),
            Self::Owner(name) | Self::Group(name) => name.as_str(),
        }
    }
}

impl ModeChange {
    pub fn parse(text: &str) -> Result<Self> {
        if let [b'u' | b'g' | b'o', b'+' | b'-', letters @ ..] = text.as_bytes()
            && (1..=3).contains(&letters.len())
            && letters.iter().all(|letter| b"rwx".contains(letter))
        {
            return Ok(Self(text.into()));
        }
        let what = format!("the game knows no permissions `{text}`");
        Err(Error::invalid(what)
            .remedy("write one of u, g or o, then + or -, then some of rwx, as in `g+rx`"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns `mode` with this change made. Both modes are written like `rwxr-x---`.
    pub fn apply(&self, mode: &str) -> String {
        let (class, rest) = self.0.split_at(1);
        let (sign, letters) = rest.split_at(1);
        let class_index = "ugo".find(class);

        let mut old_letters = mode.chars();
        let mut new_mode = String::new();
        for (index, letter) in "rwxrwxrwx".chars().enumerate() {
            let old_letter = old_letters.next().unwrap_or('-');
            let is_changed = class_index == Some(index / 3) && letters.contains(letter);
            if !is_changed {
                new_mode.push(old_letter);
            } else if sign == "+" {
                new_mode.push(letter);
            } else {
                new_mode.push('-');
            }
        }
        new_mode
    }
}

impl TryFrom<String> for ModeChange {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::parse(&text)
    }
}
