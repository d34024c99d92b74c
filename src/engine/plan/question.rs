//! What a user wants, what planning asks back, and the answers so far.

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::Error,
    facts::{Facts, Mark},
    id::ItemId,
    library::Location,
    store::receipt::Grants,
    text,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub goal: Goal,
    pub answers: Answers,
    /// Go on although something is missing.
    pub force: bool,
    /// Consent given ahead, by flags.
    pub grants: Grants,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Goal {
    /// `ask_platform` makes the platform a question instead of this machine's.
    Install {
        item: ItemId,
        ask_platform: bool,
    },
    Repair(ItemId),
    Rollback(ItemId),
    Uninstall {
        item: ItemId,
        purge: bool,
    },
    FetchLibrary(Location),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Key {
    Version,
    Platform,
    /// Answered by `--set`.
    Named(String),
}

/// In the order given, so that going back is dropping the last.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Answers(Vec<(Key, String)>);

#[derive(Debug, Clone, PartialEq)]
pub struct Question {
    pub key: Key,
    pub prompt: String,
    pub form: Form,
    /// An answer that needs no asking. Commands take it; the interface highlights it.
    pub preset: Option<String>,
    /// Why no answer is possible as things stand.
    pub dead_end: Option<Error>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Form {
    Choice(Vec<Choice>),
    Text,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub value: String,
    pub label: String,
    pub status: Option<(Mark, String)>,
    pub about: Facts,
    /// Set when it cannot be picked.
    pub obstacle: Option<Obstacle>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Obstacle {
    MissingRom,
}

impl Request {
    pub fn new(goal: Goal) -> Self {
        Self { goal, answers: Answers::default(), force: false, grants: Grants::default() }
    }
}

impl Goal {
    pub fn install(item: ItemId) -> Self {
        Self::Install { item, ask_platform: false }
    }

    pub fn item(&self) -> Option<&ItemId> {
        match self {
            Self::Install { item, .. }
            | Self::Uninstall { item, .. }
            | Self::Repair(item)
            | Self::Rollback(item) => Some(item),
            Self::FetchLibrary(_) => None,
        }
    }

    /// As in "Install", "Installing" and "was installed".
    pub fn verbs(&self) -> [&'static str; 3] {
        match self {
            Self::Install { .. } => ["Install", "Installing", "installed"],
            Self::Repair(_) => ["Repair", "Repairing", "repaired"],
            Self::Rollback(_) => ["Roll back", "Rolling back", "rolled back"],
            Self::Uninstall { .. } => ["Uninstall", "Uninstalling", "uninstalled"],
            Self::FetchLibrary(_) => ["Download", "Downloading", "downloaded"],
        }
    }
}

impl Key {
    /// The flag that gives `value` as the answer.
    pub fn flag(&self, value: &str) -> String {
        match self {
            Self::Version => format!("--version {}", text::quote(value)),
            Self::Platform => format!("--platform {}", text::quote(value)),
            Self::Named(name) => format!("--set {}={}", text::quote(name), text::quote(value)),
        }
    }
}

impl Answers {
    pub fn get(&self, key: &Key) -> Option<&str> {
        self.0.iter().find(|answer| answer.0 == *key).map(|answer| answer.1.as_str())
    }

    pub fn set(&mut self, key: Key, value: impl Into<String>) {
        self.remove(&key);
        self.0.push((key, value.into()));
    }

    pub fn remove(&mut self, key: &Key) {
        self.0.retain(|answer| answer.0 != *key);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Key, &str)> {
        self.0.iter().map(|(key, value)| (key, value.as_str()))
    }

    pub fn named(&self) -> impl Iterator<Item = (&str, &str)> {
        self.iter().filter_map(|(key, value)| match key {
            Key::Named(name) => Some((name.as_str(), value)),
            _ => None,
        })
    }
}

impl Question {
    pub fn choices(&self) -> &[Choice] {
        match &self.form {
            Form::Choice(choices) => choices,
            Form::Text => &[],
        }
    }

    /// Where the focus starts: on `answer`, else the preset, else the first that can be picked.
    pub fn first_focus(&self, answer: Option<&str>) -> usize {
        let ready = |choice: &Choice| choice.obstacle.is_none();
        let wanted = answer.or(self.preset.as_deref());
        let choices = self.choices();
        let given = choices.iter().position(|choice| Some(choice.value.as_str()) == wanted);
        given.or_else(|| choices.iter().position(ready)).unwrap_or(0)
    }
}

impl Choice {
    pub fn new(value: impl Into<String>, label: impl Into<String>) -> Self {
        Self {
            value: value.into(),
            label: label.into(),
            status: None,
            about: Facts::default(),
            obstacle: None,
        }
    }
}
