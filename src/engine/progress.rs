//! How slow work reports to its caller and learns that it should stop.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use super::error::{Error, Result};

/// The longest that a wait goes without looking at the cancel flag.
pub const TICK: Duration = Duration::from_millis(50);
const REPORT_EVERY_MS: u64 = 100;

#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// Bytes.
    pub done: u64,
    pub total: Option<u64>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Report {
    Progress(Progress),
    /// A line for the log.
    Note(String),
    /// Something the user should read even if all goes well.
    Warning(String),
    /// A line that a program printed.
    Output(String),
    /// A line of a script's standard output, which is a result.
    Printed(String),
    /// For the job's log alone.
    Debug(String),
}

/// How a step that did not fail has ended.
#[derive(Debug, Clone)]
pub enum StepResult {
    Quietly,
    /// With a few words on the result.
    Saying(String),
    /// It did not run, for this reason.
    Skipped(String),
}

#[derive(Clone, Copy)]
pub struct Reporter<'a> {
    pub cancel: &'a Cancel,
    pub report: &'a (dyn Fn(Report) + Sync),
}

/// Counts bytes from any number of threads, and reports at most ten times a second.
pub struct Meter<'a> {
    pub reporter: Reporter<'a>,
    total: Option<u64>,
    done: AtomicU64,
    started: Instant,
    reported_ms: AtomicU64,
}

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }
}

impl StepResult {
    pub fn saying(words: impl Into<String>) -> Self {
        Self::Saying(words.into())
    }
}

impl Progress {
    pub fn percent(self) -> Option<u64> {
        let total = self.total.filter(|total| *total > 0)?;
        Some((u128::from(self.done) * 100 / u128::from(total)).min(100) as u64)
    }
}

impl<'a> Reporter<'a> {
    pub fn silent(cancel: &'a Cancel) -> Self {
        Self {
            cancel,
            report: &|_| {},
        }
    }

    pub fn check(self) -> Result<()> {
        if self.cancel.is_cancelled() {
            Err(Error::cancelled())
        } else {
            Ok(())
        }
    }

    pub fn sleep(self, time: Duration) -> Result<()> {
        let started = Instant::now();
        while let Some(left) = time.checked_sub(started.elapsed()) {
            self.check()?;
            std::thread::sleep(left.min(TICK));
        }
        self.check()
    }

    pub fn note(self, text: impl Into<String>) {
        (self.report)(Report::Note(text.into()));
    }

    pub fn warn(self, text: impl Into<String>) {
        (self.report)(Report::Warning(text.into()));
    }

    pub fn meter(self, total: Option<u64>) -> Meter<'a> {
        Meter {
            reporter: self,
            total,
            done: 0.into(),
            started: Instant::now(),
            reported_ms: 0.into(),
        }
    }
}

impl Meter<'_> {
    /// Counts `bytes` more, and fails if the job was cancelled.
    pub fn add(&self, bytes: u64) -> Result<()> {
        self.done.fetch_add(bytes, Relaxed);
        let now = self.started.elapsed().as_millis() as u64;
        let due = |last| (now >= last + REPORT_EVERY_MS).then_some(now);
        if self.reported_ms.fetch_update(Relaxed, Relaxed, due).is_ok() {
            self.report();
        }
        self.reporter.check()
    }

    pub fn report(&self) {
        let progress = Progress {
            done: self.done.load(Relaxed),
            total: self.total,
        };
        (self.reporter.report)(Report::Progress(progress));
    }
}
