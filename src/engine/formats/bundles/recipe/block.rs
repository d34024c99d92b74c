//! The members of one block are read here, with errors that point at the member at fault.

use std::path::Path;

use super::{account::AccountName, game_path::GamePath};
use crate::engine::{
    error::{Error, Result},
    recipe::json::{Node, Shape},
};

#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub node: Node<'a>,
    /// This is the bundle that holds the block.
    pub file: &'a Path,
}

impl<'a> Block<'a> {
    pub fn has(self, key: &str) -> bool {
        self.node.get(key).is_some()
    }

    /// Parses the string under `key`, which must be there.
    pub fn required<T>(self, key: &str, parse: impl FnOnce(&'a str) -> Result<T>) -> Result<T> {
        let member = self.node.require(key)?;
        let text = strict_string(member)?;
        parse(text).map_err(|error| error.at(member.place()))
    }

    /// Parses the string under `key`, if it is there.
    pub fn optional<T>(
        self,
        key: &str,
        parse: impl FnOnce(&'a str) -> Result<T>,
    ) -> Result<Option<T>> {
        if !self.has(key) {
            return Ok(None);
        }
        self.required(key, parse).map(Some)
    }

    pub fn text(self, key: &str) -> Result<&'a str> {
        strict_string(self.node.require(key)?)
    }

    pub fn optional_text(self, key: &str) -> Result<Option<&'a str>> {
        self.node.optional(key, strict_string)
    }

    /// Reads one string or a list of them. An absent member is an empty list.
    pub fn strings(self, key: &str) -> Result<Vec<String>> {
        let Some(member) = self.node.get(key) else {
            return Ok(Vec::new());
        };
        let elements = if member.is_list() {
            member.list()?
        } else {
            vec![member]
        };
        elements
            .into_iter()
            .map(|element| strict_string(element).map(str::to_owned))
            .collect()
    }

    /// Reads a list of strings, or one string that is split at white space. An absent member is
    /// an empty list.
    pub fn words(self, key: &str) -> Result<Vec<String>> {
        if let Some(member) = self.node.get(key)
            && !member.is_list()
        {
            let text = strict_string(member)?;
            return Ok(text.split_whitespace().map(str::to_owned).collect());
        }
        self.strings(key)
    }

    pub fn path(self, key: &str) -> Result<GamePath> {
        self.required(key, GamePath::parse)
    }

    /// Reads a path that is neither `~` nor `/`.
    pub fn path_below_top(self, key: &str) -> Result<GamePath> {
        self.required(key, |text| parse_path_below_top(key, text))
    }

    pub fn account_name(self, key: &str) -> Result<AccountName> {
        self.required(key, AccountName::parse)
    }

    /// Reads a flag, which is off if it is absent.
    pub fn flag(self, key: &str) -> Result<bool> {
        Ok(self.node.optional(key, Node::flag)?.unwrap_or(false))
    }

    /// Returns whether its text comes from `local` rather than `contents`. It must have exactly
    /// one of the two.
    pub fn has_local_contents(self) -> Result<bool> {
        let is_local = self.has("local");
        if is_local != self.has("contents") {
            return Ok(is_local);
        }
        let remedy = self
            .node
            .suggest_key(&["contents", "local"])
            .unwrap_or_else(|| "give the text, or the file that holds it".into());
        let what = "it needs exactly one of `contents` and `local`";
        Err(self.node.error(what).remedy(remedy))
    }
}

/// Reads a JSON string. Other recipes may write a number where text is meant, but a bundle may not.
fn strict_string(node: Node<'_>) -> Result<&str> {
    match node.as_text() {
        Some(text) if node.to_value().is_string() => Ok(text),
        _ => Err(node.expected(Shape::Text)),
    }
}

fn parse_path_below_top(key: &str, text: &str) -> Result<GamePath> {
    let path = GamePath::parse(text)?;
    if path.is_top() {
        let what = format!("`{key}` cannot be `{text}` itself");
        return Err(Error::invalid(what).remedy("name something inside it"));
    }
    Ok(path)
}
