//! A job's log in a panel: following its end, or held at a line.

use ratatui::layout::Rect;

use crate::{
    engine::jobs::timeline::{LogLine, Timeline},
    theme::Role,
    tui::{
        draw::{Canvas, split_left, wrap},
        keys::Action,
    },
};

#[derive(Debug, Default)]
pub struct LogView {
    /// The first line shown, counted from the job's start; `None` follows the end.
    held_at: Option<usize>,
    /// As of the last drawing: the first line when following, and the rows there are.
    tail: usize,
    page: usize,
}

impl LogView {
    pub fn follow(&mut self) {
        self.held_at = None;
    }

    /// Goes to the first line that is `wanted`, with some of what came before.
    pub fn show(&mut self, timeline: &Timeline, context: usize, wanted: impl Fn(&LogLine) -> bool) {
        self.held_at = timeline
            .log
            .iter()
            .position(wanted)
            .map(|index| timeline.dropped + index.saturating_sub(context));
    }

    pub fn navigate(&mut self, action: Action) {
        let top = self.held_at.unwrap_or(self.tail).min(self.tail);
        let top = match action {
            Action::Up => top.saturating_sub(1),
            Action::Down => top + 1,
            Action::PageUp => top.saturating_sub(self.page),
            Action::PageDown => top + self.page,
            Action::First => 0,
            Action::Last => usize::MAX,
            _ => return,
        };
        self.held_at = (top < self.tail).then_some(top);
    }

    pub fn view(&mut self, canvas: &mut Canvas, area: Rect, timeline: &Timeline) {
        let inside = canvas.panel(
            area,
            if timeline.dropped > 0 {
                "Log (its file has the earlier lines)"
            } else {
                "Log"
            },
        );
        self.page = inside.height.into();
        let rows_of = |line: &LogLine| {
            let is_error = line.is_error;
            wrap(&line.text, inside.width.saturating_sub(3))
                .into_iter()
                .map(move |row| (is_error, row))
        };
        let mut used = 0;
        let fitting = timeline.log.iter().rev().take_while(|line| {
            used += rows_of(line).count();
            used <= self.page
        });
        let tail = timeline.log.len().saturating_sub(fitting.count().max(1));
        self.tail = timeline.dropped + tail;
        let top = self
            .held_at
            .map_or(tail, |held| held.saturating_sub(timeline.dropped).min(tail));

        for (line, (is_error, row)) in inside
            .rows()
            .zip(timeline.log.iter().skip(top).flat_map(rows_of))
        {
            let (mark, rest) = split_left(line, 2);
            let role = if is_error { Role::Error } else { Role::Text };
            canvas.say(mark, role, if is_error { "!" } else { "" });
            canvas.say(rest, role, &row);
        }
        canvas.panel_note(
            area,
            &match (self.held_at, &timeline.outcome) {
                (None, None) => "following".into(),
                _ => format!(
                    "line {} of {}",
                    timeline.dropped + top + 1,
                    timeline.dropped + timeline.log.len()
                ),
            },
        );
    }
}
