//! How items are named.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Game,
    Component,
    Mod,
    Bundle,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ItemId {
    pub kind: Kind,
    pub id: String,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Game, Self::Component, Self::Mod, Self::Bundle];

    pub fn name(self) -> &'static str {
        match self {
            Self::Game => "game",
            Self::Component => "component",
            Self::Mod => "mod",
            Self::Bundle => "bundle",
        }
    }
}

impl ItemId {
    /// Reads `typed` as an id of this kind, with or without `KIND:` in front.
    pub fn from_typed(kind: Kind, typed: &str) -> Self {
        let prefix = format!("{}:", kind.name());
        Self::new(kind, typed.strip_prefix(&prefix).unwrap_or(typed))
    }

    pub fn new(kind: Kind, id: impl Into<String>) -> Self {
        Self {
            kind,
            id: id.into(),
        }
    }
}

impl fmt::Display for ItemId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.kind.name(), self.id)
    }
}
