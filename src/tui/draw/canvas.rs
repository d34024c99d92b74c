//! The canvas holds one frame while it is drawn, and draws the parts that every screen has.
//!
//! All text passes through [`Canvas::write_styled`], which cleans it and measures it in cells.

use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Layout, Margin, Position, Rect},
    style::{Modifier, Style},
    widgets::{Block, Widget},
};

use super::{
    area::{padded, skip_columns, skip_rows, split_left},
    fit::{shorten_end, shorten_middle, width, wrap},
};
use crate::{
    engine::text,
    theme::{Role, Theme},
    tui::{
        keys::{Action, FooterHint},
        terminal::Frame,
    },
};

const MIN_ROWS_FOR_BORDERS: u16 = 20;
/// A title is shortened for the sake of its aside, but not to fewer columns than this.
const MIN_TITLE_COLUMNS: u16 = 30;

pub struct Canvas<'a> {
    pub(super) buffer: Buffer,
    pub theme: &'a Theme,
    pub(super) has_borders: bool,
    cursor: Position,
    shows_cursor: bool,
    click_areas: Vec<ClickArea>,
    pub title_row: Rect,
    pub body: Rect,
    /// This row holds either a status message or the screen's buttons.
    pub status_row: Rect,
    footer_row: Rect,
}

#[derive(Debug, Clone)]
pub struct StyledText {
    pub role: Role,
    pub text: String,
}

/// A click inside `area` performs `action`.
pub struct ClickArea {
    pub area: Rect,
    pub action: Action,
}

pub struct Drawing {
    pub frame: Frame,
    /// Where two of these overlap, the later one is on top.
    pub click_areas: Vec<ClickArea>,
}

impl StyledText {
    pub fn new(role: Role, text: impl Into<String>) -> Self {
        Self {
            role,
            text: text.into(),
        }
    }

    pub fn empty() -> Self {
        Self::new(Role::Muted, "")
    }
}

impl<'a> Canvas<'a> {
    pub fn new(area: Rect, theme: &'a Theme, for_screen_reader: bool) -> Self {
        let mut buffer = Buffer::empty(area);
        buffer.set_style(area, theme.style(Role::Text));
        let row = Constraint::Length(1);
        let [title_row, body, status_row, footer_row] =
            Layout::vertical([row, Constraint::Fill(1), row, row]).areas(area);
        Self {
            buffer,
            theme,
            has_borders: area.height >= MIN_ROWS_FOR_BORDERS && !for_screen_reader,
            cursor: Position::ORIGIN,
            shows_cursor: for_screen_reader,
            click_areas: Vec::new(),
            title_row: padded(title_row),
            body,
            status_row: padded(status_row),
            footer_row: padded(footer_row),
        }
    }

    pub fn finish(mut self) -> Drawing {
        self.substitute_glyphs();
        let frame = Frame {
            buffer: self.buffer,
            cursor: self.cursor,
            shows_cursor: self.shows_cursor,
        };
        Drawing {
            frame,
            click_areas: self.click_areas,
        }
    }

    /// Replaces the characters that the terminal cannot draw.
    fn substitute_glyphs(&mut self) {
        let glyphs = self.theme.glyphs;
        for cell in &mut self.buffer.content {
            if cell.symbol().is_ascii() {
                continue;
            }
            let substitute = cell.symbol().chars().find_map(|c| glyphs.substitute(c));
            if let Some(substitute) = substitute {
                cell.set_char(substitute);
            }
        }
    }

    /// Writes on the first row of `area`, cut to fit, and returns what is left of the row.
    pub fn write_styled(&mut self, area: Rect, style: Style, text: &str) -> Rect {
        let text = shorten_end(&text::one_line(text), area.width);
        if !area.is_empty() {
            self.buffer
                .set_stringn(area.x, area.y, &text, area.width.into(), style);
        }
        skip_columns(area, width(&text))
    }

    /// Does what [`Self::write_styled`] does, in the theme's style for `role`.
    pub fn write(&mut self, area: Rect, role: Role, text: &str) -> Rect {
        self.write_styled(area, self.theme.style(role), text)
    }

    /// Writes at the right end of `area`, and returns what is left before the text, less a gap.
    pub fn write_right(&mut self, area: Rect, style: Style, text: &str) -> Rect {
        let text_width = width(&text::one_line(text));
        let (mut before, end) = split_left(area, area.width.saturating_sub(text_width));
        self.write_styled(end, style, text);
        if !text.is_empty() {
            before.width = before.width.saturating_sub(1);
        }
        before
    }

    /// Writes as many lines of `text` as `area` has rows for.
    pub fn write_wrapped(&mut self, area: Rect, role: Role, text: &str) {
        for (row, line) in area.rows().zip(wrap(text, area.width)) {
            self.write(row, role, &line);
        }
    }

    /// Puts the cursor at the start of `area`, to mark the focus.
    pub fn set_cursor(&mut self, area: Rect) {
        self.cursor = area.as_position();
    }

    pub fn show_cursor(&mut self) {
        self.shows_cursor = true;
    }

    pub fn on_click(&mut self, area: Rect, action: Action) {
        self.click_areas.push(ClickArea { area, action });
    }

    /// Draws the title, and the aside at the right of it if there is room for both.
    pub fn title(&mut self, role: Role, title: &str, aside: &str) {
        let mut rest = self.title_row;
        let needed = width(title).min(MIN_TITLE_COLUMNS) + width(aside) + 2;
        if needed <= rest.width {
            rest = self.write_right(rest, self.theme.style(Role::Muted), aside);
        }
        let style = self.theme.style(role).add_modifier(Modifier::BOLD);
        self.write_styled(rest, style, &shorten_middle(title, rest.width));
    }

    /// Returns how many rows a panel takes in addition to its contents.
    pub fn panel_overhead(&self) -> u16 {
        if self.has_borders { 2 } else { 1 }
    }

    /// Draws a titled panel, and returns the area inside it.
    pub fn panel(&mut self, area: Rect, title: &str) -> Rect {
        let top = padded(area);
        if !self.has_borders {
            self.write(top, Role::Accent, title);
            return skip_rows(area, 1);
        }
        Block::bordered()
            .border_style(self.theme.style(Role::Border))
            .render(area, &mut self.buffer);
        if !title.is_empty() {
            let title = shorten_end(&text::one_line(title), top.width.saturating_sub(4));
            self.write(padded(top), Role::Accent, &format!(" {title} "));
        }
        area.inner(Margin::new(1, 1))
    }

    /// Writes a note at the top right of the panel that was drawn in `area`.
    pub fn panel_note(&mut self, area: Rect, note: &str) {
        if note.is_empty() {
            return;
        }
        let top = if self.has_borders {
            padded(padded(area))
        } else {
            area
        };
        self.write_right(top, self.theme.style(Role::Muted), &format!(" {note} "));
    }

    /// Fills the status row with the last action's message, or with `fallback` if it left none.
    pub fn status(&mut self, message: Option<&StyledText>, fallback: &str) {
        match message {
            Some(message) => self.write(self.status_row, message.role, &message.text),
            None => self.write(self.status_row, Role::Muted, fallback),
        };
    }

    /// Draws the key for help at the right, and each hint that fits at the left.
    pub fn footer(&mut self, hints: &[FooterHint], help_key: Option<&str>) {
        let mut rest = self.footer_row;
        if let Some(key) = help_key {
            rest = self.write_right(rest, self.theme.style(Role::Muted), "Help");
            rest = self.write_right(rest, self.theme.style(Role::Accent), key);
        }
        for FooterHint { keys, label } in hints {
            if width(keys) + width(label) + 1 < rest.width {
                rest = self.write(rest, Role::Accent, keys);
                rest = self.write(rest, Role::Muted, &format!(" {label}"));
                rest = skip_columns(rest, 2);
            }
        }
    }
}
