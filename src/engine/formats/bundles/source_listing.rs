//! A listing shows the lines of a source with its imports, numbered as the game numbers them.

use super::recipe::greyscript::MergedLine;

/// A listing shows this many lines on either side of the one that was asked for.
const CONTEXT_LINES: usize = 5;

/// This is part of the text that the game compiles from a source and its imports.
pub struct SourceListing {
    /// Each line comes with its number in that text.
    pub lines: Vec<(usize, MergedLine)>,
    pub asked_for: Option<usize>,
}

impl SourceListing {
    /// Lists the lines around number `asked_for`, or all the lines if none is asked for.
    pub fn new(all_lines: Vec<MergedLine>, asked_for: Option<usize>) -> Self {
        let mut lines: Vec<(usize, MergedLine)> = (1..).zip(all_lines).collect();
        if let Some(asked_for) = asked_for {
            lines.retain(|(number, _)| number.abs_diff(asked_for) <= CONTEXT_LINES);
        }
        Self { lines, asked_for }
    }

    /// Returns the line that was asked for.
    pub fn found(&self) -> Option<&MergedLine> {
        let asked_for = self.asked_for?;
        let (_, line) = self.lines.iter().find(|(number, _)| *number == asked_for)?;
        Some(line)
    }

    /// Returns each line's number, its place and its text. The line that was asked for is marked.
    pub fn rows(&self) -> impl Iterator<Item = [String; 3]> {
        self.lines
            .iter()
            .map(|(number, line)| self.row(*number, line))
    }

    fn row(&self, number: usize, line: &MergedLine) -> [String; 3] {
        let is_asked_for = self.asked_for == Some(number);
        let mark = if is_asked_for { '>' } else { ' ' };
        let text = line.text.trim_end_matches('\n');
        [format!("{mark}{number:>5}"), line.place(), text.into()]
    }
}
