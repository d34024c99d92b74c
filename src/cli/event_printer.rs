//! A job's events are printed as they come: a line for each, and a bar where there is a terminal.

use std::sync::{Mutex, PoisonError};

use super::{
    console::{self, Console},
    exit::Exit,
    progress_bar::ProgressBar,
};
use crate::engine::{
    Event, Failure, Outcome, TimedEvent,
    jobs::{Job, timeline::Timeline},
    text,
};

#[derive(Debug, Clone, Copy)]
pub enum EventStyle {
    /// The steps go to standard error, and only the job's result goes to standard output.
    Progress,
    /// The job's log is the result, so all of it goes to standard output.
    Log,
}

pub struct EventPrinter {
    console: Console,
    style: EventStyle,
    bar: ProgressBar,
    timeline: Mutex<Timeline>,
}

impl EventPrinter {
    pub fn new(console: Console, style: EventStyle) -> Self {
        Self {
            console,
            style,
            bar: ProgressBar::default(),
            timeline: Mutex::default(),
        }
    }

    pub fn print(&self, timed: &TimedEvent) {
        if self.console.json {
            console::write_json(timed);
            return;
        }
        let mut timeline = self.timeline.lock().unwrap_or_else(PoisonError::into_inner);
        timeline.apply(timed);
        if let Event::Progress { progress, .. } = &timed.event {
            let figures = timeline.figures(timed.ms).unwrap_or_default();
            self.bar.show(*progress, figures);
            return;
        }
        self.bar.clear_and_print(|| match self.style {
            EventStyle::Progress => self.print_progress_line(&timed.event, timeline.steps.len()),
            EventStyle::Log => self.print_log_line(timed),
        });
    }

    fn print_progress_line(&self, event: &Event, step_count: usize) {
        let console = self.console;
        match event {
            Event::Started { title, .. } => console.err(title),
            Event::StepStarted { step, label } => {
                console.err(format!("[{step}/{step_count}] {label}"));
            }
            Event::Note { text, .. } | Event::Output { text, .. } => {
                console.err(format!("      {text}"));
            }
            Event::Printed { text, .. } => console.out(text),
            Event::Warning { text, .. } => console.warn(text),
            Event::Finished(Outcome::Done { summary }) => console.out(summary),
            _ => {}
        }
    }

    fn print_log_line(&self, timed: &TimedEvent) {
        if let Some(line) = timed.log_line() {
            self.console.out(line);
        }
    }

    /// Returns a job's exit code, after saying why the job did not succeed, if it did not.
    pub fn report_outcome(&self, outcome: &Outcome, job: Option<&Job>) -> Exit {
        match outcome {
            Outcome::Done { .. } => {}
            Outcome::Cancelled { .. } => self.console.err(outcome.summary()),
            Outcome::Failed(failure) => self.print_failure(failure, job),
        }
        Exit::from(outcome)
    }

    fn print_failure(&self, failure: &Failure, job: Option<&Job>) {
        let console = self.console;
        match &failure.step {
            Some(step) => console.err(format!("{}; this step failed: {step}", failure.summary)),
            None => console.err(&failure.summary),
        }
        console.error(&failure.error);
        if let Some(kept) = &failure.kept {
            let item = job.and_then(|job| job.info.item.as_ref());
            let argument = item.map(|item| text::quote(&item.id)).unwrap_or_default();
            let size = text::bytes(kept.bytes);
            console.err(format!(" kept: the build folder {}", kept.folder.display()));
            console.err(format!(
                "       ({size}; delete it with `forge-tui clean {argument}`)"
            ));
        }
        if let Some(job) = job {
            console.err(format!("  log: {}", job.log_file().display()));
        }
    }
}
