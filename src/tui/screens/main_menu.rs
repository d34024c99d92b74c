//! Esc opens the main menu from the library. It leads to everything that is not about one item.

use super::{
    authoring,
    common::{Menu, MenuEntry, Page},
    doctor,
    formats::{instances, roms},
    libraries, search, settings,
};
use crate::{
    engine::text::detail_rows::{DetailRows, Mark},
    theme::Role,
    tui::{
        effect::{Effect, Route, RuntimeRequest},
        keys::Action,
        state::AppState,
    },
};

pub fn menu() -> Menu {
    Menu::new("forge-tui", "Menu", entries)
}

fn entries(state: &AppState) -> Vec<MenuEntry> {
    let mut entries = search_entries(state);
    entries.extend(content_entries(state));
    entries.extend(tool_entries());
    if let Some(warnings) = warnings_entry(state) {
        entries.push(warnings);
    }
    let help = MenuEntry::new(
        "Help",
        "The keys of the home screen.",
        Effect::Perform(Action::Help),
    );
    entries.push(help.closing_menu());
    entries.push(MenuEntry::new(
        "Quit",
        "Running jobs go on, and are here when you come back.",
        Effect::Perform(Action::Quit),
    ));
    entries
}

fn search_entries(state: &AppState) -> Vec<MenuEntry> {
    let search = MenuEntry::new(
        "Search",
        "Find an item by its name, tags or description.",
        search::open_search(state),
    );
    let filter = MenuEntry::new(
        "Filter by status",
        "Show only what is installed, or has an update, and so on.",
        Effect::push(search::filter_menu()),
    );
    vec![search.closing_menu(), filter.closing_menu()]
}

fn content_entries(state: &AppState) -> Vec<MenuEntry> {
    let engine = &state.config.engine;
    let jobs = MenuEntry::new(
        "Jobs",
        "What is running, and how earlier jobs ended.",
        Effect::Open(Route::JobList),
    );
    let roms = MenuEntry::new(
        "ROMs",
        "The dumps you have imported, and importing more.",
        Effect::push(roms::menu()).then(RuntimeRequest::Refresh),
    );
    let instances = MenuEntry::new(
        "Instances",
        "Minecraft instances, their mods, and searching Modrinth.",
        Effect::push(instances::menu()).then(RuntimeRequest::Refresh),
    );
    let libraries = MenuEntry::new(
        "Libraries",
        "Where recipes come from: add, update, remove.",
        Effect::push(libraries::menu()),
    );
    vec![
        jobs.with_note(
            Role::Accent,
            count_note(state.running_jobs().count(), "running"),
        ),
        roms.with_note(Role::Muted, count_note(state.disk.roms.len(), "held")),
        instances.with_note(Role::Muted, engine.chosen_instance().unwrap_or_default()),
        libraries.with_note(Role::Muted, count_note(engine.libraries().len(), "in use")),
    ]
}

fn count_note(count: usize, suffix: &str) -> String {
    if count == 0 {
        return String::new();
    }
    format!("{count} {suffix}")
}

fn tool_entries() -> Vec<MenuEntry> {
    vec![
        doctor::entry(),
        MenuEntry::new(
            "Settings",
            "Theme, data folder, mirrors, cache and more.",
            Effect::push(settings::menu()),
        ),
        MenuEntry::new(
            "Recipe tools",
            "Check a recipe, build a component, and more, for authors.",
            Effect::push(authoring::menu()),
        ),
        MenuEntry::new(
            "Show the terminal",
            "What games have printed, until you press a key.",
            RuntimeRequest::ShowTerminal,
        ),
    ]
}

fn warnings_entry(state: &AppState) -> Option<MenuEntry> {
    let mut rows = DetailRows::default();
    for warning in state.warnings() {
        rows.marked("", [(Mark::Warning, warning.clone())]);
    }
    if rows.is_empty() {
        return None;
    }
    let note = format!("! {}", rows.iter().len());
    let entry = MenuEntry::new(
        "Warnings",
        "What is wrong with a library, a setting or a theme.",
        Effect::push(Page::new("Warnings", "", rows).close_button()),
    );
    Some(entry.with_note(Role::Warning, note))
}
