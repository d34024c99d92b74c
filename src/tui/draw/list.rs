//! A list scrolls to keep its focus in view. The focus is shown by a `>` as well as by a colour.

use ratatui::{layout::Rect, style::Style};

use super::{
    area::{padded, skip_columns},
    canvas::{Canvas, StyledText},
    fit::{shorten_middle, width},
};
use crate::{
    theme::Role,
    tui::keys::{Action, ClickTarget},
};

#[derive(Debug, Clone, Copy, Default)]
pub struct ListState {
    pub focused: usize,
    /// Another part of the screen has the focus, so none is drawn here.
    pub is_inactive: bool,
    first_visible: usize,
    /// The list had room for this many rows when it was last drawn.
    page_size: usize,
}

pub struct ListRow {
    label: StyledText,
    /// The remark follows the label, as far as there is room.
    remark: String,
    /// The note stands at the right.
    note: StyledText,
}

impl ListRow {
    pub fn new(label: impl Into<String>) -> Self {
        Self {
            label: StyledText::new(Role::Text, label),
            remark: String::new(),
            note: StyledText::empty(),
        }
    }

    pub fn with_role(mut self, role: Role) -> Self {
        self.label.role = role;
        self
    }

    pub fn with_remark(mut self, remark: impl Into<String>) -> Self {
        self.remark = remark.into();
        self
    }

    pub fn with_note(mut self, role: Role, note: impl Into<String>) -> Self {
        self.note = StyledText::new(role, note);
        self
    }
}

impl ListState {
    pub fn focused_on(index: usize) -> Self {
        Self {
            focused: index,
            ..Self::default()
        }
    }

    /// Moves the focus among `count` rows, and returns the action that the screen should handle.
    /// That is `action` itself, except that a click on the focused row becomes `Confirm`.
    pub fn navigate(&mut self, action: Action, count: usize) -> Action {
        let previous = self.focused;
        let page_size = self.page_size.max(1);
        self.focused = match action {
            Action::Up => previous.saturating_sub(1),
            Action::Down => previous + 1,
            Action::PageUp => previous.saturating_sub(page_size),
            Action::PageDown => previous + page_size,
            Action::First => 0,
            Action::Last => usize::MAX,
            Action::Click(ClickTarget::Row(index)) => index,
            _ => previous,
        };
        self.clamp_focus(count);
        if action == Action::Click(ClickTarget::Row(previous)) {
            Action::Confirm
        } else {
            action
        }
    }

    /// Keeps the focus on one of `count` rows.
    pub fn clamp_focus(&mut self, count: usize) {
        self.focused = self.focused.min(count.saturating_sub(1));
    }

    fn scroll_to_focus(&mut self, count: usize) {
        // Where there is room, one row beyond the focus stays in view.
        let margin = if self.page_size > 3 { 1 } else { 0 };
        let earliest = (self.focused + 1 + margin).saturating_sub(self.page_size);
        let latest = self.focused.saturating_sub(margin).max(earliest);
        let last_page = count.saturating_sub(self.page_size);
        self.first_visible = self.first_visible.clamp(earliest, latest).min(last_page);
    }
}

impl Canvas<'_> {
    /// Draws a list of `count` rows, and returns how many lie below those shown. It calls `row_at`
    /// only for the visible ones.
    pub fn list(
        &mut self,
        area: Rect,
        list: &mut ListState,
        count: usize,
        row_at: impl Fn(usize) -> ListRow,
    ) -> usize {
        list.page_size = usize::from(area.height).max(1);
        list.clamp_focus(count);
        list.scroll_to_focus(count);
        for (index, line) in (list.first_visible..count).zip(area.rows()) {
            let has_focus = index == list.focused && !list.is_inactive;
            self.list_row(line, row_at(index), has_focus);
            self.on_click(line, Action::Click(ClickTarget::Row(index)));
        }
        count.saturating_sub(list.first_visible + list.page_size)
    }

    fn list_row(&mut self, line: Rect, row: ListRow, has_focus: bool) {
        let label_style = self.row_style(row.label.role, has_focus);
        let remark_style = self.row_style(Role::Muted, has_focus);
        let note_style = self.row_style(row.note.role, has_focus);
        if has_focus {
            self.buffer.set_style(line, label_style);
            self.write_styled(line, label_style, ">");
            self.set_cursor(line);
        }
        let mut label = row.label.text;
        let mut rest = skip_columns(padded(line), 1);

        // The note may take whatever the label leaves, and at least half of the row.
        let beside_label = rest.width.saturating_sub(width(&label).saturating_add(2));
        let note = shorten_middle(&row.note.text, beside_label.max(rest.width / 2));
        rest = self.write_right(rest, note_style, &note);

        let is_path = label.contains('/');
        if is_path {
            label = shorten_middle(&label, rest.width);
        }
        rest = self.write_styled(rest, label_style, &label);
        self.write_styled(skip_columns(rest, 2), remark_style, &row.remark);
    }

    fn row_style(&self, role: Role, has_focus: bool) -> Style {
        if has_focus {
            self.theme.selection()
        } else {
            self.theme.style(role)
        }
    }
}
