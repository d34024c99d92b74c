//! Each task runs on a thread of its own. This file knows which one the screen is waiting for, and
//! whose results are no longer wanted.

use std::{
    sync::mpsc::Sender,
    thread,
    time::{Duration, Instant},
};

use super::message::{Message, TaskId};
use crate::{
    engine::progress::{Cancel, Reporter},
    tui::{
        disk_state::Snapshot,
        effect::{Effect, Task, TaskContext},
        state::AppState,
    },
};

/// Most tasks end within this time. Keys wait that long for the screen that they were meant for.
const GRACE_PERIOD: Duration = Duration::from_millis(250);

pub struct Tasks {
    sender: Sender<Message>,
    last_id: TaskId,
    foreground: Option<ForegroundTask>,
    /// This is the newest refresh under way. An older one's result is stale.
    refresh: Option<RunningTask>,
    stale: Vec<TaskId>,
}

struct RunningTask {
    id: TaskId,
    cancel: Cancel,
    started: Instant,
}

/// The screen is waiting for this task.
pub struct ForegroundTask {
    running: RunningTask,
    pub label: String,
    /// The waiting screen has been opened for it.
    pub is_shown: bool,
}

/// This says what a task was to the interface at the time when it ended.
pub enum FinishedTask {
    Foreground,
    Background,
    Stale,
}

impl Tasks {
    pub fn new(sender: Sender<Message>) -> Self {
        Self {
            sender,
            last_id: TaskId::default(),
            foreground: None,
            refresh: None,
            stale: Vec::new(),
        }
    }

    pub fn start_foreground(&mut self, label: String, task: Task, state: &AppState) {
        self.foreground = Some(ForegroundTask {
            running: self.spawn(task, state),
            label,
            is_shown: false,
        });
    }

    pub fn start_background(&mut self, task: Task, state: &AppState) {
        self.spawn(task, state);
    }

    pub fn start_refresh(&mut self, state: &AppState) {
        if let Some(older) = &self.refresh {
            self.stale.push(older.id);
        }
        let task: Task = Box::new(|context, _| Snapshot::read(&context.options).map(Effect::from));
        self.refresh = Some(self.spawn(task, state));
    }

    pub fn foreground_mut(&mut self) -> Option<&mut ForegroundTask> {
        self.foreground.as_mut()
    }

    pub fn is_foreground(&self, id: TaskId) -> bool {
        self.foreground
            .as_ref()
            .is_some_and(|task| task.running.id == id)
    }

    /// Asks the foreground task to stop, and drops its result when it comes.
    pub fn cancel_foreground(&mut self) {
        if let Some(task) = self.foreground.take() {
            task.running.cancel.cancel();
            self.stale.push(task.running.id);
        }
    }

    /// Forgets a task that has ended.
    pub fn finish(&mut self, id: TaskId) -> FinishedTask {
        if self.stale.contains(&id) {
            self.stale.retain(|stale| *stale != id);
            return FinishedTask::Stale;
        }
        if self.is_foreground(id) {
            self.foreground = None;
            return FinishedTask::Foreground;
        }
        self.refresh.take_if(|refresh| refresh.id == id);
        FinishedTask::Background
    }

    /// Returns when the grace period ends, if the foreground task or the refresh is still in one.
    pub fn grace_period_end(&self) -> Option<Instant> {
        let foreground = self.foreground.as_ref().map(|task| task.running.started);
        let refresh = self.refresh.as_ref().map(|task| task.started);
        let end = foreground.max(refresh)? + GRACE_PERIOD;
        (end > Instant::now()).then_some(end)
    }

    fn spawn(&mut self, task: Task, state: &AppState) -> RunningTask {
        self.last_id = self.last_id.next();
        let id = self.last_id;
        let context = TaskContext::new(state);
        let sender = self.sender.clone();
        let cancel = Cancel::default();
        let cancel_in_thread = cancel.clone();
        thread::spawn(move || run_task(id, task, &context, &cancel_in_thread, &sender));
        RunningTask {
            id,
            cancel,
            started: Instant::now(),
        }
    }
}

fn run_task(
    id: TaskId,
    task: Task,
    context: &TaskContext,
    cancel: &Cancel,
    sender: &Sender<Message>,
) {
    let reporter = Reporter {
        cancel,
        report: &|report| {
            let _ = sender.send(Message::TaskReport(id, report));
        },
    };
    let result = task(context, reporter);
    let _ = sender.send(Message::TaskDone(id, result));
}
