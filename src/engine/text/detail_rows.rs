//! Detail rows are labelled lines that describe an item or a plan. They let both front ends show
//! the same thing without knowing a format.

use crate::engine::error::Error;

/// A mark is the sign in front of a line, which says whether the line is good news or bad.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Plain,
    Good,
    Bad,
    Warning,
}

#[derive(Debug, Clone, PartialEq)]
pub struct DetailRow {
    /// The label is empty for a paragraph that stands alone.
    pub label: &'static str,
    pub lines: Vec<(Mark, String)>,
    /// Fine print is left out where there is only room for an overview.
    pub fine_print: bool,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct DetailRows(Vec<DetailRow>);

impl Mark {
    pub fn good_if(is_good: bool) -> Self {
        if is_good { Self::Good } else { Self::Bad }
    }

    pub fn glyph(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Good => "✓ ",
            Self::Bad => "✗ ",
            Self::Warning => "! ",
        }
    }
}

impl DetailRows {
    pub fn iter(&self) -> std::slice::Iter<'_, DetailRow> {
        self.0.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn append(&mut self, more: &Self) {
        self.0.extend_from_slice(&more.0);
    }

    /// Returns one row that has no label.
    pub fn paragraph(text: impl Into<String>) -> Self {
        let mut rows = Self::default();
        rows.line("", text);
        rows
    }

    pub fn from_error(error: &Error) -> Self {
        let mut rows = Self::default();
        rows.line("What", error.what());
        if let Some(why) = &error.why {
            rows.line("Why", why);
        }
        if let Some(remedy) = &error.remedy {
            rows.line("Try", remedy);
        }
        rows
    }

    /// Adds a row of marked lines. Empty lines are left out, and so is a row that has no others.
    pub fn marked(&mut self, label: &'static str, lines: impl IntoIterator<Item = (Mark, String)>) {
        let lines: Vec<_> = lines
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .collect();
        if !lines.is_empty() {
            self.0.push(DetailRow {
                label,
                lines,
                fine_print: false,
            });
        }
    }

    /// Adds a row of plain lines, as [`Self::marked`] does.
    pub fn lines(&mut self, label: &'static str, lines: impl IntoIterator<Item = String>) {
        self.marked(label, lines.into_iter().map(|line| (Mark::Plain, line)));
    }

    /// Adds a row of one plain line, unless the line is empty.
    pub fn line(&mut self, label: &'static str, line: impl Into<String>) {
        self.lines(label, [line.into()]);
    }

    /// Adds the rows of `more` as fine print, except those that the fine print already has.
    pub fn fine_print(&mut self, more: Self) {
        let Self(rows) = more;
        for mut row in rows {
            row.fine_print = true;
            if !self.0.contains(&row) {
                self.0.push(row);
            }
        }
    }
}
