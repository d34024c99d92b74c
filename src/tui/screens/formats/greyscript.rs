//! This recipe tool finds the file and the line behind a line number that Grey Hack reports.

use std::path::{Path, PathBuf};

use crate::{
    engine::{
        error::Result,
        progress::Reporter,
        text::{self, detail_rows::DetailRows},
    },
    tui::{
        effect::{Effect, TaskContext},
        screens::common::{BrowseFor, Field, MenuEntry, Page, browse},
    },
};

pub fn find_line_entry() -> MenuEntry {
    MenuEntry::new(
        "Find a line of GreyScript…",
        "The file and line behind a line number that Grey Hack reports.",
        browse("The source that was built", BrowseFor::File, ask_for_line),
    )
}

fn ask_for_line(source: PathBuf) -> Effect {
    let field = Field::new("Find a line", "Line number", "", move |typed, _| {
        let number = parse_line_number(typed)?;
        Ok(find_line(source.clone(), number))
    });
    Effect::push(field.with_hint("As the game reports it. With none, every line is shown."))
}

fn parse_line_number(typed: &str) -> std::result::Result<Option<usize>, String> {
    if typed.is_empty() {
        return Ok(None);
    }
    match typed.parse() {
        Ok(number) => Ok(Some(number)),
        Err(_) => Err(format!("`{typed}` is not a number.")),
    }
}

fn find_line(source: PathBuf, number: Option<usize>) -> Effect {
    Effect::task("Reading the source", move |context, reporter| {
        listing_page(&source, number, context, reporter).map(Effect::push)
    })
}

fn listing_page(
    source: &Path,
    number: Option<usize>,
    context: &TaskContext,
    reporter: Reporter,
) -> Result<Page> {
    let listing = context.engine.find_line(source, number, reporter)?;
    let mut rows = DetailRows::default();
    rows.lines("", listing.rows().map(|cells| cells.join("  ")));
    let title = match listing.found() {
        Some(line) => line.place(),
        None => text::path(source),
    };
    Ok(Page::new(title, "With its imports pasted in", rows).close_button())
}
