//! A row of buttons scrolls sideways to keep its focus in view. The focus is shown by `>` and `<`
//! as well as by a colour.

use super::{
    area::{skip_columns, split_left},
    canvas::Canvas,
    fit::width,
};
use crate::{
    theme::Role,
    tui::keys::{Action, ClickTarget},
};

#[derive(Debug, Clone, Copy, Default)]
pub struct ButtonRow {
    pub focused: usize,
    /// Another part of the screen has the focus, so none is drawn here.
    pub is_inactive: bool,
}

pub struct ButtonLabel<'a> {
    pub text: &'a str,
    pub is_enabled: bool,
}

impl ButtonRow {
    /// Moves the focus among `count` buttons, and returns the action that the screen should handle.
    /// That is `action` itself, except that a click on any button becomes `Confirm`.
    pub fn navigate(&mut self, mut action: Action, count: usize) -> Action {
        match action {
            Action::Left => self.focused = self.focused.saturating_sub(1),
            Action::Right => self.focused += 1,
            Action::Click(ClickTarget::Button(index)) => {
                self.focused = index;
                action = Action::Confirm;
            }
            _ => {}
        }
        self.clamp_focus(count);
        action
    }

    fn clamp_focus(&mut self, count: usize) {
        self.focused = self.focused.min(count.saturating_sub(1));
    }
}

impl ButtonLabel<'_> {
    /// Returns the width of the text with its brackets and the marks of the focus.
    fn width(&self) -> u16 {
        width(self.text) + 4
    }
}

fn total_width(labels: &[ButtonLabel]) -> u16 {
    labels.iter().map(ButtonLabel::width).sum()
}

impl Canvas<'_> {
    /// Draws buttons in the status row. An ellipsis at either end says that there are more.
    pub fn buttons(&mut self, row: &mut ButtonRow, labels: &[ButtonLabel]) {
        let area = self.status_row;
        row.clamp_focus(labels.len());
        let first_visible = (0..row.focused)
            .find(|first| total_width(&labels[*first..=row.focused]) < area.width)
            .unwrap_or(row.focused);

        let mut rest = area;
        let mut needed = total_width(&labels[first_visible..]);
        if first_visible > 0 {
            rest = self.write(area, Role::Muted, "…");
            needed += 1;
        }
        for (index, label) in labels.iter().enumerate().skip(first_visible) {
            let (cells, after) = split_left(rest, label.width());
            if index == row.focused && !row.is_inactive {
                let text = format!(">[{}]<", label.text);
                self.write_styled(cells, self.theme.selection(), &text);
                self.set_cursor(cells);
            } else {
                let role = if label.is_enabled {
                    Role::Text
                } else {
                    Role::Muted
                };
                self.write(cells, role, &format!(" [{}]", label.text));
            }
            self.on_click(cells, Action::Click(ClickTarget::Button(index)));
            rest = after;
        }
        // The last column of a button is blank unless it has the focus, so it may be cut off.
        if needed > area.width + 1 {
            let last_column = skip_columns(area, area.width.saturating_sub(1));
            self.write(last_column, Role::Muted, "…");
        }
    }
}
