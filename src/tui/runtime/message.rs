//! Other threads wake the event loop with these messages. A thread ignores a failure to send one,
//! since that only means that the loop has ended.

use std::{sync::mpsc::Sender, thread};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGWINCH},
    iterator::Signals,
};

use crate::{
    engine::{
        TimedEvent,
        error::{IoContext, Result},
        jobs::Job,
        progress::{Cancel, Report},
    },
    tui::{effect::Effect, input::Input},
};

pub enum Message {
    Input(Input),
    Signal(i32),
    TaskReport(TaskId, Report),
    TaskDone(TaskId, Result<Effect>),
    JobEvents(Job, Vec<TimedEvent>),
    GameEnded { name: String, exit_code: Result<u8> },
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct TaskId(u64);

impl TaskId {
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// Starts a thread that sends a message for each signal.
pub fn forward_signals(sender: Sender<Message>) -> Result<()> {
    let mut signals =
        Signals::new([SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGWINCH]).cannot("use", "the terminal")?;
    thread::spawn(move || {
        for signal in signals.forever() {
            if sender.send(Message::Signal(signal)).is_err() {
                break;
            }
        }
    });
    Ok(())
}

/// Starts a thread that sends the events of `job`, from its first to its last.
pub fn forward_job_events(job: Job, sender: Sender<Message>) {
    thread::spawn(move || {
        job.follow(&Cancel::default(), |events| {
            let _ = sender.send(Message::JobEvents(job.clone(), events));
        });
    });
}
