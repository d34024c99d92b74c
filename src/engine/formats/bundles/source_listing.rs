//! The lines of a source with its imports, numbered as the game numbers them.

use super::recipe::greyscript::MergedLine;

/// Part of the text that the game compiles from a source and its imports.
pub struct SourceListing {
    /// Each with its number in that text.
    pub lines: Vec<(usize, MergedLine)>,
    pub asked_for: Option<usize>,
}

impl SourceListing {
    pub fn found(&self) -> Option<&MergedLine> {
        self.lines
            .iter()
            .find(|it| Some(it.0) == self.asked_for)
            .map(|it| &it.1)
    }

    /// Each line's number, marked if it was asked for; its place; and its text.
    pub fn rows(&self) -> impl Iterator<Item = [String; 3]> {
        self.lines.iter().map(|(number, it)| {
            let mark = if self.asked_for == Some(*number) {
                '>'
            } else {
                ' '
            };
            [
                format!("{mark}{number:>5}"),
                it.place(),
                it.text.trim_end_matches('\n').into(),
            ]
        })
    }
}
