//! What a screen asks for instead of doing it.

use std::sync::Arc;

use super::{
    keys::Action,
    screens::Screen,
    state::{Change, Snapshot},
};
use crate::{
    engine::{
        Engine, catalog::Catalog, error::Result, jobs::Job, launch::Launch, progress::Reporter,
    },
    options::Options,
    theme::Role,
};

#[derive(Default)]
pub enum Effect {
    #[default]
    None,
    All(Vec<Effect>),
    Push(Box<dyn Screen>),
    Pop,
    /// Back to the library.
    Home,
    /// As if its key had been pressed.
    Perform(Action),
    Change(Change),
    Outside(RuntimeRequest),
}

/// What only the runtime can do.
pub enum RuntimeRequest {
    /// The screen waits for it, and shows its progress if it takes a while.
    Task(String, Task),
    /// Nothing waits for it.
    Background(Task),
    /// Reads the settings, the libraries and the data folder again.
    Refresh,
    Follow(Job),
    Play(Box<Launch>),
    Copy(String),
    /// Shows what lies behind the interface, until a key is pressed.
    Peek,
    Repaint,
    Suspend,
    Quit,
}

/// Slow work. It runs on a thread of its own, and an error it returns is shown as a page.
pub type Task = Box<dyn FnOnce(&Tools, Reporter) -> Result<Effect> + Send>;

/// What a task works with.
pub struct Tools {
    pub options: Options,
    pub engine: Engine,
    pub catalog: Arc<Catalog>,
}

impl Effect {
    pub fn push(screen: impl Screen + 'static) -> Self {
        Self::Push(Box::new(screen))
    }

    pub fn task(
        doing: impl Into<String>,
        work: impl FnOnce(&Tools, Reporter) -> Result<Self> + Send + 'static,
    ) -> Self {
        RuntimeRequest::Task(doing.into(), Box::new(work)).into()
    }

    /// A task that changes something on disk, and returns the words for what it did.
    pub fn change(
        doing: &str,
        work: impl FnOnce(&Tools, Reporter) -> Result<String> + Send + 'static,
    ) -> Self {
        Self::task(doing, |tools, reporter| {
            Ok(Self::say(Role::Success, work(tools, reporter)?).then(RuntimeRequest::Refresh))
        })
    }

    /// A line in the status row, until the next key.
    pub fn say(role: Role, words: impl Into<String>) -> Self {
        Change::Status(role, words.into()).into()
    }

    pub fn copy(text: &str) -> Self {
        let said = Self::say(
            Role::Success,
            "Sent. If nothing pastes, your terminal has refused it.",
        );
        Self::from(RuntimeRequest::Copy(text.into())).then(said)
    }

    pub fn then(self, next: impl Into<Self>) -> Self {
        Self::All(vec![self, next.into()])
    }
}

impl From<RuntimeRequest> for Effect {
    fn from(outside: RuntimeRequest) -> Self {
        Self::Outside(outside)
    }
}

impl From<Change> for Effect {
    fn from(change: Change) -> Self {
        Self::Change(change)
    }
}

impl From<Snapshot> for Effect {
    fn from(snapshot: Snapshot) -> Self {
        Change::Snapshot(snapshot.into()).into()
    }
}
