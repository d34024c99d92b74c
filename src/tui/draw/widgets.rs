//! Lists, buttons and the gauge. Focus is a `>` as well as a colour.

use ratatui::layout::Rect;

use super::{Canvas, fit::shorten, padded, split_left, width};
use crate::{
    theme::Role,
    tui::keys::{Action, Spot},
};

/// The focus in a list, and how far the list has scrolled.
#[derive(Debug, Clone, Copy, Default)]
pub struct Focus {
    pub index: usize,
    /// Another part of the screen has the focus, so none is drawn here.
    pub is_elsewhere: bool,
    top: usize,
    page: usize,
}

pub struct Row {
    pub label: String,
    pub role: Role,
    /// After the label, as far as there is room.
    pub remark: String,
    /// At the right.
    pub note: (Role, String),
}

impl Row {
    pub fn new(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            role: Role::Text,
            remark: String::new(),
            note: (Role::Muted, String::new()),
        }
    }

    pub fn noted(self, role: Role, note: impl Into<String>) -> Self {
        Self {
            note: (role, note.into()),
            ..self
        }
    }
}

impl Focus {
    pub fn at(index: usize) -> Self {
        Self {
            index,
            ..Self::default()
        }
    }

    /// Moves among `count` rows. Returns the action, with a click on the focused row as `Confirm`.
    pub fn navigate(&mut self, action: Action, count: usize) -> Action {
        let (before, page) = (self.index, self.page.max(1));
        let index = match action {
            Action::Up => before.saturating_sub(1),
            Action::Down => before + 1,
            Action::PageUp => before.saturating_sub(page),
            Action::PageDown => before + page,
            Action::First => 0,
            Action::Last => usize::MAX,
            Action::Point(Spot::Row(index)) => index,
            _ => before,
        };
        self.index = index.min(count.saturating_sub(1));
        if action == Action::Point(Spot::Row(before)) {
            Action::Confirm
        } else {
            action
        }
    }

    /// The same for a row of `count` buttons, where any click confirms.
    pub fn navigate_buttons(&mut self, action: Action, count: usize) -> Action {
        let (index, action) = match action {
            Action::Left => (self.index.saturating_sub(1), action),
            Action::Right => (self.index + 1, action),
            Action::Point(Spot::Button(index)) => (index, Action::Confirm),
            _ => (self.index, action),
        };
        self.index = index.min(count.saturating_sub(1));
        action
    }
}

impl Canvas<'_> {
    /// Returns how many rows lie below those shown.
    pub fn list(
        &mut self,
        area: Rect,
        focus: &mut Focus,
        count: usize,
        row: impl Fn(usize) -> Row,
    ) -> usize {
        focus.page = usize::from(area.height).max(1);
        focus.index = focus.index.min(count.saturating_sub(1));
        // One row of what comes next stays in view.
        let margin = usize::from(focus.page > 3);
        let lowest = (focus.index + 1 + margin).saturating_sub(focus.page);
        focus.top = focus
            .top
            .clamp(lowest, focus.index.saturating_sub(margin).max(lowest))
            .min(count.saturating_sub(focus.page));
        for (index, line) in (focus.top..count).zip(area.rows()) {
            let (
                Row {
                    label,
                    role,
                    remark,
                    note,
                },
                has_focus,
            ) = (row(index), index == focus.index && !focus.is_elsewhere);
            let [style, note_style] = [role, note.0].map(|role| {
                if has_focus {
                    self.theme.selection()
                } else {
                    self.theme.style(role)
                }
            });
            if has_focus {
                self.buffer.set_style(line, style);
                self.put(line, style, ">");
                self.focus_at(line);
            }
            let room = split_left(padded(line), 1).1;
            let note_room =
                (room.width / 2).max(room.width.saturating_sub(width(&label).saturating_add(2)));
            let rest = self.put_right(room, note_style, &shorten(&note.1, note_room));
            let rest = self.put(
                rest,
                style,
                &if label.contains('/') {
                    shorten(&label, rest.width)
                } else {
                    label
                },
            );
            self.put(
                split_left(rest, 2).1,
                if has_focus {
                    style
                } else {
                    self.theme.style(Role::Muted)
                },
                &remark,
            );
            self.on_click(line, Action::Point(Spot::Row(index)));
        }
        count.saturating_sub(focus.top + focus.page)
    }

    /// Each button with whether it is enabled. They scroll sideways to keep the focus in view.
    pub fn buttons(&mut self, area: Rect, focus: &mut Focus, buttons: &[(&str, bool)]) {
        focus.index = focus.index.min(buttons.len().saturating_sub(1));
        let needed =
            |range: &[(&str, bool)]| range.iter().map(|button| width(button.0) + 4).sum::<u16>();
        let first = (0..focus.index)
            .find(|first| needed(&buttons[*first..=focus.index]) < area.width)
            .unwrap_or(focus.index);
        let mut rest = if first > 0 {
            self.say(area, Role::Muted, "…")
        } else {
            area
        };
        for (index, (label, is_enabled)) in buttons.iter().enumerate().skip(first) {
            let (spot, after) = split_left(rest, width(label) + 4);
            if index == focus.index && !focus.is_elsewhere {
                self.put(spot, self.theme.selection(), &format!(">[{label}]<"));
                self.focus_at(spot);
            } else {
                self.say(
                    spot,
                    if *is_enabled { Role::Text } else { Role::Muted },
                    &format!(" [{label}]"),
                );
            }
            self.on_click(spot, Action::Point(Spot::Button(index)));
            rest = after;
        }
        if needed(&buttons[first..]) + u16::from(first > 0) > area.width + 1 {
            self.say(
                split_left(area, area.width.saturating_sub(1)).1,
                Role::Muted,
                "…",
            );
        }
    }

    /// A name, a bar if the percentage is known, and figures.
    pub fn gauge(&mut self, area: Rect, name: &str, percent: Option<u64>, figures: &str) {
        // Fixed widths, so that changing figures do not move the bar.
        let (left, right) = split_left(area, area.width.saturating_sub(43).max(area.width / 4));
        self.say(right, Role::Text, figures);
        let name_room = if percent.is_some() {
            width(name).saturating_add(2).min(left.width / 2)
        } else {
            left.width
        };
        let (label, bar) = split_left(left, name_room);
        self.say(
            label,
            Role::Text,
            &shorten(name, name_room.saturating_sub(2)),
        );
        if let Some(percent) = percent {
            let cells = usize::from(bar.width.saturating_sub(2));
            let full = cells * percent as usize / 100;
            let rest = self.say(bar, Role::Accent, &"█".repeat(full));
            self.say(rest, Role::Border, &"░".repeat(cells - full));
        }
    }
}
