//! Slow work takes a [`Reporter`], through which it reports to its caller and learns that it
//! should stop.

use std::{
    io::{self, Read},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use super::error::{Error, Result};

/// A wait looks at the cancel flag at least this often.
pub const TICK: Duration = Duration::from_millis(50);
const REPORT_EVERY_MS: u64 = 100;

/// This flag asks work to stop. All its clones share one value.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// This and `total` count bytes.
    pub done: u64,
    pub total: Option<u64>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Report {
    Progress(Progress),
    /// This is a line for the log.
    Note(String),
    /// The user should read this even if all goes well.
    Warning(String),
    /// A program printed this line.
    Output(String),
    /// A script printed this line on its standard output, so it is a result.
    Printed(String),
    /// This line goes only to the job's log.
    Debug(String),
}

/// This says how a step ended, if it did not fail.
#[derive(Debug, Clone)]
pub enum StepResult {
    /// The step ran and has nothing to add.
    Done,
    /// The step ran, and describes its result in these few words.
    DoneWithNote(String),
    /// The step did not run, for this reason.
    Skipped(String),
}

#[derive(Clone, Copy)]
pub struct Reporter<'a> {
    pub cancel: &'a Cancel,
    pub report: &'a (dyn Fn(Report) + Sync),
}

/// A meter counts bytes from any number of threads, and reports at most ten times a second.
pub struct Meter<'a> {
    pub reporter: Reporter<'a>,
    total: Option<u64>,
    done: AtomicU64,
    started: Instant,
    reported_ms: AtomicU64,
}

/// This reader adds what it reads to a [`Meter`], and fails once the job is cancelled.
pub struct MeteredReader<'a, R> {
    source: R,
    meter: &'a Meter<'a>,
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
    pub fn with_note(words: impl Into<String>) -> Self {
        Self::DoneWithNote(words.into())
    }
}

impl Progress {
    /// Returns a number from 0 to 100, or `None` if the total is unknown or zero.
    pub fn percent(self) -> Option<u64> {
        let total = self.total.filter(|total| *total > 0)?;
        let percent = u128::from(self.done) * 100 / u128::from(total);
        Some(percent.min(100) as u64)
    }
}

impl<'a> Reporter<'a> {
    pub fn silent(cancel: &'a Cancel) -> Self {
        Self {
            cancel,
            report: &|_| {},
        }
    }

    /// Fails if the job was cancelled.
    pub fn check(self) -> Result<()> {
        if self.cancel.is_cancelled() {
            Err(Error::cancelled())
        } else {
            Ok(())
        }
    }

    /// Sleeps for `duration`, but fails as soon as the job is cancelled.
    pub fn sleep(self, duration: Duration) -> Result<()> {
        let started = Instant::now();
        while let Some(left) = duration.checked_sub(started.elapsed()) {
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
            done: AtomicU64::new(0),
            started: Instant::now(),
            reported_ms: AtomicU64::new(0),
        }
    }
}

impl Meter<'_> {
    /// Counts `bytes` more, and fails if the job was cancelled.
    pub fn add(&self, bytes: u64) -> Result<()> {
        self.done.fetch_add(bytes, Relaxed);
        if self.claim_report() {
            self.report();
        }
        self.reporter.check()
    }

    /// Returns true if a report is due. Of threads that ask at once, only one gets true.
    fn claim_report(&self) -> bool {
        let now = self.started.elapsed().as_millis() as u64;
        let claimed = self.reported_ms.fetch_update(Relaxed, Relaxed, |last| {
            (now >= last + REPORT_EVERY_MS).then_some(now)
        });
        claimed.is_ok()
    }

    /// Reports the count now, whether or not a report is due.
    pub fn report(&self) {
        let progress = Progress {
            done: self.done.load(Relaxed),
            total: self.total,
        };
        (self.reporter.report)(Report::Progress(progress));
    }
}

impl<'a, R> MeteredReader<'a, R> {
    pub fn new(source: R, meter: &'a Meter<'a>) -> Self {
        Self { source, meter }
    }
}

impl<R: Read> Read for MeteredReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.meter.add(count as u64).map_err(io::Error::other)?;
        Ok(count)
    }
}
