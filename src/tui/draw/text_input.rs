//! A text input is one line of text to edit, with a grid of keys under it.

use ratatui::layout::Rect;
use tui_input::{Input, InputRequest};
use unicode_width::UnicodeWidthChar;

use super::{
    area::{first_rows, padded, skip_columns, skip_rows, split_top},
    canvas::Canvas,
    key_grid::{GridKey, KeyGrid},
};
use crate::{
    theme::Role,
    tui::keys::{self, Action, Binding, ClickTarget, GridPosition},
};

/// Nothing more can be typed once the text has this many bytes.
const MAX_BYTES: usize = 4096;
/// In a body with this many rows, the field has a blank row above and below it.
const MIN_ROWS_FOR_MARGIN: u16 = 21;

pub struct TextInput {
    pub is_masked: bool,
    input: Input,
    grid: KeyGrid,
}

#[derive(Debug, PartialEq)]
pub enum EditResult {
    Editing,
    Accepted,
    Cancelled,
}

impl TextInput {
    pub fn new(text: &str) -> Self {
        Self {
            is_masked: false,
            input: text.into(),
            grid: KeyGrid::default(),
        }
    }

    pub fn text(&self) -> &str {
        self.input.value()
    }

    pub fn keys(&self) -> Vec<Binding> {
        if self.grid.focus.is_none() {
            return [&keys::horizontal(""), keys::FIELD, keys::EDITING].concat();
        }
        [
            &keys::vertical("Move"),
            &keys::horizontal("Move"),
            keys::GRID,
            keys::EDITING,
        ]
        .concat()
    }

    pub fn update(&mut self, action: Action) -> EditResult {
        match (action, self.grid.focus) {
            (Action::Click(ClickTarget::GridKey(position)), _) => {
                self.grid.focus = Some(position);
                return self.press(position);
            }
            (Action::Confirm, Some(position)) => return self.press(position),
            (Action::Confirm, None) => return EditResult::Accepted,
            (Action::Back, None) => return EditResult::Cancelled,
            (Action::Back, Some(_)) => self.grid.focus = None,
            (Action::Down, None) => self.grid.focus = Some(GridPosition::default()),
            (Action::Up | Action::Down | Action::Left | Action::Right, Some(_)) => {
                self.grid.move_focus(action);
            }
            _ => {
                if let Some(request) = edit_request(action) {
                    self.grid.focus = None;
                    self.edit(request);
                }
            }
        }
        EditResult::Editing
    }

    fn press(&mut self, position: GridPosition) -> EditResult {
        match self.grid.key_at(position) {
            GridKey::Done => return EditResult::Accepted,
            GridKey::Switch(layer) => self.grid.toggle_layer(layer),
            GridKey::Edit(request) => self.edit(request),
        }
        EditResult::Editing
    }

    fn edit(&mut self, request: InputRequest) {
        let is_full = self.text().len() >= MAX_BYTES;
        if is_full && matches!(request, InputRequest::InsertChar(_)) {
            return;
        }
        self.input.handle(request);
    }

    /// Fills the body. The field is at the top, where Steam's own keyboard does not cover it.
    pub fn view(&self, canvas: &mut Canvas, prompt: &str, note: &str, hint: &str) {
        let margin = if canvas.body.height >= MIN_ROWS_FOR_MARGIN {
            1
        } else {
            0
        };
        let (top, mut bottom) = split_top(canvas.body, canvas.panel_overhead() + 1 + 2 * margin);
        let inside = canvas.panel(top, prompt);
        canvas.panel_note(top, note);
        self.view_field(canvas, first_rows(skip_rows(inside, margin), 1));

        if canvas.has_borders {
            bottom = canvas.panel(bottom, "Keys");
        }
        let (grid_area, below) = split_top(bottom, KeyGrid::height(bottom.height));
        self.grid.view(canvas, grid_area);
        canvas.write_wrapped(padded(below), Role::Muted, hint);
    }

    fn view_field(&self, canvas: &mut Canvas, line: Rect) {
        let field = skip_columns(padded(line), 1);
        let visible_columns = field.width.saturating_sub(2);
        let scroll = self.input.visual_scroll(visible_columns.into());
        let after_text = canvas.write(field, Role::Text, &self.visible_text(scroll));
        if self.input.cursor() == self.text().chars().count() {
            canvas.write(after_text, Role::Accent, "_");
        }
        if self.grid.focus.is_none() {
            canvas.write(line, Role::Accent, ">");
            let cursor_column = self.input.visual_cursor().saturating_sub(scroll);
            canvas.set_cursor(skip_columns(field, cursor_column as u16));
            canvas.show_cursor();
        }
    }

    /// Returns the text as it is shown, without its first `scroll` columns.
    fn visible_text(&self, scroll: usize) -> String {
        let mut visible = String::new();
        let mut end_column = 0;
        for character in self.text().chars() {
            end_column += character.width().unwrap_or(0);
            if scroll == 0 || end_column > scroll {
                visible.push(if self.is_masked { '*' } else { character });
            }
        }
        visible
    }
}

fn edit_request(action: Action) -> Option<InputRequest> {
    match action {
        Action::Type(character) => Some(InputRequest::InsertChar(character)),
        Action::Left => Some(InputRequest::GoToPrevChar),
        Action::Right => Some(InputRequest::GoToNextChar),
        Action::First => Some(InputRequest::GoToStart),
        Action::Last => Some(InputRequest::GoToEnd),
        Action::DeleteBefore => Some(InputRequest::DeletePrevChar),
        Action::DeleteAfter => Some(InputRequest::DeleteNextChar),
        Action::DeleteWord => Some(InputRequest::DeletePrevWord),
        Action::Clear => Some(InputRequest::DeleteLine),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrows_and_enter_alone_type_and_accept_a_word() {
        use Action::{Confirm, Down, Left, Right, Up};
        let mut input = TextInput::new("");
        let to_p_by_wrapping = [Down, Down, Left, Confirm];
        let to_shift = [Right, Down, Down, Down, Confirm];
        let to_z_then_done = [Up, Confirm, Down, Left];

        for action in [&to_p_by_wrapping[..], &to_shift, &to_z_then_done].concat() {
            assert_eq!(input.update(action), EditResult::Editing);
        }

        assert_eq!(input.update(Confirm), EditResult::Accepted);
        assert_eq!(input.text(), "pZ");
    }
}
