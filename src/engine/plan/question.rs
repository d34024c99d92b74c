//! What a user wants, what planning asks back, and the answers so far.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, Result},
    facts::{Facts, Mark},
    id::ItemId,
    instances::Blueprint,
    retrodeck::Tending,
    settings::Location,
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
    #[serde(default)]
    pub occasion: Occasion,
}

/// What an install is called. It changes nothing but the words.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Occasion {
    #[default]
    First,
    Update,
    Reconfigure,
}

/// As in "Install", "Installing" and "was installed".
pub struct Verbs {
    pub act: &'static str,
    pub doing: &'static str,
    pub done: &'static str,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Goal {
    /// The items share one target. `ask_platform` makes the platform a question instead of this machine's.
    Install {
        items: Vec<ItemId>,
        ask_platform: bool,
    },
    Repair(ItemId),
    Rollback(ItemId),
    Uninstall {
        item: ItemId,
        purge: bool,
    },
    FetchLibrary(Location),
    BuildComponent {
        recipe: PathBuf,
        out: PathBuf,
        workdir: Option<PathBuf>,
    },
    Tend(Tending),
    CreateInstance(Box<Blueprint>),
    /// Every mod in it that has a newer version.
    UpdateInstance(String),
    RemoveInstance {
        name: String,
        purge: bool,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Key {
    Version,
    Platform,
    VersionsFile,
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
pub struct Answers(Vec<(Key, String)>);

#[derive(Debug, Clone, PartialEq)]
pub struct Question {
    pub key: Key,
    pub prompt: String,
    pub form: Form,
    /// An answer that needs no asking. Commands take it; the interface highlights it.
    pub preset: Option<String>,
    /// Only where the focus starts.
    pub favourite: Option<String>,
    /// Why no answer is possible as things stand.
    pub dead_end: Option<Error>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Form {
    Choice(Vec<Choice>),
    Text,
    Checklist { rows: Vec<Check>, summary: String },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Check {
    pub section: &'static str,
    pub label: String,
    pub why: String,
    pub is_ticked: bool,
    /// Answered `yes` or `no`. A row with none is required, and leaving it out takes `force`.
    pub key: Option<Key>,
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
    /// For this reason. `force` overrides it.
    RuledOut(String),
}

impl Request {
    pub fn new(goal: Goal) -> Self {
        Self {
            goal,
            answers: Answers::default(),
            force: false,
            grants: Grants::default(),
            occasion: Occasion::First,
        }
    }

    pub fn verbs(&self) -> Verbs {
        let [act, doing, done] = match (&self.goal, self.occasion) {
            (Goal::Install { .. }, Occasion::First) => ["Install", "Installing", "installed"],
            (Goal::Install { .. }, Occasion::Reconfigure) => {
                ["Reconfigure", "Reconfiguring", "reconfigured"]
            }
            (Goal::Install { .. } | Goal::UpdateInstance(_), _) => {
                ["Update", "Updating", "updated"]
            }
            (Goal::Repair(_), _) => ["Repair", "Repairing", "repaired"],
            (Goal::Rollback(_), _) => ["Roll back", "Rolling back", "rolled back"],
            (Goal::Uninstall { .. }, _) => ["Uninstall", "Uninstalling", "uninstalled"],
            (Goal::CreateInstance(_), _) => ["Create", "Creating", "created"],
            (Goal::RemoveInstance { .. }, _) => ["Remove", "Removing", "removed"],
            (Goal::BuildComponent { .. }, _) => ["Build", "Building", "built"],
            (Goal::Tend(Tending::Preset { .. }), _) => ["Set", "Setting", "set"],
            (Goal::Tend(_), _) => ["Run", "Running", "completed"],
            (Goal::FetchLibrary(_), _) => ["Download", "Downloading", "downloaded"],
        };
        Verbs { act, doing, done }
    }
}

impl Goal {
    pub fn install(item: ItemId) -> Self {
        Self::Install { items: vec![item], ask_platform: false }
    }

    pub fn items(&self) -> &[ItemId] {
        match self {
            Self::Install { items, .. } => items,
            Self::Uninstall { item, .. } | Self::Repair(item) | Self::Rollback(item) => {
                std::slice::from_ref(item)
            }
            _ => &[],
        }
    }

    pub fn item(&self) -> Option<&ItemId> {
        self.items().first()
    }

    /// The same removal, with the user's files too.
    pub fn purging(&self) -> Option<Self> {
        match self.clone() {
            Self::Uninstall { item, purge: false }
                if item.kind != crate::engine::id::Kind::Bundle =>
            {
                Some(Self::Uninstall { item, purge: true })
            }
            Self::RemoveInstance { name, purge: false } => {
                Some(Self::RemoveInstance { name, purge: true })
            }
            _ => None,
        }
    }
}

impl Key {
    /// The flag that gives `value` as the answer.
    pub fn flag(&self, value: &str) -> String {
        match self {
            Self::Version => format!("--version {}", text::quote(value)),
            Self::Platform => format!("--platform {}", text::quote(value)),
            Self::VersionsFile => format!("--versions {}", text::quote(value)),
            Self::Instance => format!("--instance {}", text::quote(value)),
            Self::User => format!("--user {}", text::quote(value)),
            Self::Tests if value == "no" => "--skip-tests".into(),
            Self::Tests | Self::Extra(_) | Self::Seen(_) => String::new(),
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

    /// Answers a checklist, with its `rows` as they are ticked.
    pub fn tick(&mut self, checklist: &Question, rows: &[Check]) {
        rows.iter().filter_map(Check::answer).for_each(|(key, value)| self.set(key, value));
        self.set(checklist.key.clone(), checklist.preset.clone().unwrap_or_default());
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
    pub fn new(key: Key, prompt: impl Into<String>, form: Form) -> Self {
        Self { key, prompt: prompt.into(), form, preset: None, favourite: None, dead_end: None }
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

    pub fn checks(&self) -> &[Check] {
        match &self.form {
            Form::Checklist { rows, .. } => rows,
            _ => &[],
        }
    }

    pub fn choices(&self) -> &[Choice] {
        match &self.form {
            Form::Choice(choices) => choices,
            Form::Text | Form::Checklist { .. } => &[],
        }
    }

    /// Where the focus starts: on `answer`, else the preset, else the first that can be picked.
    pub fn first_focus(&self, answer: Option<&str>) -> usize {
        let ready = |choice: &Choice| choice.obstacle.is_none();
        let wanted = answer.or(self.preset.as_deref()).or(self.favourite.as_deref());
        let choices = self.choices();
        let given = choices.iter().position(|choice| Some(choice.value.as_str()) == wanted);
        given.or_else(|| choices.iter().position(ready)).unwrap_or(0)
    }
}

impl Check {
    pub fn answer(&self) -> Option<(Key, &'static str)> {
        Some((self.key.clone()?, if self.is_ticked { "yes" } else { "no" }))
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
