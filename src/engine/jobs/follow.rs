//! Following a job's events from another process, from the first one on.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    path::PathBuf,
};

use super::job::{EVENTS, Job, UNWATCHED};
use crate::engine::{
    exec::{Event, Outcome, TimedEvent},
    progress::{Cancel, TICK},
};

const MAX_BATCH: usize = 4096;

/// Reads the event file as it grows.
struct EventReader {
    path: PathBuf,
    /// This is `None` until the job has made the file.
    file: Option<BufReader<File>>,
    /// This holds the start of a line whose end has not been written yet.
    line: Vec<u8>,
}

impl Job {
    /// Hands all its events to `show` in batches. It returns the outcome, or `None` after `stop`.
    pub fn follow(&self, stop: &Cancel, mut show: impl FnMut(Vec<TimedEvent>)) -> Option<Outcome> {
        let mut reader = EventReader {
            path: self.file(EVENTS),
            file: None,
            line: Vec::new(),
        };
        let mut last_ms = 0;
        while !stop.is_cancelled() {
            // This is looked at first, because once the job has ended all that it wrote can be
            // read.
            let is_running = self.is_running();
            let mut batch = reader.read_batch();
            if batch.is_empty() && !is_running {
                let outcome = self.outcome().unwrap_or_else(Outcome::interrupted);
                batch.push(TimedEvent {
                    event: Event::Finished(outcome),
                    ms: last_ms,
                });
            }
            let Some(last) = batch.last().cloned() else {
                std::thread::sleep(TICK);
                continue;
            };
            if let Event::Finished(outcome) = last.event {
                let _ = fs::remove_file(self.file(UNWATCHED));
                show(batch);
                return Some(outcome);
            }
            last_ms = last.ms;
            show(batch);
        }
        None
    }
}

impl EventReader {
    /// Returns the events that have been written since the last call. An unknown one is skipped.
    fn read_batch(&mut self) -> Vec<TimedEvent> {
        if self.file.is_none() {
            self.file = File::open(&self.path).ok().map(BufReader::new);
        }
        let mut batch = Vec::new();
        let Some(file) = &mut self.file else {
            return batch;
        };
        while batch.len() < MAX_BATCH
            && file.read_until(b'\n', &mut self.line).is_ok()
            && self.line.ends_with(b"\n")
        {
            if let Ok(event) = serde_json::from_slice(&self.line) {
                batch.push(event);
            }
            self.line.clear();
        }
        batch
    }
}
