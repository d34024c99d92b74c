//! Drawing: a canvas that knows the theme, and the few widgets that every screen is made of.
//!
//! All text passes through [`Canvas::put`], which cleans it and measures it in cells.

pub mod detail_rows;
mod fit;
mod keyboard;
mod picture;
mod widgets;

use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Layout, Margin, Position, Rect},
    style::{Modifier, Style},
    widgets::{Block, Widget},
};
use unicode_width::UnicodeWidthStr;

use super::{keys::Action, terminal::Frame};
use crate::{
    engine::text,
    theme::{Role, Theme},
};

pub use self::{
    detail_rows::{Scroll, Wrapped, lay_out},
    fit::{shorten, wrap},
    keyboard::{Keyboard, Outcome as Typed},
    picture::Picture,
    widgets::{Focus, Row},
};

const BORDERS_FROM_ROWS: u16 = 20;

pub struct Canvas<'a> {
    buffer: Buffer,
    pub theme: &'a Theme,
    pub has_borders: bool,
    cursor: Position,
    shows_cursor: bool,
    spots: Vec<(Rect, Action)>,
    /// The four parts of every screen.
    pub head: Rect,
    pub body: Rect,
    pub bar: Rect,
    foot: Rect,
}

pub fn width(text: &str) -> u16 {
    text.width().try_into().unwrap_or(u16::MAX)
}

/// `area` with a column less on each side.
pub fn padded(area: Rect) -> Rect {
    area.inner(Margin::new(1, 0))
}

/// The first `rows` of `area`, and the rest.
pub fn split_top(area: Rect, rows: u16) -> (Rect, Rect) {
    let rows = rows.min(area.height);
    (
        Rect {
            height: rows,
            ..area
        },
        Rect {
            y: area.y + rows,
            height: area.height - rows,
            ..area
        },
    )
}

/// The first `columns` of `area`, and the rest.
pub fn split_left(area: Rect, columns: u16) -> (Rect, Rect) {
    let columns = columns.min(area.width);
    (
        Rect {
            width: columns,
            ..area
        },
        Rect {
            x: area.x + columns,
            width: area.width - columns,
            ..area
        },
    )
}

impl<'a> Canvas<'a> {
    pub fn new(area: Rect, theme: &'a Theme, screen_reader: bool) -> Self {
        let mut buffer = Buffer::empty(area);
        buffer.set_style(area, theme.style(Role::Text));
        let line = Constraint::Length(1);
        let [head, body, bar, foot] =
            Layout::vertical([line, Constraint::Fill(1), line, line]).areas(area);
        Self {
            buffer,
            theme,
            has_borders: area.height >= BORDERS_FROM_ROWS && !screen_reader,
            cursor: Position::ORIGIN,
            shows_cursor: screen_reader,
            spots: Vec::new(),
            head: padded(head),
            body,
            bar: padded(bar),
            foot: padded(foot),
        }
    }

    /// The frame, and what a click on each part of it does.
    pub fn finish(mut self) -> (Frame, Vec<(Rect, Action)>) {
        for cell in self
            .buffer
            .content
            .iter_mut()
            .filter(|cell| !cell.symbol().is_ascii())
        {
            if let Some(plain) = cell
                .symbol()
                .chars()
                .find_map(|c| self.theme.glyphs.substitute(c))
            {
                cell.set_char(plain);
            }
        }
        (
            Frame {
                buffer: self.buffer,
                cursor: self.cursor,
                shows_cursor: self.shows_cursor,
            },
            self.spots,
        )
    }

    /// Writes on the first row of `area`, cut to fit. Returns what is left of the row.
    pub fn put(&mut self, area: Rect, style: Style, words: &str) -> Rect {
        let words = fit::cut(&text::one_line(words), area.width);
        if !area.is_empty() {
            self.buffer
                .set_stringn(area.x, area.y, &words, area.width.into(), style);
        }
        split_left(area, width(&words)).1
    }

    pub fn say(&mut self, area: Rect, role: Role, words: &str) -> Rect {
        self.put(area, self.theme.style(role), words)
    }

    /// Writes at the right end. Returns what is left before it, less a gap.
    pub fn put_right(&mut self, area: Rect, style: Style, words: &str) -> Rect {
        let (before, end) = split_left(
            area,
            area.width.saturating_sub(width(&text::one_line(words))),
        );
        self.put(end, style, words);
        Rect {
            width: before.width.saturating_sub(u16::from(!words.is_empty())),
            ..before
        }
    }

    pub fn focus_at(&mut self, area: Rect) {
        self.cursor = area.as_position();
    }

    pub fn on_click(&mut self, area: Rect, action: Action) {
        self.spots.push((area, action));
    }

    /// The aside gives way when there is no room for both.
    pub fn title(&mut self, role: Role, title: &str, aside: &str) {
        let fits = width(title).min(30) + width(aside) + 2 <= self.head.width;
        let rest = self.put_right(
            self.head,
            self.theme.style(Role::Muted),
            if fits { aside } else { "" },
        );
        self.put(
            rest,
            self.theme.style(role).add_modifier(Modifier::BOLD),
            &shorten(title, rest.width),
        );
    }

    /// The rows that a panel takes beside its contents.
    pub fn panel_rows(&self) -> u16 {
        if self.has_borders { 2 } else { 1 }
    }

    /// Draws a titled panel, and returns the room inside it.
    pub fn panel(&mut self, area: Rect, title: &str) -> Rect {
        let top = padded(area);
        let style = self.theme.style(Role::Accent);
        if !self.has_borders {
            self.put(top, style, title);
            return split_top(area, 1).1;
        }
        Block::bordered()
            .border_style(self.theme.style(Role::Border))
            .render(area, &mut self.buffer);
        if !title.is_empty() {
            self.put(
                padded(top),
                style,
                &format!(
                    " {} ",
                    fit::cut(&text::one_line(title), top.width.saturating_sub(4))
                ),
            );
        }
        area.inner(Margin::new(1, 1))
    }

    /// A remark at the top right of the panel drawn in `area`.
    pub fn panel_note(&mut self, area: Rect, note: &str) {
        if !note.is_empty() {
            let top = if self.has_borders {
                padded(padded(area))
            } else {
                area
            };
            self.put_right(top, self.theme.style(Role::Muted), &format!(" {note} "));
        }
    }

    /// The status row: `said` if the last action left something to say, else `otherwise`.
    pub fn status(&mut self, said: Option<&(Role, String)>, otherwise: &str) {
        let (role, words) = said.map_or((Role::Muted, otherwise), |said| (said.0, &said.1));
        self.say(self.bar, role, words);
    }

    pub fn footer(&mut self, hints: &[(String, &str)], help_key: Option<&str>) {
        let (key_style, style) = (
            self.theme.style(Role::Accent),
            self.theme.style(Role::Muted),
        );
        let mut rest = self.foot;
        if let Some(key) = help_key {
            rest = self.put_right(rest, style, "Help");
            rest = self.put_right(rest, key_style, key);
        }
        for (keys, label) in hints {
            if width(keys) + width(label) + 1 < rest.width {
                rest = self.put(rest, key_style, keys);
                rest = split_left(self.put(rest, style, &format!(" {label}")), 2).1;
            }
        }
    }

    /// Words on an otherwise empty screen of any size.
    pub fn notice(&mut self, words: &str) {
        let area = self.buffer.area;
        for (row, line) in area.rows().zip(wrap(words, area.width)) {
            self.say(row, Role::Text, &line);
        }
    }
}
