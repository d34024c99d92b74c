//! A caller follows a running job through its events, and can stop it from another thread.

use crate::engine::{self, progress::Reporter};

/// An event is something that a running job reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A step has begun.
    Step {
        /// Steps are counted from 1.
        number: usize,
        /// The label is the same as in [`Plan::steps`](crate::Plan::steps).
        label: &'a str,
    },
    /// The running step has got further.
    Progress {
        /// This many bytes are done.
        done: u64,
        /// There are this many bytes in all, if that is known.
        total: Option<u64>,
    },
    /// The job has a line for a log.
    Log(&'a str),
    /// The user should read this even if all goes well.
    Warning(&'a str),
}

/// A `Cancel` stops a call from another thread. Its clones share one flag.
#[derive(Debug, Clone, Default)]
pub struct Cancel(engine::progress::Cancel);

impl<'a> Event<'a> {
    /// Returns `None` for an event that the public API does not pass on.
    pub(super) fn from_engine(event: &'a engine::Event) -> Option<Self> {
        match event {
            engine::Event::StepStarted { step, label } => Some(Self::Step {
                number: *step,
                label,
            }),
            engine::Event::Progress { progress, .. } => Some(Self::Progress {
                done: progress.done,
                total: progress.total,
            }),
            engine::Event::Note { text, .. }
            | engine::Event::Output { text, .. }
            | engine::Event::Printed { text, .. } => Some(Self::Log(text)),
            engine::Event::Warning { text, .. } => Some(Self::Warning(text)),
            _ => None,
        }
    }
}

impl Cancel {
    /// Stops a job that has not yet switched over, which then undoes what it began.
    pub fn cancel(&self) {
        self.0.cancel();
    }

    pub(super) fn as_engine(&self) -> &engine::progress::Cancel {
        &self.0
    }

    /// Returns a reporter that obeys this flag, and discards what is reported.
    pub(super) fn silent_reporter(&self) -> Reporter<'_> {
        Reporter::silent(&self.0)
    }
}
