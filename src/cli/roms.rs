//! `rom add` and `rom list`.

use std::path::PathBuf;

use clap::Subcommand;
use serde_json::json;

use super::{Context, Exit, console};
use crate::engine::{
    error::{Error, Result},
    item::RecipeState,
    text,
};

#[derive(Subcommand)]
pub enum RomCommand {
    /// Import files or folders, matched by checksum; the originals stay as they are
    Add {
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Name a dump that has no known checksum
        #[arg(long = "as", value_name = "TITLE")]
        title: Option<String>,
    },
    /// List the ROMs held
    List,
}

pub fn run(context: &Context, command: RomCommand) -> Result<Exit> {
    let RomCommand::Add { paths, title } = command else {
        return list(context);
    };
    let catalog = context.catalog()?;
    let sorted = context.watched(|reporter| {
        context
            .engine
            .import_roms(catalog, &paths, title.as_deref(), reporter)
    })?;
    context.console.result(&sorted, |sorted| {
        text::join(
            sorted
                .iter()
                .map(|file| file.describe())
                .map(|(mark, words)| format!("{}{words}", mark.glyph())),
            "\n",
        )
    });
    if sorted.iter().any(|file| file.finding.title().is_some()) {
        return Ok(0);
    }
    for item in &catalog.items {
        if let RecipeState::Broken(error) = &item.recipe {
            context.console.warn(format!(
                "{} is broken, and may list this ROM: {error}",
                item.name
            ));
        }
    }
    context.console.error(&Error::failed("no file matched a known ROM").remedy(match catalog.known_dumps().len() {
        0 => "add the library that lists it first (`forge-tui library add`)",
        _ => "`forge-tui show ITEM` names the dumps a game takes; one with no checksum needs `--as TITLE`",
    }));
    Ok(1)
}

fn list(context: &Context) -> Result<Exit> {
    let held = context.engine.roms()?;
    let rows = held.iter().map(|rom| json!({ "title": rom.title, "size": rom.size(), "path": rom.path().to_string_lossy() }));
    context.console.result(&rows.collect::<Vec<_>>(), |_| {
        console::table(
            held.iter()
                .map(|rom| [rom.title.clone(), text::bytes(rom.size())]),
        )
    });
    if held.is_empty() {
        context
            .console
            .err("No ROMs yet. Import yours with `forge-tui rom add PATH`.");
    }
    Ok(0)
}
