//! The `rom` commands import the user's ROMs, and list those that are stored.

use std::{borrow::Cow, path::PathBuf};

use clap::Subcommand;
use serde::Serialize;

use crate::{
    cli::{context::CommandContext, exit::Exit, layout},
    engine::{
        catalog::Catalog,
        error::{Error, Result},
        formats::games::{ImportedFile, StoredRom},
        item::RecipeState,
        text,
    },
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

#[derive(Serialize)]
struct RomJson<'a> {
    title: &'a str,
    size: u64,
    path: Cow<'a, str>,
}

impl<'a> RomJson<'a> {
    fn new(rom: &'a StoredRom) -> Self {
        Self {
            title: &rom.title,
            size: rom.size(),
            path: rom.path().to_string_lossy(),
        }
    }

    fn table_row(&self) -> [String; 2] {
        [self.title.into(), text::bytes(self.size)]
    }
}

pub fn run(context: &CommandContext, command: RomCommand) -> Result<Exit> {
    match command {
        RomCommand::Add { paths, title } => add(context, &paths, title.as_deref()),
        RomCommand::List => list(context),
    }
}

/// Imports ROMs. It succeeds if at least one file is a known ROM.
fn add(context: &CommandContext, paths: &[PathBuf], title: Option<&str>) -> Result<Exit> {
    let engine = &context.engine;
    let catalog = context.scan()?;
    let files =
        context.with_progress(|reporter| engine.import_roms(catalog, paths, title, reporter))?;
    context
        .console
        .result(&files, || text::join(files.iter().map(describe_file), "\n"));
    if files.iter().any(|file| file.finding.title().is_some()) {
        return Ok(Exit::SUCCESS);
    }
    report_no_match(context, catalog);
    Ok(Exit::FAILED)
}

fn describe_file(file: &ImportedFile) -> String {
    let (mark, description) = file.describe();
    layout::marked(mark, &description)
}

fn report_no_match(context: &CommandContext, catalog: &Catalog) {
    for item in &catalog.items {
        if let RecipeState::Broken(error) = &item.recipe {
            context.console.warn(format!(
                "{} is broken, and may list this ROM: {error}",
                item.name
            ));
        }
    }
    let remedy = if catalog.known_dumps().is_empty() {
        "add the library that lists it first (`forge-tui library add`)"
    } else {
        "`forge-tui show ITEM` names the dumps a game takes; one with no checksum needs \
         `--as TITLE`"
    };
    let error = Error::failed("no file matched a known ROM").remedy(remedy);
    context.console.error(&error);
}

fn list(context: &CommandContext) -> Result<Exit> {
    let roms = context.engine.roms()?;
    let rows: Vec<_> = roms.iter().map(RomJson::new).collect();
    context
        .console
        .result(&rows, || layout::table(rows.iter().map(RomJson::table_row)));
    if roms.is_empty() {
        context
            .console
            .err("No ROMs yet. Import yours with `forge-tui rom add PATH`.");
    }
    Ok(Exit::SUCCESS)
}
