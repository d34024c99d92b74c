//! Facts as wrapped, scrollable text with the labels in a column.

use ratatui::layout::Rect;

use super::{Canvas, fit::wrap, padded, split_left, width};
use crate::{
    engine::text::detail_rows::{DetailRow, DetailRows},
    theme::Role,
    tui::keys::Action,
};

/// One row on the screen.
#[derive(Default)]
pub struct Wrapped {
    label: &'static str,
    indent: u16,
    mark: Option<(Role, &'static str)>,
    pub text: String,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Scroll {
    top: usize,
    page: usize,
}

impl Scroll {
    /// Going past the end is corrected by the next drawing.
    pub fn navigate(&mut self, action: Action) {
        self.top = match action {
            Action::Up => self.top.saturating_sub(1),
            Action::Down => self.top.saturating_add(1),
            Action::PageUp => self.top.saturating_sub(self.page),
            Action::PageDown => self.top.saturating_add(self.page),
            Action::First => 0,
            Action::Last => usize::MAX,
            _ => self.top,
        };
    }
}

/// The rows of each fact.
pub fn lay_out<'a>(
    detail_rows: impl Iterator<Item = &'a DetailRow> + Clone,
    room: u16,
) -> Vec<Vec<Wrapped>> {
    let column = detail_rows
        .clone()
        .map(|fact| width(fact.label) + 2)
        .max()
        .unwrap_or(0);
    let rows = |fact: &DetailRow| {
        let indent = if fact.label.is_empty() { 0 } else { column };
        let mut rows = Vec::new();
        for (mark, words) in &fact.lines {
            let hang = width(mark.glyph());
            for (index, text) in wrap(words, room.saturating_sub(indent + hang).max(4))
                .into_iter()
                .enumerate()
            {
                rows.push(Wrapped {
                    label: if rows.is_empty() { fact.label } else { "" },
                    indent: indent + if index == 0 { 0 } else { hang },
                    mark: (index == 0).then(|| ((*mark).into(), mark.glyph())),
                    text,
                });
            }
        }
        rows
    };
    detail_rows.map(rows).collect()
}

impl Canvas<'_> {
    pub fn rows<'r>(&mut self, area: Rect, rows: impl IntoIterator<Item = &'r Wrapped>) {
        for (line, row) in area.rows().zip(rows) {
            let (label, mut rest) = split_left(line, row.indent);
            self.say(label, Role::Muted, row.label);
            if let Some((role, glyph)) = row.mark {
                rest = self.say(rest, role, glyph);
            }
            self.say(rest, Role::Text, &row.text);
        }
    }

    /// A panel of facts, with blank rows between them where there is room.
    pub fn detail_rows(
        &mut self,
        area: Rect,
        title: &str,
        detail_rows: &DetailRows,
        scroll: &mut Scroll,
    ) {
        let inside = padded(self.panel(area, title));
        let blocks = lay_out(detail_rows.iter(), inside.width);
        scroll.page = inside.height.into();
        let is_roomy = blocks.iter().map(|block| block.len() + 1).sum::<usize>() <= scroll.page + 1;
        let mut rows = Vec::new();
        for (fact, block) in detail_rows.iter().zip(blocks) {
            rows.extend(block);
            rows.extend((is_roomy || fact.label.is_empty()).then(Wrapped::default));
        }
        rows.pop_if(|row| row.text.is_empty());
        scroll.top = scroll.top.min(rows.len().saturating_sub(scroll.page));
        self.rows(inside, &rows[scroll.top..]);
        match rows.len().saturating_sub(scroll.top + scroll.page) {
            0 if scroll.top > 0 => self.panel_note(area, "↑ more above"),
            0 => {}
            below => self.panel_note(area, &format!("↓ {below} more below")),
        }
    }
}
