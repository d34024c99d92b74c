//! A job's events folded into how it stands now. Replaying them gives the same picture.

use std::collections::VecDeque;

use crate::engine::{
    exec::{Event, Outcome, TimedEvent},
    process,
    progress::Progress,
    prompt::Prompt,
    text,
};

const LOG_LINES: usize = 10_000;
const RATE_WINDOW_MS: u64 = 5000;
const SHORTEST_RATE_SPAN_MS: u64 = 300;

#[derive(Debug, Clone, Default)]
pub struct Timeline {
    pub title: String,
    pub steps: Vec<StepLine>,
    /// This is the number of the step that runs or ran last, counted from 1.
    pub current: usize,
    pub progress: Option<Progress>,
    pub log: VecDeque<LogLine>,
    /// This many lines have fallen off the front of `log`.
    pub dropped: usize,
    pub warnings: Vec<String>,
    /// The job is waiting for the answer to this.
    pub question: Option<Prompt>,
    pub outcome: Option<Outcome>,
    /// This is the time of the latest event.
    pub ms: u64,
    samples: VecDeque<Sample>,
}

#[derive(Debug, Clone)]
pub struct StepLine {
    pub label: String,
    pub state: StepState,
    pub started_ms: u64,
    pub ended_ms: Option<u64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StepState {
    Waiting,
    Running,
    Done,
    Failed,
    Skipped,
}

#[derive(Debug, Clone)]
pub struct LogLine {
    pub step: usize,
    pub text: String,
    pub is_error: bool,
}

/// How many bytes were done at one moment.
#[derive(Debug, Clone, Copy)]
struct Sample {
    ms: u64,
    done: u64,
}

impl Timeline {
    pub fn apply(&mut self, timed: &TimedEvent) {
        self.ms = timed.ms;
        match &timed.event {
            Event::Started { title, steps } => {
                self.title = title.clone();
                self.steps = steps.iter().map(|label| StepLine::waiting(label)).collect();
            }
            Event::StepStarted { step, .. } => self.start_step(*step),
            Event::Progress { progress, .. } => self.add_sample(*progress),
            Event::Warning { text, .. } => self.warnings.push(text.clone()),
            Event::Note { .. }
            | Event::Output { .. }
            | Event::Printed { .. }
            | Event::Debug { .. } => {}
            Event::Question(prompt) => self.question = Some(prompt.clone()),
            Event::Answered => self.question = None,
            Event::StepFinished {
                detail, skipped, ..
            } => {
                let state = if *skipped {
                    StepState::Skipped
                } else {
                    StepState::Done
                };
                self.end_step(state, detail.as_deref());
            }
            Event::Finished(outcome) => self.finish(outcome),
        }
        self.add_to_log(timed);
    }

    fn current_mut(&mut self) -> Option<&mut StepLine> {
        self.steps.get_mut(self.current.checked_sub(1)?)
    }

    fn start_step(&mut self, number: usize) {
        let ms = self.ms;
        self.current = number;
        self.progress = None;
        self.samples.clear();
        if let Some(line) = self.current_mut() {
            line.state = StepState::Running;
            line.started_ms = ms;
        }
    }

    fn end_step(&mut self, state: StepState, detail: Option<&str>) {
        let ms = self.ms;
        let Some(line) = self.current_mut() else {
            return;
        };
        line.state = state;
        line.ended_ms = Some(ms);
        if let Some(detail) = detail {
            line.label = format!("{}, {detail}", line.label);
        }
    }

    fn add_to_log(&mut self, timed: &TimedEvent) {
        let Some(text) = timed.log_line() else {
            return;
        };
        let is_error = match &timed.event {
            Event::Output { text, .. } => process::is_error_line(text),
            event => matches!(event, Event::Finished(Outcome::Failed(_))),
        };
        self.log.push_back(LogLine {
            step: self.current,
            text,
            is_error,
        });
        if self.log.len() > LOG_LINES {
            self.log.pop_front();
            self.dropped += 1;
        }
    }

    fn add_sample(&mut self, progress: Progress) {
        if let Some(last) = self.progress
            && (progress.done < last.done || progress.total != last.total)
        {
            self.samples.clear();
        }
        self.progress = Some(progress);
        self.samples.push_back(Sample {
            ms: self.ms,
            done: progress.done,
        });
        while self.samples.len() > 2 && self.samples[0].ms + RATE_WINDOW_MS < self.ms {
            self.samples.pop_front();
        }
    }

    fn finish(&mut self, outcome: &Outcome) {
        let is_done = matches!(outcome, Outcome::Done { .. });
        for line in &mut self.steps {
            match line.state {
                StepState::Running if !is_done => {
                    line.state = StepState::Failed;
                    line.ended_ms = Some(self.ms);
                }
                StepState::Running | StepState::Waiting => line.state = StepState::Skipped,
                StepState::Done | StepState::Failed | StepState::Skipped => {}
            }
        }
        self.question = None;
        self.progress = None;
        self.outcome = Some(outcome.clone());
    }

    /// Returns the bytes a second over the last five seconds, as of `now_ms`.
    fn rate(&self, now_ms: u64) -> Option<u64> {
        let first = self.samples.front()?;
        let last = self.samples.back()?;
        if now_ms > last.ms + RATE_WINDOW_MS {
            return Some(0);
        }
        let span = last.ms.saturating_sub(first.ms);
        (span >= SHORTEST_RATE_SPAN_MS)
            .then(|| (last.done - first.done).saturating_mul(1000) / span)
    }

    /// Returns as much of `62%  186 MB/300 MB  6.2 MB/s  0:18 left` as is known.
    pub fn figures(&self, now_ms: u64) -> Option<String> {
        let progress = self.progress?;
        let mut parts = Vec::new();
        if let Some(percent) = progress.percent() {
            parts.push(format!("{percent}%"));
        }
        let done = text::bytes(progress.done);
        parts.push(match progress.total {
            Some(total) => format!("{done}/{}", text::bytes(total)),
            None => done,
        });
        if let Some(rate) = self.rate(now_ms) {
            parts.push(format!("{}/s", text::bytes(rate)));
            if let Some(total) = progress.total
                && let Some(seconds) = total.saturating_sub(progress.done).checked_div(rate)
            {
                parts.push(format!("{} left", text::clock(seconds)));
            }
        }
        Some(parts.join("  "))
    }

    /// Returns the running step's percentage, or `4/9` if it has none, or that the job is asking.
    pub fn brief(&self) -> String {
        if self.question.is_some() {
            return "asks you".into();
        }
        match self.progress.and_then(Progress::percent) {
            Some(percent) => format!("{percent}%"),
            None => format!("{}/{}", self.current, self.steps.len()),
        }
    }
}

impl StepLine {
    fn waiting(label: &str) -> Self {
        Self {
            label: label.into(),
            state: StepState::Waiting,
            started_ms: 0,
            ended_ms: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn downloading(samples: &[(u64, u64)], total: Option<u64>) -> Timeline {
        let mut timeline = Timeline::default();
        let steps = ["Download", "Unpack"].map(String::from).into();
        timeline.apply(&TimedEvent {
            event: Event::Started {
                title: String::new(),
                steps,
            },
            ms: 0,
        });
        timeline.apply(&TimedEvent {
            event: Event::StepStarted {
                step: 1,
                label: String::new(),
            },
            ms: 0,
        });
        for &(ms, done) in samples {
            timeline.apply(&TimedEvent {
                event: Event::Progress {
                    step: 1,
                    progress: Progress { done, total },
                },
                ms,
            });
        }
        timeline
    }

    #[test]
    fn the_rate_covers_the_last_five_seconds_only() {
        let samples = [(0, 0), (1000, 90_000), (6000, 95_000), (10_000, 99_000)];

        let figures = downloading(&samples, Some(198_000)).figures(10_000);

        assert_eq!(figures.unwrap(), "50%  99 kB/198 kB  1.0 kB/s  1:39 left");
    }

    #[test]
    fn an_unknown_total_gives_no_percentage() {
        assert_eq!(
            downloading(&[(0, 0), (1000, 500)], None)
                .figures(1000)
                .unwrap(),
            "500 B  500 B/s"
        );
    }

    #[test]
    fn steps_that_did_not_run_are_never_shown_as_done() {
        let mut timeline = downloading(&[], None);

        timeline.apply(&TimedEvent {
            event: Event::Finished(Outcome::interrupted()),
            ms: 1,
        });

        let states: Vec<_> = timeline.steps.iter().map(|step| step.state).collect();
        assert_eq!(states, [StepState::Failed, StepState::Skipped]);
    }
}
