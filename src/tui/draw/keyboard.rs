//! A text field with a grid of keys under it, so that arrows and Enter can type anything in ASCII.

use ratatui::layout::Rect;
use tui_input::{Input, InputRequest};

use super::{Canvas, padded, split_left, split_top, width};
use crate::{
    theme::Role,
    tui::keys::{self, Action, Binding, Spot},
};

const LOWER: [&str; 4] = ["1234567890", "qwertyuiop", "asdfghjkl-", "zxcvbnm._/"];
const UPPER: [&str; 4] = ["1234567890", "QWERTYUIOP", "ASDFGHJKL-", "ZXCVBNM._/"];
const SIGNS: [&str; 4] = ["1234567890", "!@#$%^&*()", "~`+=[]{}\\|", ":;\"'<>,?./"];
const COMMANDS: [(&str, Command); 7] = [
    ("Shift", Command::Page(UPPER)),
    ("#+=", Command::Page(SIGNS)),
    ("Space", Command::Edit(InputRequest::InsertChar(' '))),
    ("←", Command::Edit(InputRequest::GoToPrevChar)),
    ("→", Command::Edit(InputRequest::GoToNextChar)),
    ("Delete", Command::Edit(InputRequest::DeletePrevChar)),
    ("Done", Command::Done),
];
const COMMAND_ROW: usize = 4;
const MAX_CHARS: usize = 4096;

#[derive(Clone, Copy)]
enum Command {
    Page([&'static str; 4]),
    Edit(InputRequest),
    Done,
}

pub struct Keyboard {
    pub is_masked: bool,
    input: Input,
    /// Row and column; `None` while the field has the focus.
    grid: Option<(usize, usize)>,
    page: [&'static str; 4],
}

#[derive(Debug, PartialEq)]
pub enum Outcome {
    Editing,
    Accepted,
    Left,
}

fn columns(row: usize) -> usize {
    if row == COMMAND_ROW {
        COMMANDS.len()
    } else {
        LOWER[0].len()
    }
}

impl Keyboard {
    pub fn new(text: &str) -> Self {
        Self {
            input: text.into(),
            grid: None,
            page: LOWER,
            is_masked: false,
        }
    }

    pub fn text(&self) -> &str {
        self.input.value()
    }

    pub fn keys(&self) -> Vec<Binding> {
        match self.grid {
            Some(_) => [
                &keys::vertical("Move"),
                &keys::horizontal("Move"),
                keys::GRID,
                keys::EDITING,
            ]
            .concat(),
            None => [&keys::horizontal(""), keys::FIELD, keys::EDITING].concat(),
        }
    }

    pub fn update(&mut self, action: Action) -> Outcome {
        let step = |(row, column): (usize, usize), to: usize| {
            Some((
                to,
                (column * (columns(to) - 1) + (columns(row) - 1) / 2) / (columns(row) - 1),
            ))
        };
        match (action, self.grid) {
            (Action::Point(Spot::GridKey(row, column)), _) => {
                self.grid = Some((row, column));
                return self.press(row, column);
            }
            (Action::Confirm, Some((row, column))) => return self.press(row, column),
            (Action::Confirm, None) => return Outcome::Accepted,
            (Action::Back, None) => return Outcome::Left,
            (Action::Back, Some(_)) | (Action::Up, Some((0, _))) => self.grid = None,
            (Action::Down, None) => self.grid = Some((0, 0)),
            (Action::Up, Some(at)) => self.grid = step(at, at.0 - 1),
            (Action::Down, Some(at)) => self.grid = step(at, (at.0 + 1).min(COMMAND_ROW)),
            (Action::Left, Some((row, column))) => {
                self.grid = Some((row, (column + columns(row) - 1) % columns(row)))
            }
            (Action::Right, Some((row, column))) => {
                self.grid = Some((row, (column + 1) % columns(row)))
            }
            (other, _) => {
                if let Some(request) = edit_for(other) {
                    self.grid = None;
                    self.edit(request);
                }
            }
        }
        Outcome::Editing
    }

    fn edit(&mut self, request: InputRequest) {
        if self.text().len() < MAX_CHARS || !matches!(request, InputRequest::InsertChar(_)) {
            self.input.handle(request);
        }
    }

    fn press(&mut self, row: usize, column: usize) -> Outcome {
        let letter = self
            .page
            .get(row)
            .and_then(|letters| letters.chars().nth(column));
        match letter.map_or_else(
            || COMMANDS[column].1,
            |letter| Command::Edit(InputRequest::InsertChar(letter)),
        ) {
            Command::Done => return Outcome::Accepted,
            Command::Page(page) => self.page = if self.page == page { LOWER } else { page },
            Command::Edit(request) => self.edit(request),
        }
        Outcome::Editing
    }

    /// Fills the body. The field is at the top, clear of Steam's own keyboard.
    pub fn view(&self, canvas: &mut Canvas, prompt: &str, note: &str, hint: &str) {
        let is_tall = canvas.body.height >= 21;
        let (top, bottom) = split_top(
            canvas.body,
            canvas.panel_rows() + if is_tall { 3 } else { 1 },
        );
        let inside = canvas.panel(top, prompt);
        canvas.panel_note(top, note);
        let line = split_top(split_top(inside, u16::from(is_tall)).1, 1).0;
        let field = split_left(padded(line), 1).1;
        let scroll = self
            .input
            .visual_scroll(field.width.saturating_sub(2).into());
        let mut skipped = 0;
        let shown = self.text().chars().skip_while(|c| {
            skipped += unicode_width::UnicodeWidthChar::width(*c).unwrap_or(0);
            skipped <= scroll && scroll > 0
        });
        let end = canvas.say(
            field,
            Role::Text,
            &shown
                .map(|c| if self.is_masked { '*' } else { c })
                .collect::<String>(),
        );
        if self.input.cursor() == self.text().chars().count() {
            canvas.say(end, Role::Accent, "_");
        }
        if self.grid.is_none() {
            canvas.say(line, Role::Accent, ">");
            canvas.focus_at(
                split_left(
                    field,
                    self.input.visual_cursor().saturating_sub(scroll) as u16,
                )
                .1,
            );
            canvas.shows_cursor = true;
        }

        let inside = if canvas.has_borders {
            canvas.panel(bottom, "Keys")
        } else {
            bottom
        };
        let (grid, below) = split_top(inside, if inside.height >= 12 { 11 } else { 5 });
        self.view_grid(canvas, grid);
        for (row, line) in padded(below)
            .rows()
            .zip(super::wrap(hint, below.width.saturating_sub(2)))
        {
            canvas.say(row, Role::Muted, &line);
        }
    }

    fn view_grid(&self, canvas: &mut Canvas, area: Rect) {
        let is_wide = area.width >= 58;
        let lines = area
            .rows()
            .skip(usize::from(area.height > 5))
            .step_by(if area.height > 5 { 2 } else { 1 });
        for (row, line) in lines.take(COMMAND_ROW + 1).enumerate() {
            let labels: Vec<String> = match self.page.get(row) {
                Some(letters) => letters.chars().map(String::from).collect(),
                None => COMMANDS
                    .iter()
                    .map(|key| {
                        if is_wide {
                            format!("[{}]", key.0)
                        } else {
                            key.0.into()
                        }
                    })
                    .collect(),
            };
            let gap = if is_wide && row != COMMAND_ROW { 2 } else { 0 };
            let total: u16 = labels.iter().map(|label| width(label) + 2 + gap).sum();
            let mut rest = split_left(line, line.width.saturating_sub(total - gap) / 2).1;
            for (column, label) in labels.iter().enumerate() {
                let (spot, after) = split_left(rest, width(label) + 2);
                if self.grid == Some((row, column)) {
                    canvas.put(spot, canvas.theme.selection(), &format!(">{label}<"));
                    canvas.focus_at(spot);
                } else {
                    canvas.say(spot, Role::Text, &format!(" {label}"));
                }
                canvas.on_click(spot, Action::Point(Spot::GridKey(row, column)));
                rest = split_left(after, gap).1;
            }
        }
    }
}

fn edit_for(action: Action) -> Option<InputRequest> {
    Some(match action {
        Action::Type(c) => InputRequest::InsertChar(c),
        Action::Left => InputRequest::GoToPrevChar,
        Action::Right => InputRequest::GoToNextChar,
        Action::First => InputRequest::GoToStart,
        Action::Last => InputRequest::GoToEnd,
        Action::DeleteBefore => InputRequest::DeletePrevChar,
        Action::DeleteAfter => InputRequest::DeleteNextChar,
        Action::DeleteWord => InputRequest::DeletePrevWord,
        Action::Clear => InputRequest::DeleteLine,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grid_has_every_printable_ascii_character() {
        let all = [LOWER, UPPER, SIGNS].concat().concat();
        assert!(('!'..='~').all(|c| all.contains(c)));
    }

    #[test]
    fn arrows_and_enter_alone_type_and_accept_a_word() {
        use Action::*;
        let mut keyboard = Keyboard::new("");
        let to_p_by_wrapping = [Down, Down, Left, Confirm];
        let to_shift = [Right, Down, Down, Down, Confirm];
        let to_z_then_done = [Up, Confirm, Down, Left];

        for action in [&to_p_by_wrapping[..], &to_shift, &to_z_then_done].concat() {
            assert_eq!(keyboard.update(action), Outcome::Editing);
        }

        assert_eq!(
            (keyboard.update(Confirm), keyboard.text()),
            (Outcome::Accepted, "pZ")
        );
    }
}
