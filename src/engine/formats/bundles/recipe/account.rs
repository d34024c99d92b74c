//! Names and passwords on a game computer follow one rule: 1 to 15 letters and digits.

use std::fmt;

use md5::{Digest, Md5};
use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, Result},
    fs::path::RelPath,
};

const MAX_LENGTH: usize = 15;

/// This is the name of a user or of a group.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct AccountName(String);

/// Only a password's hash is ever stored or shown.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Password {
    pub md5: String,
    /// Only a pack needs this, and a pack is made straight from the bundle.
    #[serde(skip)]
    pub plain_text: String,
}

impl AccountName {
    pub fn parse(text: &str) -> Result<Self> {
        if !is_accepted_by_game(text) {
            let what = format!("`{text}` cannot be a user's or a group's name");
            return Err(
                Error::invalid(what).remedy("use 1 to 15 letters and digits, as the game demands")
            );
        }
        Ok(Self(text.into()))
    }

    pub fn root() -> Self {
        Self("root".into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns the user's home folder, relative to the computer's root.
    pub fn home(&self) -> RelPath {
        RelPath::root().child("home").child(&self.0)
    }
}

impl fmt::Display for AccountName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Password {
    pub fn parse(text: &str) -> Result<Self> {
        if !is_accepted_by_game(text) {
            return Err(Error::invalid("the game would refuse this `password`")
                .remedy("use 1 to 15 letters and digits"));
        }
        Ok(Self {
            md5: hex::encode(Md5::digest(text)),
            plain_text: text.into(),
        })
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.md5)
    }
}

fn is_accepted_by_game(text: &str) -> bool {
    (1..=MAX_LENGTH).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}
