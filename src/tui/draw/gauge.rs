//! A gauge shows the progress of one piece of work on one row.

use ratatui::layout::Rect;

use super::{
    area::split_left,
    canvas::Canvas,
    fit::{shorten_middle, width},
};
use crate::theme::Role;

/// The figures have a fixed width, so that the bar does not move when they change.
const FIGURES_COLUMNS: u16 = 43;
const GAP: u16 = 2;

impl Canvas<'_> {
    /// Draws a name, a bar if the percentage is known, and the figures.
    pub fn gauge(&mut self, area: Rect, name: &str, percent: Option<u64>, figures: &str) {
        let beside_figures = area.width.saturating_sub(FIGURES_COLUMNS);
        let (left, right) = split_left(area, beside_figures.max(area.width / 4));
        self.write(right, Role::Text, figures);

        let name_columns = if percent.is_some() {
            width(name).saturating_add(GAP).min(left.width / 2)
        } else {
            left.width
        };
        let (name_area, bar_area) = split_left(left, name_columns);
        let name = shorten_middle(name, name_columns.saturating_sub(GAP));
        self.write(name_area, Role::Text, &name);

        if let Some(percent) = percent {
            let cells = usize::from(bar_area.width.saturating_sub(GAP));
            let filled = cells * percent as usize / 100;
            let rest = self.write(bar_area, Role::Accent, &"█".repeat(filled));
            self.write(rest, Role::Border, &"░".repeat(cells - filled));
        }
    }
}
