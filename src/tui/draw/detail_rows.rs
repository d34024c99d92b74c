//! Detail rows are drawn as wrapped text that scrolls, with their labels in a column.

use ratatui::layout::Rect;

use super::{
    area::{padded, split_left},
    canvas::Canvas,
    fit::{width, wrap},
};
use crate::{
    engine::text::detail_rows::{DetailRow, DetailRows, Mark},
    theme::Role,
    tui::keys::Action,
};

const MIN_TEXT_COLUMNS: u16 = 4;

/// This is the part of a detail row that fills one row of the screen. The default is a blank one.
#[derive(Default)]
pub struct WrappedLine {
    label: &'static str,
    indent: u16,
    mark: Option<Mark>,
    pub text: String,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Scroll {
    first_visible: usize,
    /// The panel had room for this many lines when it was last drawn.
    page_size: usize,
}

impl Scroll {
    /// Scrolls by `action`. It may go past the end, which the next drawing corrects.
    pub fn navigate(&mut self, action: Action) {
        let first = self.first_visible;
        self.first_visible = match action {
            Action::Up => first.saturating_sub(1),
            Action::Down => first.saturating_add(1),
            Action::PageUp => first.saturating_sub(self.page_size),
            Action::PageDown => first.saturating_add(self.page_size),
            Action::First => 0,
            Action::Last => usize::MAX,
            _ => first,
        };
    }
}

/// Returns one block of lines for each of `rows`.
pub fn wrap_detail_rows<'a>(
    rows: impl Iterator<Item = &'a DetailRow> + Clone,
    columns: u16,
) -> Vec<Vec<WrappedLine>> {
    let label_widths = rows.clone().map(|row| width(row.label) + 2);
    let label_columns = label_widths.max().unwrap_or(0);
    rows.map(|row| wrap_row(row, label_columns, columns))
        .collect()
}

fn wrap_row(row: &DetailRow, label_columns: u16, columns: u16) -> Vec<WrappedLine> {
    let indent = if row.label.is_empty() {
        0
    } else {
        label_columns
    };
    let mut lines = Vec::new();
    for (mark, text) in &row.lines {
        let text_indent = indent + width(mark.glyph());
        let text_columns = columns.saturating_sub(text_indent).max(MIN_TEXT_COLUMNS);
        for (index, text) in wrap(text, text_columns).into_iter().enumerate() {
            let mut line = WrappedLine {
                label: "",
                indent: text_indent,
                mark: None,
                text,
            };
            if index == 0 {
                line.indent = indent;
                line.mark = Some(*mark);
            }
            lines.push(line);
        }
    }
    if let Some(first) = lines.first_mut() {
        first.label = row.label;
    }
    lines
}

/// Returns the lines of a panel. A blank line follows each paragraph, and also each labelled row if
/// everything still fits on one page.
fn panel_lines(rows: &DetailRows, columns: u16, page_size: usize) -> Vec<WrappedLine> {
    let blocks = wrap_detail_rows(rows.iter(), columns);
    let height_with_gaps: usize = blocks.iter().map(|block| block.len() + 1).sum();
    let has_room_for_gaps = height_with_gaps <= page_size + 1;
    let mut lines = Vec::new();
    for (row, block) in rows.iter().zip(blocks) {
        lines.extend(block);
        if has_room_for_gaps || row.label.is_empty() {
            lines.push(WrappedLine::default());
        }
    }
    lines.pop_if(|line| line.text.is_empty());
    lines
}

impl Canvas<'_> {
    pub fn wrapped_lines(&mut self, area: Rect, lines: &[WrappedLine]) {
        for (row, line) in area.rows().zip(lines) {
            let (label_area, mut rest) = split_left(row, line.indent);
            self.write(label_area, Role::Muted, line.label);
            if let Some(mark) = line.mark {
                rest = self.write(rest, mark.into(), mark.glyph());
            }
            self.write(rest, Role::Text, &line.text);
        }
    }

    /// Draws a panel of detail rows, with a note if some are out of view.
    pub fn detail_panel(
        &mut self,
        area: Rect,
        title: &str,
        rows: &DetailRows,
        scroll: &mut Scroll,
    ) {
        let inside = padded(self.panel(area, title));
        scroll.page_size = inside.height.into();
        let lines = panel_lines(rows, inside.width, scroll.page_size);
        let last_page = lines.len().saturating_sub(scroll.page_size);
        scroll.first_visible = scroll.first_visible.min(last_page);
        self.wrapped_lines(inside, &lines[scroll.first_visible..]);

        let lines_below = last_page - scroll.first_visible;
        if lines_below > 0 {
            self.panel_note(area, &format!("↓ {lines_below} more below"));
        } else if scroll.first_visible > 0 {
            self.panel_note(area, "↑ more above");
        }
    }

    /// Draws a panel with one paragraph, which does not scroll.
    pub fn text_panel(&mut self, area: Rect, title: &str, text: &str) {
        let rows = DetailRows::paragraph(text);
        self.detail_panel(area, title, &rows, &mut Scroll::default());
    }
}
