//! A job's log is drawn in a panel that either follows its end or stays at one line. Only the lines
//! in view are wrapped, so a long log costs no more to draw than a short one.

use ratatui::layout::Rect;

use crate::{
    engine::jobs::timeline::{LogLine, Timeline},
    theme::Role,
    tui::{
        draw::{Canvas, split_left, wrap},
        keys::Action,
    },
};

/// The columns at the left hold a `!` beside each line of an error.
const MARK_COLUMNS: u16 = 2;

/// Lines are counted from the job's start, including those that the timeline has dropped.
#[derive(Debug, Default)]
pub struct LogView {
    /// This is the first line shown, or `None` while the view follows the end.
    pinned_line: Option<usize>,
    /// The last page started at this line when the log was last drawn.
    last_page_start: usize,
    /// The panel had this many rows when it was last drawn.
    page_size: usize,
}

impl LogView {
    pub fn follow_end(&mut self) {
        self.pinned_line = None;
    }

    /// Goes to `lines_before` lines above the first match. With no match, it follows the end.
    pub fn jump_to(
        &mut self,
        timeline: &Timeline,
        lines_before: usize,
        is_match: impl Fn(&LogLine) -> bool,
    ) {
        let found = timeline.log.iter().position(is_match);
        self.pinned_line = found.map(|index| timeline.dropped + index.saturating_sub(lines_before));
    }

    pub fn navigate(&mut self, action: Action) {
        let end = self.last_page_start;
        let first = self.pinned_line.unwrap_or(end).min(end);
        let wanted = match action {
            Action::Up => first.saturating_sub(1),
            Action::Down => first + 1,
            Action::PageUp => first.saturating_sub(self.page_size),
            Action::PageDown => first + self.page_size,
            Action::First => 0,
            Action::Last => end,
            _ => return,
        };
        self.pinned_line = (wanted < end).then_some(wanted);
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, timeline: &Timeline) {
        let title = if timeline.dropped > 0 {
            "Log (its file has the earlier lines)"
        } else {
            "Log"
        };
        let inside = canvas.panel(area, title);
        self.page_size = inside.height.into();
        let last_page_index = last_page_index(timeline, inside);
        self.last_page_start = timeline.dropped + last_page_index;
        let first_index = match self.pinned_line {
            Some(line) => line.saturating_sub(timeline.dropped).min(last_page_index),
            None => last_page_index,
        };
        draw_lines(canvas, inside, timeline.log.iter().skip(first_index));

        if self.pinned_line.is_none() && timeline.outcome.is_none() {
            canvas.panel_note(area, "following");
        } else {
            let number = timeline.dropped + first_index + 1;
            let total = timeline.dropped + timeline.log.len();
            canvas.panel_note(area, &format!("line {number} of {total}"));
        }
    }
}

fn wrap_line(line: &LogLine, area: Rect) -> Vec<String> {
    wrap(&line.text, area.width.saturating_sub(MARK_COLUMNS + 1))
}

/// Returns the index of the first line from which the rest of the log fits in `area`. The last line
/// is always included, however long it is.
fn last_page_index(timeline: &Timeline, area: Rect) -> usize {
    let mut used_rows = 0;
    let mut fitting_lines = 0;
    for line in timeline.log.iter().rev() {
        used_rows += wrap_line(line, area).len();
        if used_rows > usize::from(area.height) {
            break;
        }
        fitting_lines += 1;
    }
    timeline.log.len().saturating_sub(fitting_lines.max(1))
}

fn draw_lines<'a>(canvas: &mut Canvas, area: Rect, lines: impl Iterator<Item = &'a LogLine>) {
    let mut rows = area.rows();
    for line in lines {
        for text in wrap_line(line, area) {
            let Some(row) = rows.next() else {
                return;
            };
            let (mark_area, text_area) = split_left(row, MARK_COLUMNS);
            if line.is_error {
                canvas.write(mark_area, Role::Error, "!");
                canvas.write(text_area, Role::Error, &text);
            } else {
                canvas.write(text_area, Role::Text, &text);
            }
        }
    }
}
