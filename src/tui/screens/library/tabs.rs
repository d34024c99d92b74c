//! The library's title row has the tabs at the left, and the running jobs and the free space at the
//! right.

use ratatui::{layout::Rect, style::Modifier};

use crate::{
    engine::{id::Kind, text},
    theme::Role,
    tui::{
        draw::{Canvas, first_columns, width},
        keys::Action,
        state::AppState,
    },
};

pub const TAB_COUNT: usize = Kind::ALL.len();
const MIN_COLUMNS_FOR_ALL_TABS: u16 = 50;

pub fn view(canvas: &mut Canvas, current: usize, counts: [usize; TAB_COUNT], state: &AppState) {
    let mut rest = canvas.title_row;
    let shows_all = rest.width >= MIN_COLUMNS_FOR_ALL_TABS;
    for (tab, kind) in Kind::ALL.into_iter().enumerate() {
        let name = state.catalog().profile(kind).title;
        let count = counts[tab];
        let (label, style) = if tab == current {
            let style = canvas
                .theme
                .style(Role::Accent)
                .add_modifier(Modifier::BOLD);
            (format!("[{name} {count}] "), style)
        } else if shows_all {
            (
                format!(" {name} {count}  "),
                canvas.theme.style(Role::Muted),
            )
        } else {
            continue;
        };
        canvas.on_click(first_columns(rest, width(&label)), Action::ShowTab(tab));
        rest = canvas.write_styled(rest, style, &label);
    }
    view_summary(canvas, rest, state);
}

/// Draws the jobs and the free space. If both do not fit, the free space is left out.
fn view_summary(canvas: &mut Canvas, area: Rect, state: &AppState) {
    let jobs = running_jobs_summary(state);
    let free_bytes = state.disk.overview.free_bytes;
    let free = free_bytes.map(|free| format!("{} free", text::bytes(free)));
    let mut summary = text::join(jobs.iter().chain(&free), "   ");
    if width(&summary) > area.width {
        summary = jobs.unwrap_or_default();
    }
    if width(&summary) <= area.width {
        canvas.write_right(area, canvas.theme.style(Role::Muted), &summary);
    }
}

/// Returns the number of running jobs with the progress of the first, or `None` if none runs.
fn running_jobs_summary(state: &AppState) -> Option<String> {
    let first = state.running_jobs().next()?;
    let jobs = text::count(state.running_jobs().count(), "job");
    Some(format!("{jobs} {}", first.timeline.brief()))
}
