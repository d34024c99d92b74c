//! What planning asks back, and the answers so far.

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, Result},
    id::ItemId,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum AnswerKey {
    Version,
    Platform,
    VersionsFile,
    /// The folder of a game computer.
    Computer,
    /// On a game computer.
    User,
    /// Whether to run a bundle's tests: `yes` or `no`.
    Tests,
    /// Answered by `--set`.
    Named(String),
    Instance,
    /// Whether to install this recommended item too: `yes` or `no`.
    Extra(ItemId),
    /// That a checklist has been seen. Its rows have keys of their own.
    Seen(String),
}

/// In the order given, so that going back is dropping the last.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Answers(Vec<(AnswerKey, String)>);

#[derive(Debug, Clone, PartialEq)]
pub struct Question {
    pub key: AnswerKey,
    pub prompt: String,
    pub form: QuestionForm,
    /// An answer that needs no asking. Commands take it; the interface highlights it.
    pub preset: Option<String>,
    /// Only where the focus starts.
    pub favourite: Option<String>,
    /// Why no answer is possible as things stand.
    pub dead_end: Option<Error>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum QuestionForm {
    Choice(Vec<Choice>),
    Text,
    Checklist {
        rows: Vec<ChecklistRow>,
        summary: String,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct ChecklistRow {
    pub section: &'static str,
    pub label: String,
    pub why: String,
    pub is_ticked: bool,
    /// Answered `yes` or `no`. A row with none is required, and leaving it out takes `force`.
    pub key: Option<AnswerKey>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub value: String,
    pub label: String,
    pub status: Option<(Mark, String)>,
    pub about: DetailRows,
    /// Set when it cannot be picked.
    pub obstacle: Option<Obstacle>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Obstacle {
    MissingRom,
    /// For this reason. `force` overrides it.
    RuledOut(String),
}

impl AnswerKey {
    /// The flag that gives `value` as the answer.
    pub fn flag(&self, value: &str) -> String {
        match self {
            Self::Version => format!("--version {}", text::quote(value)),
            Self::Platform => format!("--platform {}", text::quote(value)),
            Self::VersionsFile => format!("--versions {}", text::quote(value)),
            Self::Instance => format!("--instance {}", text::quote(value)),
            Self::Computer => format!("--root {}", text::quote(value)),
            Self::User => format!("--user {}", text::quote(value)),
            Self::Tests if value == "no" => "--skip-tests".into(),
            Self::Tests | Self::Extra(_) | Self::Seen(_) => String::new(),
            Self::Named(name) => format!("--set {}={}", text::quote(name), text::quote(value)),
        }
    }
}

impl Answers {
    pub fn get(&self, key: &AnswerKey) -> Option<&str> {
        self.0
            .iter()
            .find(|answer| answer.0 == *key)
            .map(|answer| answer.1.as_str())
    }

    pub fn set(&mut self, key: AnswerKey, value: impl Into<String>) {
        self.remove(&key);
        self.0.push((key, value.into()));
    }

    /// Answers a checklist, with its `rows` as they are ticked.
    pub fn tick(&mut self, checklist: &Question, rows: &[ChecklistRow]) {
        rows.iter()
            .filter_map(ChecklistRow::answer)
            .for_each(|(key, value)| self.set(key, value));
        self.set(
            checklist.key.clone(),
            checklist.preset.clone().unwrap_or_default(),
        );
    }

    pub fn remove(&mut self, key: &AnswerKey) {
        self.0.retain(|answer| answer.0 != *key);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&AnswerKey, &str)> {
        self.0.iter().map(|(key, value)| (key, value.as_str()))
    }

    pub fn named(&self) -> impl Iterator<Item = (&str, &str)> {
        self.iter().filter_map(|(key, value)| match key {
            AnswerKey::Named(name) => Some((name.as_str(), value)),
            _ => None,
        })
    }
}

impl Question {
    pub fn new(key: AnswerKey, prompt: impl Into<String>, form: QuestionForm) -> Self {
        Self {
            key,
            prompt: prompt.into(),
            form,
            preset: None,
            favourite: None,
            dead_end: None,
        }
    }

    /// The one to ask now: an answer may change what the others offer. Fails at a dead end.
    pub fn next_of(open: &[Self]) -> Result<&Self> {
        match open.iter().find_map(|question| question.dead_end.clone()) {
            Some(error) => Err(error),
            None => open
                .first()
                .ok_or_else(|| Error::failed("planning has stalled with nothing to ask")),
        }
    }

    pub fn checks(&self) -> &[ChecklistRow] {
        match &self.form {
            QuestionForm::Checklist { rows, .. } => rows,
            _ => &[],
        }
    }

    pub fn choices(&self) -> &[Choice] {
        match &self.form {
            QuestionForm::Choice(choices) => choices,
            QuestionForm::Text | QuestionForm::Checklist { .. } => &[],
        }
    }

    /// Where the focus starts: on `answer`, else the preset, else the first that can be picked.
    pub fn first_focus(&self, answer: Option<&str>) -> usize {
        let ready = |choice: &Choice| choice.obstacle.is_none();
        let wanted = answer
            .or(self.preset.as_deref())
            .or(self.favourite.as_deref());
        let choices = self.choices();
        let given = choices
            .iter()
            .position(|choice| Some(choice.value.as_str()) == wanted);
        given
            .or_else(|| choices.iter().position(ready))
            .unwrap_or(0)
    }
}

impl ChecklistRow {
    pub fn answer(&self) -> Option<(AnswerKey, &'static str)> {
        Some((self.key.clone()?, if self.is_ticked { "yes" } else { "no" }))
    }
}

impl Choice {
    pub fn new(value: impl Into<String>, label: impl Into<String>) -> Self {
        Self {
            value: value.into(),
            label: label.into(),
            status: None,
            about: DetailRows::default(),
            obstacle: None,
        }
    }
}
