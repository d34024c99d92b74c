//! The frame timer decides when to draw. No frame is due until something asks for one.

use std::{
    env,
    time::{Duration, Instant},
};

const LOCAL_PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
const SSH_PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
const CLOCK_INTERVAL: Duration = Duration::from_secs(1);

pub struct FrameTimer {
    due: Option<Instant>,
    last_drawn: Instant,
    /// Progress is drawn no more often than this.
    progress_interval: Duration,
}

impl FrameTimer {
    pub fn new() -> Self {
        let progress_interval = if env::var_os("SSH_CONNECTION").is_some() {
            SSH_PROGRESS_INTERVAL
        } else {
            LOCAL_PROGRESS_INTERVAL
        };
        Self {
            due: None,
            last_drawn: Instant::now(),
            progress_interval,
        }
    }

    pub fn due(&self) -> Option<Instant> {
        self.due
    }

    pub fn request_now(&mut self) {
        self.request_after(Duration::ZERO);
    }

    pub fn request_for_progress(&mut self) {
        self.request_after(self.progress_interval);
    }

    pub fn request_for_clock(&mut self) {
        self.request_after(CLOCK_INTERVAL);
    }

    pub fn mark_drawn(&mut self) {
        self.due = None;
        self.last_drawn = Instant::now();
    }

    /// Asks for a frame `interval` after the last one, unless one is due sooner.
    fn request_after(&mut self, interval: Duration) {
        let wanted = self.last_drawn + interval;
        if self.due.is_none_or(|due| wanted < due) {
            self.due = Some(wanted);
        }
    }
}
