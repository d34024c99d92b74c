//! The grid of keys under a text field lets the arrows and Enter type anything in ASCII.

use ratatui::layout::Rect;
use tui_input::InputRequest;

use super::{
    area::{skip_columns, split_left},
    canvas::Canvas,
    fit::width,
};
use crate::{
    theme::Role,
    tui::keys::{Action, ClickTarget, GridPosition},
};

const LETTER_COLUMNS: usize = 10;
/// The row of commands lies under the four rows of letters.
const COMMAND_ROW: usize = 4;
const ROWS: u16 = 5;
/// The grid has this height with a blank row above and below each row of keys.
const SPACED_ROWS: u16 = 11;
const MIN_COLUMNS_FOR_WIDE_KEYS: u16 = 58;

const COMMANDS: [(&str, GridKey); 7] = [
    ("Shift", GridKey::Switch(Layer::Upper)),
    ("#+=", GridKey::Switch(Layer::Symbols)),
    ("Space", GridKey::Edit(InputRequest::InsertChar(' '))),
    ("←", GridKey::Edit(InputRequest::GoToPrevChar)),
    ("→", GridKey::Edit(InputRequest::GoToNextChar)),
    ("Delete", GridKey::Edit(InputRequest::DeletePrevChar)),
    ("Done", GridKey::Done),
];

/// This says what a key of the grid does.
#[derive(Clone, Copy)]
pub enum GridKey {
    Switch(Layer),
    Edit(InputRequest),
    Done,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Layer {
    #[default]
    Lower,
    Upper,
    Symbols,
}

#[derive(Default)]
pub struct KeyGrid {
    /// This is `None` while the field has the focus.
    pub focus: Option<GridPosition>,
    layer: Layer,
}

impl Layer {
    fn rows(self) -> [&'static str; COMMAND_ROW] {
        match self {
            Self::Lower => ["1234567890", "qwertyuiop", "asdfghjkl-", "zxcvbnm._/"],
            Self::Upper => ["1234567890", "QWERTYUIOP", "ASDFGHJKL-", "ZXCVBNM._/"],
            Self::Symbols => ["1234567890", "!@#$%^&*()", "~`+=[]{}\\|", ":;\"'<>,?./"],
        }
    }
}

fn columns_in(row: usize) -> usize {
    if row == COMMAND_ROW {
        COMMANDS.len()
    } else {
        LETTER_COLUMNS
    }
}

/// Returns the key in `row` that is nearest to `from`, as the rows differ in length.
fn nearest_in_row(from: GridPosition, row: usize) -> GridPosition {
    let old_last = columns_in(from.row) - 1;
    let new_last = columns_in(row) - 1;
    let column = (from.column * new_last + old_last / 2) / old_last;
    GridPosition { row, column }
}

impl KeyGrid {
    /// Returns how many of the `available` rows the grid takes.
    pub fn height(available: u16) -> u16 {
        if available > SPACED_ROWS {
            SPACED_ROWS
        } else {
            ROWS
        }
    }

    /// Moves the focus by an arrow. It wraps around at the sides, and leaves the grid at the top.
    pub fn move_focus(&mut self, arrow: Action) {
        let Some(mut position) = self.focus else {
            return;
        };
        let columns = columns_in(position.row);
        match arrow {
            Action::Up if position.row == 0 => {
                self.focus = None;
                return;
            }
            Action::Up => position = nearest_in_row(position, position.row - 1),
            Action::Down => {
                position = nearest_in_row(position, (position.row + 1).min(COMMAND_ROW));
            }
            Action::Left => position.column = (position.column + columns - 1) % columns,
            Action::Right => position.column = (position.column + 1) % columns,
            _ => {}
        }
        self.focus = Some(position);
    }

    pub fn key_at(&self, position: GridPosition) -> GridKey {
        if let Some(letters) = self.layer.rows().get(position.row)
            && let Some(letter) = letters.chars().nth(position.column)
        {
            return GridKey::Edit(InputRequest::InsertChar(letter));
        }
        let (_, command) = COMMANDS[position.column];
        command
    }

    /// Switches to `layer`, or back to the small letters if that layer is showing.
    pub fn toggle_layer(&mut self, layer: Layer) {
        self.layer = if self.layer == layer {
            Layer::Lower
        } else {
            layer
        };
    }

    pub fn view(&self, canvas: &mut Canvas, area: Rect) {
        let blank_rows = if area.height > ROWS { 1 } else { 0 };
        let lines = area.rows().skip(blank_rows).step_by(1 + blank_rows);
        for (row, line) in (0..=COMMAND_ROW).zip(lines) {
            self.view_row(canvas, line, row);
        }
    }

    fn view_row(&self, canvas: &mut Canvas, line: Rect, row: usize) {
        let is_wide = line.width >= MIN_COLUMNS_FOR_WIDE_KEYS;
        let labels = self.labels(row, is_wide);
        let gap = if is_wide && row != COMMAND_ROW { 2 } else { 0 };
        let total: u16 = labels.iter().map(|label| width(label) + 2 + gap).sum();
        let mut rest = skip_columns(line, line.width.saturating_sub(total - gap) / 2);
        for (column, label) in labels.iter().enumerate() {
            let position = GridPosition { row, column };
            let (cells, after) = split_left(rest, width(label) + 2);
            if self.focus == Some(position) {
                canvas.write_styled(cells, canvas.theme.selection(), &format!(">{label}<"));
                canvas.set_cursor(cells);
            } else {
                canvas.write(cells, Role::Text, &format!(" {label}"));
            }
            canvas.on_click(cells, Action::Click(ClickTarget::GridKey(position)));
            rest = skip_columns(after, gap);
        }
    }

    fn labels(&self, row: usize, is_wide: bool) -> Vec<String> {
        match self.layer.rows().get(row) {
            Some(letters) => letters.chars().map(String::from).collect(),
            None if is_wide => COMMANDS.map(|(label, _)| format!("[{label}]")).into(),
            None => COMMANDS.map(|(label, _)| label.to_owned()).into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grid_has_every_printable_ascii_character() {
        let layers = [Layer::Lower, Layer::Upper, Layer::Symbols].map(Layer::rows);
        let all = layers.concat().concat();

        assert!(('!'..='~').all(|character| all.contains(character)));
    }
}
