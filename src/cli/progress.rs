//! A job's events on the command line: a line for each, and a bar where there is a terminal.

use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{
    Exit,
    console::{self, Console},
    exit_for,
};
use crate::engine::{
    Event, Outcome, TimedEvent,
    jobs::{Job, timeline::Timeline},
    progress::Progress,
    text,
};

/// Draws nothing until there is progress, and nothing without a terminal.
pub struct Bar(Mutex<Option<ProgressBar>>);

pub struct Printer {
    console: Console,
    /// Print the job's log as the result, instead of progress beside one.
    as_log: bool,
    bar: Bar,
    timeline: Mutex<Timeline>,
}

impl Bar {
    pub fn new() -> Self {
        Self(Mutex::new(None))
    }

    fn with<T>(&self, act: impl FnOnce(&mut Option<ProgressBar>) -> T) -> T {
        act(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn show(&self, progress: Progress, figures: String) {
        let template = if progress.percent().is_some() {
            "      [{bar:24}] {wide_msg}"
        } else {
            "      {wide_msg}"
        };
        let Ok(style) = ProgressStyle::with_template(template) else {
            return;
        };
        self.with(|bar| {
            let bar = bar
                .get_or_insert_with(|| ProgressBar::new(100).with_finish(ProgressFinish::AndClear));
            bar.set_style(style.progress_chars("#-"));
            bar.set_position(progress.percent().unwrap_or(0));
            bar.set_message(figures);
        });
    }

    /// Takes the bar away to print; the next progress brings it back.
    pub fn above(&self, print: impl FnOnce()) {
        self.with(|bar| {
            *bar = None;
            print();
        });
    }
}

impl Printer {
    pub fn new(console: Console, as_log: bool) -> Self {
        Self {
            console,
            as_log,
            bar: Bar::new(),
            timeline: Mutex::default(),
        }
    }

    pub fn show(&self, timed: &TimedEvent) {
        let console = self.console;
        if console.json {
            return console::write_json(timed);
        }
        let mut timeline = self.timeline.lock().unwrap_or_else(PoisonError::into_inner);
        timeline.apply(timed);
        if let Event::Progress { progress, .. } = &timed.event {
            return self
                .bar
                .show(*progress, timeline.figures(timed.ms).unwrap_or_default());
        }
        self.bar.above(|| match &timed.event {
            _ if self.as_log => timed
                .log_line()
                .into_iter()
                .for_each(|line| console.out(line)),
            Event::Started { title, .. } => console.err(title),
            Event::StepStarted { step, label } => {
                console.err(format!("[{step}/{}] {label}", timeline.steps.len()))
            }
            Event::Note { text, .. } | Event::Output { text, .. } => {
                console.err(format!("      {text}"))
            }
            Event::Printed { text, .. } => console.out(text),
            Event::Warning { text, .. } => console.warn(text),
            Event::Finished(Outcome::Done { summary }) => console.out(summary),
            _ => {}
        });
    }

    /// Says why a job did not succeed, and gives its exit code.
    pub fn conclude(&self, outcome: &Outcome, job: Option<&Job>) -> Exit {
        let console = self.console;
        match outcome {
            Outcome::Done { .. } => {}
            Outcome::Cancelled { .. } => console.err(outcome.summary()),
            Outcome::Failed(failure) => {
                let step = failure
                    .step
                    .as_ref()
                    .map(|step| format!("; this step failed: {step}"));
                console.err(format!("{}{}", failure.summary, step.unwrap_or_default()));
                console.error(&failure.error);
                if let Some(kept) = &failure.kept {
                    let item = job
                        .and_then(|job| job.info.item.as_ref())
                        .map(|item| text::quote(&item.id));
                    console.err(format!(" kept: the build folder {}", kept.folder.display()));
                    let size = text::bytes(kept.bytes);
                    console.err(format!(
                        "       ({size}; delete it with `forge-tui clean {}`)",
                        item.unwrap_or_default()
                    ));
                }
                job.iter()
                    .for_each(|job| console.err(format!("  log: {}", job.log_file().display())));
            }
        }
        outcome.error_kind().map_or(0, exit_for)
    }
}
