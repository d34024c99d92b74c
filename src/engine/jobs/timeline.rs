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

#[derive(Debug, Clone, Default)]
pub struct Timeline {
    pub title: String,
    pub steps: Vec<StepLine>,
    /// The step that runs or last ran, from 1.
    pub current: usize,
    pub progress: Option<Progress>,
    pub log: VecDeque<LogLine>,
    /// How many lines have fallen off the front of `log`.
    pub dropped: usize,
    pub warnings: Vec<String>,
    /// What the job is waiting to be told.
    pub question: Option<Prompt>,
    pub outcome: Option<Outcome>,
    /// The time of the latest event.
    pub ms: u64,
    samples: VecDeque<(u64, u64)>,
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

impl Timeline {
    pub fn apply(&mut self, timed: &TimedEvent) {
        self.ms = timed.ms;
        match &timed.event {
            Event::Started { title, steps } => {
                self.title = title.clone();
                let waiting = |label: &String| StepLine {
                    label: label.clone(),
                    state: StepState::Waiting,
                    started_ms: 0,
                    ended_ms: None,
                };
                self.steps = steps.iter().map(waiting).collect();
            }
            Event::StepStarted { step, .. } => {
                self.current = *step;
                self.progress = None;
                self.samples.clear();
                if let Some(line) = self.current_mut() {
                    (line.state, line.started_ms) = (StepState::Running, timed.ms);
                }
            }
            Event::Progress { progress, .. } => self.sample(*progress),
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
                if let Some(line) = self.current_mut() {
                    (line.state, line.ended_ms) = (
                        if *skipped {
                            StepState::Skipped
                        } else {
                            StepState::Done
                        },
                        Some(timed.ms),
                    );
                    line.label
                        .extend(detail.iter().map(|detail| format!(", {detail}")));
                }
            }
            Event::Finished(outcome) => {
                self.question = None;
                self.finish(outcome)
            }
        }
        if let Some(text) = timed.log_line() {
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
    }

    fn current_mut(&mut self) -> Option<&mut StepLine> {
        self.steps.get_mut(self.current.checked_sub(1)?)
    }

    fn sample(&mut self, progress: Progress) {
        if self
            .progress
            .is_some_and(|last| progress.done < last.done || progress.total != last.total)
        {
            self.samples.clear();
        }
        self.progress = Some(progress);
        self.samples.push_back((self.ms, progress.done));
        while self.samples.len() > 2 && self.samples[0].0 + RATE_WINDOW_MS < self.ms {
            self.samples.pop_front();
        }
    }

    fn finish(&mut self, outcome: &Outcome) {
        for line in &mut self.steps {
            match (line.state, outcome) {
                (StepState::Running, Outcome::Failed(_) | Outcome::Cancelled { .. }) => {
                    (line.state, line.ended_ms) = (StepState::Failed, Some(self.ms));
                }
                (StepState::Running | StepState::Waiting, _) => line.state = StepState::Skipped,
                _ => {}
            }
        }
        self.progress = None;
        self.outcome = Some(outcome.clone());
    }

    /// Bytes a second over the last five seconds, as of `now_ms`.
    fn rate(&self, now_ms: u64) -> Option<u64> {
        let (first, last) = (self.samples.front()?, self.samples.back()?);
        if now_ms > last.0 + RATE_WINDOW_MS {
            return Some(0);
        }
        let span = last.0.saturating_sub(first.0);
        (span >= 300).then(|| (last.1 - first.1).saturating_mul(1000) / span)
    }

    /// `62%  186 MB/300 MB  6.2 MB/s  0:18 left`, as far as those are known.
    pub fn figures(&self, now_ms: u64) -> Option<String> {
        let progress = self.progress?;
        let rate = self.rate(now_ms);
        let left = progress
            .total
            .zip(rate)
            .and_then(|(total, rate)| total.saturating_sub(progress.done).checked_div(rate));
        let total = progress
            .total
            .map(|total| format!("/{}", text::bytes(total)));
        let parts = [
            progress.percent().map(|percent| format!("{percent}%")),
            Some(text::bytes(progress.done) + &total.unwrap_or_default()),
            rate.map(|rate| format!("{}/s", text::bytes(rate))),
            left.map(|seconds| format!("{} left", text::clock(seconds))),
        ];
        Some(text::join(parts.into_iter().flatten(), "  "))
    }

    /// The running step's percentage if it has one, else `4/9`; or that it waits for an answer.
    pub fn brief(&self) -> String {
        match self.progress.and_then(Progress::percent) {
            _ if self.question.is_some() => "asks you".into(),
            Some(percent) => format!("{percent}%"),
            None => format!("{}/{}", self.current, self.steps.len()),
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
