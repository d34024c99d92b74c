//! A screen does nothing itself. It returns an effect, which the app or the runtime carries out.
//!
//! [`Screen`] and [`Effect`] share this file because each needs the other: a screen returns
//! effects, and an effect can hold a screen.

use std::sync::Arc;

use super::{
    disk_state::Snapshot,
    draw::{Canvas, StyledText},
    keys::{Action, Binding},
    state::{AppState, StateChange},
    wizard::Wizard,
};
use crate::{
    engine::{
        Engine, catalog::Catalog, error::Result, jobs::Job, launch::Launch, progress::Reporter,
    },
    options::Options,
    theme::Role,
};

pub trait Screen: Send {
    fn keys(&self, state: &AppState) -> Vec<Binding>;

    fn update(&mut self, action: Action, state: &AppState) -> Effect;

    /// Draws the screen. It takes `self` mutably only to keep scroll positions in range.
    fn view(&mut self, canvas: &mut Canvas, state: &AppState);

    /// Returns true if letters are text here, and not shortcuts.
    fn is_typing(&self) -> bool {
        false
    }

    /// Returns true if the screen must be drawn again each second.
    fn shows_clock(&self, _state: &AppState) -> bool {
        false
    }

    /// Returns what the screen wants done without a key, such as loading what it is about to draw.
    /// The app calls it after every message.
    fn poll(&mut self, _state: &AppState) -> Effect {
        Effect::None
    }

    /// The app calls this when the screen above this one has closed.
    fn on_resume(&mut self) -> Effect {
        Effect::None
    }
}

#[derive(Default)]
pub enum Effect {
    #[default]
    None,
    Sequence(Vec<Effect>),
    Push(Box<dyn Screen>),
    Open(Route),
    Pop,
    /// This closes every screen above the library.
    Home,
    /// This acts as if the action's key had been pressed.
    Perform(Action),
    ChangeState(StateChange),
    Request(RuntimeRequest),
}

/// A route names a screen, so that a file can open it without importing it. That keeps screens that
/// lead to each other from importing each other. `screens/router.rs` opens a route.
pub enum Route {
    /// This is the wizard's next question, or its review.
    NextWizardStep(Box<Wizard>),
    /// This is the same, but it takes the place of the screen on top.
    RefreshWizardStep(Box<Wizard>),
    Job {
        job: Job,
        follow_up: Option<Box<Wizard>>,
    },
    JobList,
}

/// These are the things that only the runtime can do.
pub enum RuntimeRequest {
    /// The screen waits for the task. If that takes a while, `label` and its progress are shown.
    Task {
        label: String,
        task: Task,
    },
    /// Nothing waits for this task.
    BackgroundTask(Task),
    /// This reads the settings, the libraries and the data folder again.
    Refresh,
    Follow(Job),
    Play(Box<Launch>),
    CopyToClipboard(String),
    /// This shows what lies behind the interface, until a key is pressed.
    ShowTerminal,
    Repaint,
    Suspend,
    Quit,
}

/// A task is slow work. It runs on a thread of its own, and its error is shown as a page.
pub type Task = Box<dyn FnOnce(&TaskContext, Reporter) -> Result<Effect> + Send>;

/// A task gets this copy of the state, as it was when the task started.
pub struct TaskContext {
    pub options: Options,
    pub engine: Engine,
    pub catalog: Arc<Catalog>,
}

impl TaskContext {
    pub fn new(state: &AppState) -> Self {
        Self {
            options: state.options.clone(),
            engine: state.config.engine.clone(),
            catalog: state.disk.catalog.clone(),
        }
    }
}

impl Effect {
    pub fn push(screen: impl Screen + 'static) -> Self {
        Self::Push(Box::new(screen))
    }

    pub fn open_job(job: Job) -> Self {
        Self::Open(Route::Job {
            job,
            follow_up: None,
        })
    }

    pub fn task(
        label: impl Into<String>,
        work: impl FnOnce(&TaskContext, Reporter) -> Result<Self> + Send + 'static,
    ) -> Self {
        Self::Request(RuntimeRequest::Task {
            label: label.into(),
            task: Box::new(work),
        })
    }

    /// Returns a task that changes something on disk. The message that `work` returns goes to the
    /// status row, and the disk is read again.
    pub fn task_with_refresh(
        label: &str,
        work: impl FnOnce(&TaskContext, Reporter) -> Result<String> + Send + 'static,
    ) -> Self {
        Self::task(label, |context, reporter| {
            let message = work(context, reporter)?;
            Ok(Self::status(Role::Success, message).then(RuntimeRequest::Refresh))
        })
    }

    /// Shows `message` in the status row until the next key.
    pub fn status(role: Role, message: impl Into<String>) -> Self {
        StateChange::Status(StyledText::new(role, message)).into()
    }

    pub fn copy_to_clipboard(text: &str) -> Self {
        let message = "Sent. If nothing pastes, your terminal has refused it.";
        Self::Request(RuntimeRequest::CopyToClipboard(text.into()))
            .then(Self::status(Role::Success, message))
    }

    pub fn then(self, next: impl Into<Self>) -> Self {
        Self::Sequence(vec![self, next.into()])
    }
}

impl From<RuntimeRequest> for Effect {
    fn from(request: RuntimeRequest) -> Self {
        Self::Request(request)
    }
}

impl From<StateChange> for Effect {
    fn from(change: StateChange) -> Self {
        Self::ChangeState(change)
    }
}

impl From<Snapshot> for Effect {
    fn from(snapshot: Snapshot) -> Self {
        StateChange::Snapshot(Box::new(snapshot)).into()
    }
}
