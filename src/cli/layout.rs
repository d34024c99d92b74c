//! Results are laid out as plain text, either in a table or in labelled rows.

use unicode_width::UnicodeWidthStr;

use crate::engine::text::{
    self,
    detail_rows::{DetailRow, DetailRows, Mark},
};

/// A longer cell is printed whole, but does not widen its column for the other rows.
const MAX_COLUMN_WIDTH: usize = 48;
const COLUMN_GAP: &str = "  ";

/// Returns `rows` in aligned columns, with one line for each row.
pub fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows
        .into_iter()
        .map(|row| row.map(|cell| text::one_line(&cell)))
        .collect();
    let mut widths = [0; N];
    for row in &rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            let needed = cell.width().min(MAX_COLUMN_WIDTH);
            *width = needed.max(*width);
        }
    }
    text::join(rows.iter().map(|row| table_line(row, &widths)), "\n")
}

fn table_line(cells: &[String], widths: &[usize]) -> String {
    let mut line = String::new();
    for (cell, width) in cells.iter().zip(widths) {
        line.push_str(cell);
        line.push_str(&" ".repeat(width.saturating_sub(cell.width())));
        line.push_str(COLUMN_GAP);
    }
    line.trim_end().to_owned()
}

/// Returns `rows` with the labels in one column and their lines in another.
pub fn detail_rows(rows: &DetailRows) -> String {
    let longest_label = rows.iter().map(|row| row.label.len()).max().unwrap_or(0);
    let indent = longest_label + COLUMN_GAP.len();
    let blocks = rows.iter().map(|row| detail_row(row, indent));
    text::join(blocks, "\n").trim_end().to_owned()
}

fn detail_row(row: &DetailRow, indent: usize) -> String {
    let lines = row.lines.iter().map(|(mark, line)| marked(*mark, line));
    let lines = text::join(lines, "\n");
    if row.label.is_empty() {
        return format!("{lines}\n");
    }
    let line_break = format!("\n{}", " ".repeat(indent));
    format!("{:indent$}{}", row.label, lines.replace('\n', &line_break))
}

/// Returns `line` with the sign of `mark` in front.
pub fn marked(mark: Mark, line: &str) -> String {
    format!("{}{line}", mark.glyph())
}
