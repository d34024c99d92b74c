//! The answers that a request has so far, from flags or from questions.

use serde::{Deserialize, Serialize};

use crate::engine::{id::ItemId, text};

/// Which question an answer belongs to.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum AnswerKey {
    Version,
    Platform,
    VersionsFile,
    /// The answer is the folder that `--root` names.
    Computer,
    User,
    /// The answer is whether to run the recipe's tests.
    Tests,
    /// The recipe names this question, and `--set` answers it.
    Named(String),
    Instance,
    /// The answer is whether to install this recommended item too.
    Extra(ItemId),
    /// Any answer means that this checklist has been seen. Its rows have keys of their own.
    Seen(String),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Answer {
    Flag(bool),
    Text(String),
}

/// The answers are kept in the order given, so that going back is dropping the last.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Answers(Vec<(AnswerKey, Answer)>);

impl Answer {
    /// A flag is spelt in these words wherever it is text, as in a choice or a stored fork.
    pub const YES: &str = "yes";
    pub const NO: &str = "no";

    pub fn as_text(&self) -> &str {
        match self {
            Self::Flag(true) => Self::YES,
            Self::Flag(false) => Self::NO,
            Self::Text(text) => text,
        }
    }

    fn parse(key: &AnswerKey, text: String) -> Self {
        let takes_flag = matches!(key, AnswerKey::Tests | AnswerKey::Extra(_));
        match text.as_str() {
            Self::YES if takes_flag => Self::Flag(true),
            Self::NO if takes_flag => Self::Flag(false),
            _ => Self::Text(text),
        }
    }
}

impl AnswerKey {
    /// Returns the command-line option that gives `value` as the answer. It is empty if the answer
    /// needs none.
    pub fn flag(&self, value: &str) -> String {
        let quoted = text::quote(value);
        match self {
            Self::Version => format!("--version {quoted}"),
            Self::Platform => format!("--platform {quoted}"),
            Self::VersionsFile => format!("--versions {quoted}"),
            Self::Instance => format!("--instance {quoted}"),
            Self::Computer => format!("--root {quoted}"),
            Self::User => format!("--user {quoted}"),
            Self::Tests if value == Answer::NO => "--skip-tests".into(),
            Self::Tests | Self::Extra(_) | Self::Seen(_) => String::new(),
            Self::Named(name) => format!("--set {}={quoted}", text::quote(name)),
        }
    }
}

impl Answers {
    pub fn get(&self, key: &AnswerKey) -> Option<&str> {
        self.find(key).map(Answer::as_text)
    }

    /// Whether `key` was answered with a no.
    pub fn is_declined(&self, key: &AnswerKey) -> bool {
        self.find(key) == Some(&Answer::Flag(false))
    }

    fn find(&self, wanted: &AnswerKey) -> Option<&Answer> {
        self.0
            .iter()
            .find(|(key, _)| key == wanted)
            .map(|(_, answer)| answer)
    }

    pub fn set(&mut self, key: AnswerKey, text: impl Into<String>) {
        let answer = Answer::parse(&key, text.into());
        self.insert(key, answer);
    }

    pub fn insert(&mut self, key: AnswerKey, answer: Answer) {
        self.remove(&key);
        self.0.push((key, answer));
    }

    pub fn remove(&mut self, unwanted: &AnswerKey) {
        self.0.retain(|(key, _)| key != unwanted);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&AnswerKey, &str)> {
        self.0.iter().map(|(key, answer)| (key, answer.as_text()))
    }

    /// Returns the answers that `--set` can give, by name.
    pub fn named(&self) -> impl Iterator<Item = (&str, &str)> {
        self.iter().filter_map(|(key, value)| match key {
            AnswerKey::Named(name) => Some((name.as_str(), value)),
            _ => None,
        })
    }

    /// Returns the recommended items that the user has ticked.
    pub fn extras(&self) -> impl Iterator<Item = &ItemId> {
        self.0.iter().filter_map(|pair| match pair {
            (AnswerKey::Extra(item), Answer::Flag(true)) => Some(item),
            _ => None,
        })
    }
}
