//! The library's second pane shows an overview of the focused item, and its cover. Both are loaded
//! in the background.

use ratatui::layout::Rect;

use crate::{
    engine::{item::Item, progress::Reporter, text::detail_rows::DetailRows},
    tui::{
        draw::{
            Canvas, Picture, WrappedLine, padded, skip_columns, skip_rows, split_left,
            wrap_detail_rows,
        },
        effect::{Effect, RuntimeRequest, Task, TaskContext},
        state::{AppState, Preview, PreviewState, StateChange},
    },
};

const MIN_COLUMNS_FOR_COVER_BESIDE: u16 = 56;
const MAX_COLUMNS_OF_COVER_BESIDE: u16 = 24;
const COVER_GAP: u16 = 2;
const MIN_ROWS_FOR_COVER_BELOW: u16 = 6;
const MIN_PARAGRAPH_LINES: usize = 3;

/// Starts to load the preview of `item`. Only one is loaded at a time, so scrolling through a long
/// list does not start a thread for each row.
pub fn load_if_missing(item: &Item, state: &AppState) -> Effect {
    let mut previews = state.previews.values();
    let is_loading = previews.any(|preview| matches!(preview, PreviewState::Loading));
    if is_loading || state.previews.contains_key(&item.id) {
        return Effect::None;
    }
    let mark_as_loading = StateChange::Preview {
        catalog: state.disk.catalog.clone(),
        item: item.id.clone(),
        preview: PreviewState::Loading,
    };
    let item = item.clone();
    let task: Task = Box::new(move |context, reporter| Ok(load(item, context, reporter).into()));
    Effect::from(mark_as_loading).then(RuntimeRequest::BackgroundTask(task))
}

fn load(item: Item, context: &TaskContext, reporter: Reporter) -> StateChange {
    let detail_rows = match context.engine.details(&context.catalog, &item, reporter) {
        Ok(details) => details.rows,
        Err(error) => DetailRows::from_error(&error),
    };
    let cover_file = context.engine.preview_picture(&context.catalog, &item);
    let cover = cover_file.and_then(Picture::decode);
    StateChange::Preview {
        catalog: context.catalog.clone(),
        item: item.id,
        preview: PreviewState::Ready(Preview { detail_rows, cover }),
    }
}

pub fn view(canvas: &mut Canvas, area: Rect, item: &Item, state: &AppState) {
    let inside = padded(canvas.panel(area, &item.name));
    let Some(PreviewState::Ready(preview)) = state.previews.get(&item.id) else {
        return;
    };
    let rows = &preview.detail_rows;
    match &preview.cover {
        Some(cover) if canvas.theme.shows_pictures() => {
            view_with_cover(canvas, inside, rows, cover)
        }
        _ => canvas.wrapped_lines(inside, &overview_lines(rows, inside)),
    }
}

/// Draws the cover beside the text in a wide pane, and otherwise under it if there is room.
fn view_with_cover(canvas: &mut Canvas, area: Rect, rows: &DetailRows, cover: &Picture) {
    if area.width >= MIN_COLUMNS_FOR_COVER_BESIDE {
        let size = cover.size_within(MAX_COLUMNS_OF_COVER_BESIDE, area.height);
        let (left, right) = split_left(area, area.width - (size.width + COVER_GAP));
        canvas.wrapped_lines(left, &overview_lines(rows, left));
        canvas.picture(skip_columns(right, COVER_GAP), cover);
        return;
    }
    let lines = overview_lines(rows, area);
    canvas.wrapped_lines(area, &lines);
    let below = skip_rows(area, (lines.len() + 1).try_into().unwrap_or(u16::MAX));
    if below.height >= MIN_ROWS_FOR_COVER_BELOW {
        canvas.picture(below, cover);
    }
}

/// Returns the lines of `rows` without the fine print. A long paragraph is cut so that the labelled
/// rows fit in `area`, since Details has all of it.
fn overview_lines(rows: &DetailRows, area: Rect) -> Vec<WrappedLine> {
    let rows = rows.iter().filter(|row| !row.fine_print);
    let blocks = wrap_detail_rows(rows.clone(), area.width);
    let mut labelled_height = 0;
    for (row, block) in rows.clone().zip(&blocks) {
        if !row.label.is_empty() {
            labelled_height += block.len();
        }
    }

    let mut lines = Vec::new();
    for (row, mut block) in rows.zip(blocks) {
        if row.label.is_empty() {
            let reserved = labelled_height + lines.len() + 1;
            let free = usize::from(area.height).saturating_sub(reserved);
            truncate_paragraph(&mut block, free.max(MIN_PARAGRAPH_LINES));
            block.push(WrappedLine::default());
        }
        lines.extend(block);
    }
    lines
}

fn truncate_paragraph(lines: &mut Vec<WrappedLine>, max_lines: usize) {
    if lines.len() > max_lines {
        lines.truncate(max_lines);
        lines[max_lines - 1].text.push_str(" …");
    }
}
