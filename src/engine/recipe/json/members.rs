//! A member of an object is read in one of three ways. A required one must be there, an optional
//! one must be right if it is there, and a loose one is only displayed and so is never an error.

use super::node::Node;
use crate::engine::error::Result;

impl<'a> Node<'a> {
    /// Returns the member `key` if it is there, and else the node itself. That is the best place
    /// for a complaint about `key`.
    pub fn near(self, key: &str) -> Self {
        self.get(key).unwrap_or(self)
    }

    pub fn require(self, key: &str) -> Result<Self> {
        if let Some(member) = self.object()?.get(key) {
            return Ok(member);
        }
        let remedy = self
            .suggest_key(&[key])
            .unwrap_or_else(|| format!("add `{key}`"));
        Err(self.error(format!("`{key}` is missing")).remedy(remedy))
    }

    /// Returns the text under `key`, which must be there and not be empty.
    pub fn required_text(self, key: &str) -> Result<&'a str> {
        let member = self.require(key)?;
        let text = member.text()?;
        if text.trim().is_empty() {
            let error = member.error(format!("`{key}` is empty"));
            return Err(error.remedy("give it a value"));
        }
        Ok(text)
    }

    /// Reads the member `key` with `read`, if it is there.
    pub fn optional<T>(self, key: &str, read: impl FnOnce(Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// Returns the list under `key`, which is empty if it is absent.
    pub fn optional_list(self, key: &str) -> Result<Vec<Self>> {
        Ok(self.optional(key, Self::list)?.unwrap_or_default())
    }

    /// Returns the text under `key`, or `None` if it is absent, empty or not text.
    pub fn loose_text(self, key: &str) -> Option<String> {
        let text = self.get(key)?.as_text()?;
        if text.trim().is_empty() {
            return None;
        }
        Some(text.to_owned())
    }

    /// Returns the list under `key`, which is empty if it is absent or not a list.
    pub fn loose_list(self, key: &str) -> Vec<Self> {
        self.optional_list(key).unwrap_or_default()
    }

    /// Returns those elements of [`Self::loose_list`] that are text.
    pub fn loose_texts(self, key: &str) -> Vec<String> {
        self.loose_list(key)
            .into_iter()
            .filter_map(Node::as_text)
            .map(str::to_owned)
            .collect()
    }
}
