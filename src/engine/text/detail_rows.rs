//! Labelled lines that describe an item or a plan, so that both front ends show the same thing
//! without knowing a format.

use crate::engine::error::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Plain,
    Good,
    Bad,
    Warning,
}

#[derive(Debug, Clone, PartialEq)]
pub struct DetailRow {
    /// Empty for a paragraph that stands alone.
    pub label: &'static str,
    pub lines: Vec<(Mark, String)>,
    /// Left out where there is only room for an overview.
    pub fine_print: bool,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct DetailRows(pub Vec<DetailRow>);

impl Mark {
    pub fn of(good: bool) -> Self {
        if good { Self::Good } else { Self::Bad }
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
    /// Adds a fact, unless it has no lines.
    pub fn marked(&mut self, label: &'static str, lines: impl IntoIterator<Item = (Mark, String)>) {
        let lines: Vec<_> = lines
            .into_iter()
            .filter(|line| !line.1.is_empty())
            .collect();
        if !lines.is_empty() {
            self.0.push(DetailRow {
                label,
                lines,
                fine_print: false,
            });
        }
    }

    pub fn lines(&mut self, label: &'static str, lines: impl IntoIterator<Item = String>) {
        self.marked(label, lines.into_iter().map(|line| (Mark::Plain, line)));
    }

    pub fn line(&mut self, label: &'static str, line: impl Into<String>) {
        self.lines(label, [line.into()]);
    }

    /// Adds those of `more` that say something new.
    pub fn fine_print(&mut self, more: Self) {
        for fact in more.0.into_iter().map(|fact| DetailRow {
            fine_print: true,
            ..fact
        }) {
            if !self.0.contains(&fact) {
                self.0.push(fact);
            }
        }
    }

    pub fn paragraph(text: impl Into<String>) -> Self {
        let mut detail_rows = Self::default();
        detail_rows.line("", text);
        detail_rows
    }

    pub fn of_error(error: &Error) -> Self {
        let mut detail_rows = Self::default();
        detail_rows.line("What", &error.what());
        detail_rows.lines("Why", error.why.clone());
        detail_rows.lines("Try", error.remedy.clone());
        detail_rows
    }
}
