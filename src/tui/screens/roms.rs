//! The ROMs held, and importing more.

use std::path::PathBuf;

use super::{
    browser::{self, Wanted},
    menu::{Entry, Menu},
    page::Page,
};
use crate::{
    engine::{
        catalog::Catalog,
        formats::games::ImportedFile,
        text::{
            self,
            detail_rows::{DetailRows, Mark},
        },
    },
    theme::Role,
    tui::effect::{Effect, RuntimeRequest},
};

/// A home folder holds thousands of files that are no ROMs.
const MOST_UNRECOGNISED_SHOWN: usize = 200;

pub fn menu() -> Menu {
    Menu::new("ROMs", "Matched by checksum", |world| {
        let held = world.disk.roms.iter().map(|rom| {
            let about = format!(
                "{} Kept as {}",
                unlocks(&world.disk.catalog, &rom.title),
                text::path(rom.path())
            );
            Entry::new(format!("✓ {}", rom.title), about, Effect::None)
                .noted(Role::Muted, text::bytes(rom.size()))
        });
        let about = "Pick a file or a whole folder. Zipped and byte-swapped dumps are fine.";
        [Entry::new("Import a ROM…", about, import())]
            .into_iter()
            .chain(held)
            .collect()
    })
}

fn unlocks(catalog: &Catalog, title: &str) -> String {
    match &catalog.users_of(title)[..] {
        [] => "No game in the libraries uses it.".into(),
        games => format!("Unlocks {}.", games.join(", ")),
    }
}

/// Returns to the screen that called it once something has matched.
pub fn import() -> Effect {
    browser::open("Import a ROM", Wanted::Roms, |path| take(path, None))
}

fn take(path: PathBuf, title: Option<String>) -> Effect {
    Effect::task("Checking ROMs", move |tools, reporter| {
        let sorted = tools.engine.import_roms(
            &tools.catalog,
            std::slice::from_ref(&path),
            title.as_deref(),
            reporter,
        )?;
        let detail_rows = results(&sorted, &tools.catalog);
        if let matched @ 1.. = sorted
            .iter()
            .filter(|file| file.finding.title().is_some())
            .count()
        {
            let page = Page::new(
                format!("✓ {} matched", text::count(matched, "ROM")),
                "Import",
                detail_rows,
            )
            .marked(Role::Success);
            return Ok(Effect::Pop
                .then(Effect::push(page.button("Continue", |_| Effect::Pop)))
                .then(RuntimeRequest::Refresh));
        }
        let page = Page::new("✗ Nothing matched", "Import", detail_rows)
            .marked(Role::Error)
            .button("Back", |_| Effect::Pop);
        let mut nameless: Vec<_> = tools
            .catalog
            .known_dumps()
            .into_iter()
            .filter(|dump| !dump.has_checksum())
            .map(|dump| dump.title)
            .collect();
        nameless.sort();
        nameless.dedup();
        Ok(Effect::push(match path.is_file() && !nameless.is_empty() {
            true => page.button("Say what it is…", move |_| {
                Effect::Pop.then(Effect::push(name_it(path.clone(), nameless.clone())))
            }),
            false => page,
        }))
    })
}

fn name_it(path: PathBuf, titles: Vec<String>) -> Menu {
    Menu::new(
        "Which ROM is this file?",
        "These have no known checksum",
        move |world| {
            let entry = |title: &String| {
                Entry::new(
                    title,
                    unlocks(&world.disk.catalog, title),
                    take(path.clone(), Some(title.clone())),
                )
                .closing()
            };
            titles.iter().map(entry).collect()
        },
    )
}

fn results(sorted: &[ImportedFile], catalog: &Catalog) -> DetailRows {
    let mut detail_rows = DetailRows::default();
    for file in sorted {
        if let Some(title) = file.finding.title() {
            detail_rows.marked(
                "",
                [
                    file.describe(),
                    (Mark::Plain, format!("  {}", unlocks(catalog, title))),
                ],
            );
        }
    }
    let strangers: Vec<_> = sorted
        .iter()
        .filter(|file| file.finding.title().is_none())
        .collect();
    let more = strangers
        .len()
        .checked_sub(MOST_UNRECOGNISED_SHOWN + 1)
        .map(|more| (Mark::Plain, format!("and {} more", more + 1)));
    detail_rows.marked(
        "",
        strangers
            .iter()
            .take(MOST_UNRECOGNISED_SHOWN)
            .map(|file| file.describe())
            .chain(more),
    );
    if sorted.is_empty() {
        detail_rows.line("", "There are no files in that folder.");
    }
    detail_rows
}
