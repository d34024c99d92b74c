//! A job is drawn as its title, its steps, a gauge and its log. After a failure, the error takes
//! the place of the steps.

use ratatui::layout::Rect;

use super::{buttons::CancelState, log::LogView};
use crate::{
    engine::{
        Failure, Outcome,
        jobs::{
            Job,
            timeline::{StepLine, StepState, Timeline},
        },
        text::{
            self,
            detail_rows::{DetailRows, Mark},
        },
    },
    theme::Role,
    tui::{
        draw::{Canvas, ListRow, ListState, Scroll, padded, split_top, wrap_detail_rows},
        keys::{Action, ClickTarget},
    },
};

const LINES_BEFORE_ERROR: usize = 3;
/// In an area with fewer rows than this, the steps may take all but the gauge's row.
const MIN_ROWS_TO_SHARE_WITH_LOG: u16 = 12;
/// A panel's borders and padding take this many columns.
const PANEL_SIDES: u16 = 4;

/// This holds the positions of the panels on a job's screen.
#[derive(Default)]
pub struct JobView {
    pub shows_full_log: bool,
    steps: ListState,
    /// The user has picked a step, so the list no longer follows the running one.
    is_browsing_steps: bool,
    log: LogView,
    detail_scroll: Scroll,
}

impl JobView {
    pub fn follow_current_step(&mut self, timeline: &Timeline) {
        if !self.is_browsing_steps {
            self.steps.focused = timeline.current.saturating_sub(1);
        }
    }

    /// Brings the error into view, with the log at the first error line of the step that failed.
    pub fn show_failure_if_any(&mut self, timeline: &Timeline) {
        if matches!(timeline.outcome, Some(Outcome::Failed(_))) {
            self.shows_full_log = false;
            self.log.jump_to(timeline, LINES_BEFORE_ERROR, |line| {
                line.is_error && line.step == timeline.current
            });
        }
    }

    /// Returns true if up and down scroll the text, and false if they move among the steps.
    pub fn arrows_scroll(&self, outcome: Option<&Outcome>) -> bool {
        self.shows_full_log || matches!(outcome, Some(Outcome::Failed(_)))
    }

    pub fn navigate(&mut self, action: Action, timeline: &Timeline) {
        if self.arrows_scroll(timeline.outcome.as_ref()) {
            self.detail_scroll.navigate(action);
            self.log.navigate(action);
        } else if moves_in_list(action) {
            self.select_step(action, timeline);
        }
    }

    /// Moves among the steps, and takes the log to the start of the one that gets the focus.
    fn select_step(&mut self, action: Action, timeline: &Timeline) {
        self.steps.navigate(action, timeline.steps.len());
        let step = self.steps.focused + 1;
        self.is_browsing_steps = step != timeline.current;
        if self.is_browsing_steps {
            self.log.jump_to(timeline, 0, |line| line.step >= step);
        } else {
            self.log.follow_end();
        }
    }

    pub fn draw(
        &mut self,
        canvas: &mut Canvas,
        job: &Job,
        timeline: &Timeline,
        cancel: CancelState,
        elapsed_ms: u64,
    ) {
        draw_title(canvas, job, timeline, elapsed_ms);
        // Each panel takes its rows from the top of the area, and returns the rest.
        let mut area = canvas.body;
        if !self.shows_full_log {
            if let Some(Outcome::Failed(failure)) = &timeline.outcome {
                area = self.draw_failure(canvas, area, job, failure);
            } else {
                area = self.draw_warnings(canvas, area, timeline);
                area = self.draw_steps(canvas, area, timeline, elapsed_ms);
            }
        }
        if timeline.outcome.is_none() {
            let (row, rest) = split_top(area, 1);
            draw_progress(canvas, padded(row), timeline, cancel, elapsed_ms);
            area = rest;
        }
        if area.height > canvas.panel_overhead() {
            self.log.draw(canvas, area, timeline);
        }
    }

    fn draw_failure(
        &mut self,
        canvas: &mut Canvas,
        area: Rect,
        job: &Job,
        failure: &Failure,
    ) -> Rect {
        let mut rows = failure.detail_rows();
        rows.line("Log", text::path(&job.log_file()));
        let title = failure.step.as_deref().unwrap_or("Before the first step");
        self.draw_details(canvas, area, area.height, title, &rows)
    }

    /// Draws the job's warnings, once it has ended.
    fn draw_warnings(&mut self, canvas: &mut Canvas, area: Rect, timeline: &Timeline) -> Rect {
        if timeline.outcome.is_none() || timeline.warnings.is_empty() {
            return area;
        }
        let warnings = timeline.warnings.iter();
        let mut rows = DetailRows::default();
        rows.marked("Note", warnings.map(|text| (Mark::Warning, text.clone())));
        self.draw_details(canvas, area, area.height / 2, "Worth knowing", &rows)
    }

    /// Draws a panel that is as tall as `rows` need, up to `max_height`.
    fn draw_details(
        &mut self,
        canvas: &mut Canvas,
        area: Rect,
        max_height: u16,
        title: &str,
        rows: &DetailRows,
    ) -> Rect {
        let blocks = wrap_detail_rows(rows.iter(), area.width.saturating_sub(PANEL_SIDES));
        let line_count = blocks.iter().map(Vec::len).sum();
        let (top, rest) = split_top(area, panel_height(canvas, line_count).min(max_height));
        canvas.detail_panel(top, title, rows, &mut self.detail_scroll);
        rest
    }

    fn draw_steps(
        &mut self,
        canvas: &mut Canvas,
        area: Rect,
        timeline: &Timeline,
        elapsed_ms: u64,
    ) -> Rect {
        let max_height = if area.height < MIN_ROWS_TO_SHARE_WITH_LOG {
            area.height.saturating_sub(1)
        } else {
            area.height / 2
        };
        let count = timeline.steps.len();
        let (top, rest) = split_top(area, panel_height(canvas, count).min(max_height));
        let inside = canvas.panel(top, "Steps");
        let hidden = canvas.list(inside, &mut self.steps, count, |index| {
            step_row(&timeline.steps[index], elapsed_ms)
        });
        if hidden > 0 {
            canvas.panel_note(top, &format!("{hidden} more below"));
        }
        rest
    }
}

fn moves_in_list(action: Action) -> bool {
    matches!(
        action,
        Action::Up
            | Action::Down
            | Action::PageUp
            | Action::PageDown
            | Action::First
            | Action::Last
            | Action::Click(ClickTarget::Row(_))
    )
}

fn panel_height(canvas: &Canvas, line_count: usize) -> u16 {
    let lines = u16::try_from(line_count).unwrap_or(u16::MAX);
    lines.saturating_add(canvas.panel_overhead())
}

fn draw_title(canvas: &mut Canvas, job: &Job, timeline: &Timeline, elapsed_ms: u64) {
    let (role, title) = match &timeline.outcome {
        None if timeline.title.is_empty() => (Role::Text, job.info.title.clone()),
        None => (Role::Text, timeline.title.clone()),
        Some(Outcome::Done { summary }) => (Role::Success, format!("✓ {summary}")),
        Some(failed @ Outcome::Failed(_)) => (Role::Error, format!("✗ {}", failed.summary())),
        Some(cancelled @ Outcome::Cancelled { .. }) => {
            (Role::Warning, format!("- {}", cancelled.summary()))
        }
    };
    let aside = format!(
        "step {} of {}   {}",
        timeline.current,
        timeline.steps.len(),
        text::clock(elapsed_ms / 1000)
    );
    canvas.title(role, &title, &aside);
}

/// Draws the running step with its gauge, or the question whether to stop.
fn draw_progress(
    canvas: &mut Canvas,
    row: Rect,
    timeline: &Timeline,
    cancel: CancelState,
    elapsed_ms: u64,
) {
    if cancel == CancelState::Confirming {
        let question = "Stop this job? What was installed before stays as it is.";
        canvas.write(row, Role::Warning, question);
        return;
    }
    let index = timeline.current.checked_sub(1);
    let step = index.and_then(|index| timeline.steps.get(index));
    let label = step.map_or("", |step| &step.label);
    let Some(figures) = timeline.figures(elapsed_ms) else {
        canvas.write(row, Role::Muted, label);
        return;
    };
    // A step's label starts with a verb, for which the gauge has no room.
    let subject = label.split_once(' ').map_or(label, |(_, subject)| subject);
    let percent = timeline.progress.and_then(|progress| progress.percent());
    canvas.gauge(row, subject, percent, &figures);
}

fn step_row(step: &StepLine, elapsed_ms: u64) -> ListRow {
    let (role, glyph) = match step.state {
        StepState::Waiting => (Role::Muted, '·'),
        StepState::Running => (Role::Accent, '»'),
        StepState::Done => (Role::Text, '✓'),
        StepState::Failed => (Role::Error, '✗'),
        StepState::Skipped => (Role::Muted, '-'),
    };
    ListRow::new(format!("{glyph} {}", step.label))
        .with_role(role)
        .with_note(Role::Muted, step_duration(step, elapsed_ms))
}

fn step_duration(step: &StepLine, elapsed_ms: u64) -> String {
    let end_ms = step.ended_ms.unwrap_or(elapsed_ms);
    let duration_ms = end_ms.saturating_sub(step.started_ms);
    match step.state {
        StepState::Waiting => String::new(),
        StepState::Skipped => "skipped".into(),
        _ if duration_ms >= 60_000 => text::clock(duration_ms / 1000),
        StepState::Running => format!("{}s", duration_ms / 1000),
        StepState::Done | StepState::Failed => format!("{:.1}s", duration_ms as f32 / 1000.0),
    }
}
