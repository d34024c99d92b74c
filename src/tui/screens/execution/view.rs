//! Drawing a job: its title, steps, gauge and log, or why it failed.

use ratatui::layout::Rect;

use super::{Cancelling, Execution, failure};
use crate::{
    engine::{
        Outcome,
        jobs::timeline::{StepLine, StepState, Timeline},
        text::{
            self,
            detail_rows::{DetailRows, Mark},
        },
    },
    theme::Role,
    tui::draw::{Canvas, Row, lay_out, padded, split_top},
};

impl Execution {
    pub(super) fn view_job(&mut self, canvas: &mut Canvas, timeline: &Timeline, now_ms: u64) {
        let (role, title) = match &timeline.outcome {
            None if timeline.title.is_empty() => (Role::Text, self.job.info.title.clone()),
            None => (Role::Text, timeline.title.clone()),
            Some(Outcome::Done { summary }) => (Role::Success, format!("✓ {summary}")),
            Some(outcome @ Outcome::Failed(_)) => (Role::Error, format!("✗ {}", outcome.summary())),
            Some(outcome @ Outcome::Cancelled { .. }) => {
                (Role::Warning, format!("- {}", outcome.summary()))
            }
        };
        canvas.title(
            role,
            &title,
            &format!(
                "step {} of {}   {}",
                timeline.current,
                timeline.steps.len(),
                text::clock(now_ms / 1000)
            ),
        );
        self.view_body(canvas, timeline, now_ms);
    }

    fn view_steps(&mut self, canvas: &mut Canvas, area: Rect, timeline: &Timeline, now_ms: u64) {
        let inside = canvas.panel(area, "Steps");
        if let below @ 1.. = canvas.list(inside, &mut self.steps, timeline.steps.len(), |index| {
            step_row(&timeline.steps[index], now_ms)
        }) {
            canvas.panel_note(area, &format!("{below} more below"));
        }
    }

    /// Takes the rows that `facts` need from the top of `area`, up to `most`. Returns the rest.
    fn view_facts(
        &mut self,
        canvas: &mut Canvas,
        area: Rect,
        most: u16,
        title: &str,
        detail_rows: &DetailRows,
    ) -> Rect {
        let rows: usize = lay_out(detail_rows.iter(), area.width.saturating_sub(4))
            .iter()
            .map(Vec::len)
            .sum();
        let (top, rest) = split_top(
            area,
            (rows.min(most.into()) as u16 + canvas.panel_rows()).min(most),
        );
        canvas.detail_rows(top, title, detail_rows, &mut self.detail_rows);
        rest
    }

    fn view_body(&mut self, canvas: &mut Canvas, timeline: &Timeline, now_ms: u64) {
        let (mut area, frame) = (canvas.body, canvas.panel_rows());
        if let Some(failure) = failure(timeline).filter(|_| !self.shows_full_log) {
            let mut detail_rows = failure.detail_rows();
            detail_rows.line("Log", text::path(&self.job.log_file()));
            area = self.view_facts(
                canvas,
                area,
                area.height,
                failure.step.as_deref().unwrap_or("Before the first step"),
                &detail_rows,
            );
        } else if !self.shows_full_log {
            if timeline.outcome.is_some() && !timeline.warnings.is_empty() {
                let mut detail_rows = DetailRows::default();
                detail_rows.marked(
                    "Note",
                    timeline
                        .warnings
                        .iter()
                        .map(|warning| (Mark::Warning, warning.clone())),
                );
                area =
                    self.view_facts(canvas, area, area.height / 2, "Worth knowing", &detail_rows);
            }
            let wanted = timeline
                .steps
                .len()
                .try_into()
                .unwrap_or(u16::MAX)
                .saturating_add(frame);
            let (steps, rest) = split_top(
                area,
                wanted.min(if area.height < 12 {
                    area.height.saturating_sub(1)
                } else {
                    area.height / 2
                }),
            );
            self.view_steps(canvas, steps, timeline, now_ms);
            area = rest;
        }
        if timeline.outcome.is_none() {
            let (line, rest) = split_top(area, 1);
            let step = timeline
                .steps
                .get(timeline.current.wrapping_sub(1))
                .map_or("", |step| &step.label);
            match (self.cancelling, timeline.figures(now_ms)) {
                (Cancelling::Asking, _) => drop(canvas.say(
                    padded(line),
                    Role::Warning,
                    "Stop this job? What was installed before stays as it is.",
                )),
                (_, Some(figures)) => {
                    let name = step.split_once(' ').map_or(step, |words| words.1);
                    canvas.gauge(
                        padded(line),
                        name,
                        timeline.progress.and_then(|progress| progress.percent()),
                        &figures,
                    );
                }
                (_, None) => drop(canvas.say(padded(line), Role::Muted, step)),
            }
            area = rest;
        }
        if area.height > frame {
            self.log.view(canvas, area, timeline);
        }
    }
}

fn step_row(step: &StepLine, now_ms: u64) -> Row {
    let (role, glyph) = match step.state {
        StepState::Waiting => (Role::Muted, '·'),
        StepState::Running => (Role::Accent, '»'),
        StepState::Done => (Role::Text, '✓'),
        StepState::Failed => (Role::Error, '✗'),
        StepState::Skipped => (Role::Muted, '-'),
    };
    let took = step
        .ended_ms
        .unwrap_or(now_ms)
        .saturating_sub(step.started_ms);
    let time = match step.state {
        StepState::Waiting => String::new(),
        StepState::Skipped => "skipped".into(),
        _ if took >= 60_000 => text::clock(took / 1000),
        StepState::Running => format!("{}s", took / 1000),
        _ => format!("{:.1}s", took as f32 / 1000.0),
    };
    Row {
        role,
        ..Row::new(format!("{glyph} {}", step.label)).noted(Role::Muted, time)
    }
}
