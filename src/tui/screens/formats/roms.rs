//! These screens list the ROMs that the user has imported, and import more.

use std::{path::PathBuf, slice};

use crate::{
    engine::{
        catalog::Catalog,
        error::Result,
        formats::games::{ImportedFile, StoredRom},
        progress::Reporter,
        text::{
            self,
            detail_rows::{DetailRows, Mark},
        },
    },
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest, TaskContext},
        screens::common::{BrowseFor, Menu, MenuEntry, Page, browse},
        state::AppState,
    },
};

/// A home folder holds thousands of files that are no ROMs, so the result lists only this many.
const MAX_UNRECOGNISED_SHOWN: usize = 200;

pub fn menu() -> Menu {
    Menu::new("ROMs", "Matched by checksum", entries)
}

fn entries(state: &AppState) -> Vec<MenuEntry> {
    let description = "Pick a file or a whole folder. Zipped and byte-swapped dumps are fine.";
    let mut entries = vec![MenuEntry::new("Import a ROM…", description, open_import())];
    for rom in &state.disk.roms {
        entries.push(rom_entry(rom, state.catalog()));
    }
    entries
}

fn rom_entry(rom: &StoredRom, catalog: &Catalog) -> MenuEntry {
    let users = describe_users(&rom.title, catalog);
    let description = format!("{users} Kept as {}", text::path(rom.path()));
    MenuEntry::new(format!("✓ {}", rom.title), description, Effect::None)
        .with_note(Role::Muted, text::bytes(rom.size()))
}

/// Returns a sentence that names the games that use the ROM with `title`.
fn describe_users(title: &str, catalog: &Catalog) -> String {
    let games = catalog.users_of(title);
    if games.is_empty() {
        return "No game in the libraries uses it.".into();
    }
    format!("Unlocks {}.", games.join(", "))
}

/// Opens a browser for ROMs, which closes once something has matched.
pub fn open_import() -> Effect {
    browse("Import a ROM", BrowseFor::Roms, |path| import(path, None))
}

/// Imports the ROMs at `path`. With a `title`, the user has said which ROM the file is.
fn import(path: PathBuf, title: Option<String>) -> Effect {
    Effect::task("Checking ROMs", move |context, reporter| {
        import_and_report(path, title.as_deref(), context, reporter)
    })
}

fn import_and_report(
    path: PathBuf,
    title: Option<&str>,
    context: &TaskContext,
    reporter: Reporter,
) -> Result<Effect> {
    let TaskContext {
        engine, catalog, ..
    } = context;
    let files = engine.import_roms(catalog, slice::from_ref(&path), title, reporter)?;
    let rows = result_rows(&files, catalog);
    let matched_count = files.iter().filter_map(|file| file.finding.title()).count();
    if matched_count == 0 {
        return Ok(Effect::push(no_match_page(path, rows, catalog)));
    }
    let title = format!("✓ {} matched", text::count(matched_count, "ROM"));
    let page = Page::new(title, "Import", rows)
        .with_title_role(Role::Success)
        .button("Continue", |_| Effect::Pop);
    Ok(Effect::Pop
        .then(Effect::push(page))
        .then(RuntimeRequest::Refresh))
}

fn no_match_page(path: PathBuf, rows: DetailRows, catalog: &Catalog) -> Page {
    let page = Page::new("✗ Nothing matched", "Import", rows)
        .with_title_role(Role::Error)
        .back_button();
    let titles = titles_without_checksum(catalog);
    if !path.is_file() || titles.is_empty() {
        return page;
    }
    page.button("Say what it is…", move |_| {
        Effect::Pop.then(Effect::push(title_menu(path.clone(), titles.clone())))
    })
}

fn titles_without_checksum(catalog: &Catalog) -> Vec<String> {
    let mut titles: Vec<_> = catalog
        .known_dumps()
        .into_iter()
        .filter(|dump| !dump.has_checksum())
        .map(|dump| dump.title)
        .collect();
    titles.sort();
    titles.dedup();
    titles
}

fn title_menu(path: PathBuf, titles: Vec<String>) -> Menu {
    let heading = "These have no known checksum";
    Menu::new("Which ROM is this file?", heading, move |state| {
        titles
            .iter()
            .map(|title| title_entry(path.clone(), title, state.catalog()))
            .collect()
    })
}

fn title_entry(path: PathBuf, title: &str, catalog: &Catalog) -> MenuEntry {
    let import_as_title = import(path, Some(title.to_owned()));
    MenuEntry::new(title, describe_users(title, catalog), import_as_title).closing_menu()
}

/// Lists the files that matched, and then the others.
fn result_rows(files: &[ImportedFile], catalog: &Catalog) -> DetailRows {
    if files.is_empty() {
        return DetailRows::paragraph("There are no files in that folder.");
    }
    let mut rows = DetailRows::default();
    let mut unrecognised = Vec::new();
    let mut hidden_count = 0;
    for file in files {
        if let Some(title) = file.finding.title() {
            let users = format!("  {}", describe_users(title, catalog));
            rows.marked("", [file.describe(), (Mark::Plain, users)]);
        } else if unrecognised.len() < MAX_UNRECOGNISED_SHOWN {
            unrecognised.push(file.describe());
        } else {
            hidden_count += 1;
        }
    }
    if hidden_count > 0 {
        unrecognised.push((Mark::Plain, format!("and {hidden_count} more")));
    }
    rows.marked("", unrecognised);
    rows
}
