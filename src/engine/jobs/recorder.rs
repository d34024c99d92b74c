//! Writing a running job's events to its files, where anyone can follow them.
//!
//! A record that cannot be written is no reason to stop, since the job may be freeing the space.

use std::{
    fs::File,
    io::Write,
    sync::{Mutex, PoisonError},
    time::Instant,
};

use super::job::{EVENTS, Job, OUTCOME};
use crate::engine::{
    exec::{Event, Outcome, TimedEvent},
    fs::disk,
    store,
};

pub struct EventRecorder<'a> {
    job: &'a Job,
    started: Instant,
    files: Mutex<Files>,
    show: &'a (dyn Fn(&TimedEvent) + Sync),
}

struct Files {
    events: Option<File>,
    log: Option<File>,
}

impl<'a> EventRecorder<'a> {
    /// `show` is given each event once it has been written.
    pub fn new(job: &'a Job, show: &'a (dyn Fn(&TimedEvent) + Sync)) -> Self {
        let files = Files {
            events: File::create(job.file(EVENTS)).ok(),
            log: File::create(job.log_file()).ok(),
        };
        Self {
            job,
            started: Instant::now(),
            files: Mutex::new(files),
            show,
        }
    }

    pub fn record(&self, event: Event) {
        let timed = TimedEvent::since(self.started, event);
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        if let Event::Finished(outcome) = &timed.event {
            self.save_outcome(&files, outcome);
        }
        append(&mut files.events, serde_json::to_string(&timed).ok());
        append(&mut files.log, timed.log_line());
        (self.show)(&timed);
    }

    fn save_outcome(&self, files: &Files, outcome: &Outcome) {
        // If the data folder has gone, saving would make a new one in its place.
        if let Some(events) = &files.events
            && disk::is_at(events, &self.job.file(EVENTS))
        {
            let _ = store::save(&self.job.file(OUTCOME), outcome);
        }
    }
}

fn append(file: &mut Option<File>, line: Option<String>) {
    if let (Some(file), Some(line)) = (file, line) {
        let _ = file.write_all(format!("{line}\n").as_bytes());
    }
}
