//! What a job reports. These are also the lines of `--json` and of a job's event file.

use std::path::PathBuf;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, ErrorKind},
    progress::Progress,
    prompt::Prompt,
    text::{self, detail_rows::DetailRows},
};

/// One thing that happens in a job. Steps count from 1, and step 0 is the time before the first.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    Started {
        title: String,
        steps: Vec<String>,
    },
    StepStarted {
        step: usize,
        label: String,
    },
    Progress {
        step: usize,
        #[serde(flatten)]
        progress: Progress,
    },
    Note {
        step: usize,
        text: String,
    },
    Warning {
        step: usize,
        text: String,
    },
    Output {
        step: usize,
        text: String,
    },
    /// A script has printed this line on its standard output.
    Printed {
        step: usize,
        text: String,
    },
    Debug {
        step: usize,
        text: String,
    },
    /// A worker is waiting for the answer to this.
    Question(Prompt),
    Answered,
    StepFinished {
        step: usize,
        detail: Option<String>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        skipped: bool,
    },
    Finished(Outcome),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TimedEvent {
    #[serde(flatten)]
    pub event: Event,
    /// This many milliseconds have passed since the job began.
    pub ms: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "outcome", rename_all = "snake_case")]
pub enum Outcome {
    Done {
        summary: String,
    },
    Failed(Box<Failure>),
    Cancelled {
        /// These steps had begun, and what they changed stays changed.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        not_undone: Vec<String>,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub summary: String,
    /// This is the label of the step that failed.
    pub step: Option<String>,
    pub error: Error,
    pub kept: Option<KeptFolder>,
    /// These steps had begun, and what they changed stays changed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_undone: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct KeptFolder {
    pub folder: PathBuf,
    pub bytes: u64,
}

impl Outcome {
    /// Returns what a job whose process died is reported as.
    pub fn interrupted() -> Self {
        Self::Failed(Box::new(Failure {
            summary: "The job was interrupted".into(),
            step: None,
            error: Error::failed("the job stopped before it finished")
                .why("its process was killed, or the machine lost power")
                .remedy("run it again; downloads resume where they stopped"),
            kept: None,
            not_undone: Vec::new(),
        }))
    }

    pub fn word(&self) -> &'static str {
        match self {
            Self::Done { .. } => "done",
            Self::Failed(_) => "failed",
            Self::Cancelled { .. } => "cancelled",
        }
    }

    pub fn summary(&self) -> String {
        match self {
            Self::Done { summary } => summary.clone(),
            Self::Failed(failure) => failure.summary.clone(),
            Self::Cancelled { not_undone } => {
                format!("Cancelled; {}", Self::describe_changes(not_undone))
            }
        }
    }

    /// Says what a job that did not end has left changed, given the steps that were not undone.
    pub fn describe_changes(not_undone: &[String]) -> String {
        if not_undone.is_empty() {
            return "nothing was changed".into();
        }
        let labels = not_undone.iter().map(|label| format!("\"{label}\""));
        format!("any changes made by {} stay", text::join(labels, " and "))
    }

    pub fn error_kind(&self) -> Option<ErrorKind> {
        match self {
            Self::Done { .. } => None,
            Self::Failed(failure) => Some(failure.error.kind),
            Self::Cancelled { .. } => Some(ErrorKind::Cancelled),
        }
    }
}

impl Failure {
    pub fn detail_rows(&self) -> DetailRows {
        let mut detail_rows = DetailRows::from_error(&self.error);
        if self.not_undone.is_empty() {
            detail_rows.line(
                "Safe",
                "no install was left half changed, and saves are untouched",
            );
        } else {
            detail_rows.line("Changed", Outcome::describe_changes(&self.not_undone));
        }
        if let Some(KeptFolder { folder, bytes }) = &self.kept {
            let size = text::bytes(*bytes);
            detail_rows.line(
                "Kept",
                format!("the build folder ({size}), {}", text::path(folder)),
            );
        }
        detail_rows
    }
}

impl TimedEvent {
    pub fn since(started: Instant, event: Event) -> Self {
        Self {
            event,
            ms: started.elapsed().as_millis() as u64,
        }
    }

    /// Returns the event as a line of a log. Progress does not appear there.
    pub fn log_line(&self) -> Option<String> {
        let text = match &self.event {
            Event::Started { title, .. } => title.clone(),
            Event::StepStarted { step, label } => format!("[{step}] {label}"),
            Event::Note { text, .. }
            | Event::Output { text, .. }
            | Event::Printed { text, .. }
            | Event::Debug { text, .. } => text.clone(),
            Event::Question(prompt) => format!("{}: {}", prompt.title, prompt.text),
            Event::Warning { text, .. } => format!("warning: {text}"),
            Event::Progress { .. } | Event::StepFinished { .. } | Event::Answered => return None,
            Event::Finished(Outcome::Failed(failure)) => {
                format!("{}: {}", failure.summary, failure.error.in_full())
            }
            Event::Finished(outcome) => outcome.summary(),
        };
        Some(format!(
            "{} {}",
            text::clock(self.ms / 1000),
            text::one_line(&text)
        ))
    }
}
