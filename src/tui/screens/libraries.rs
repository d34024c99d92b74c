//! These menus add, order and remove the libraries that recipes come from. The welcome menu offers
//! the same additions on the first run, when there is no library.

use std::path::Path;

use super::{
    common::{BrowseFor, Field, Menu, MenuEntry, browse, confirm, save_setting},
    data_folder, doctor,
};
use crate::{
    engine::{
        config::{library_location::LibraryLocation, settings::Setting},
        plan::Goal,
        text::detail_rows::DetailRows,
    },
    theme::Role,
    tui::{
        effect::{Effect, TaskContext},
        state::{AppState, StateChange},
        wizard::Wizard,
    },
};

const ADD_TITLE: &str = "Add a library";
const ADDING_LABEL: &str = "Adding the library";
const URL_HINT: &str = "A GitHub repository, or a zip file of recipes.";

pub fn welcome() -> Menu {
    Menu::new(
        "Welcome to forge-tui",
        "There are no recipes yet. Where shall we start?",
        welcome_entries,
    )
}

fn welcome_entries(state: &AppState) -> Vec<MenuEntry> {
    let mut entries = add_entries(state);
    entries.push(data_folder::entry("Choose where installs go…", state));
    entries.push(doctor::entry());
    entries.push(MenuEntry::new(
        "Skip",
        "All of this is also in the menu that Esc opens.",
        Effect::Pop,
    ));
    entries
}

pub fn menu() -> Menu {
    Menu::new("Libraries", "Earlier ones win", entries)
}

fn entries(state: &AppState) -> Vec<MenuEntry> {
    let mut entries = Vec::new();
    for location in state.config.engine.libraries() {
        entries.push(library_entry(location, state));
    }
    entries.extend(add_entries(state));
    entries
}

fn library_entry(location: &LibraryLocation, state: &AppState) -> MenuEntry {
    let name = location.name();
    let items = &state.catalog().items;
    let count = items
        .iter()
        .filter(|item| item.library.as_ref() == Some(&name))
        .count();
    let open = Effect::push(library_menu(location.clone()));
    MenuEntry::new(name, location.to_string(), open)
        .with_note(Role::Success, format!("✓ in use, {count} listed"))
}

/// Disables an entry that changes the configured libraries while a flag replaces them.
fn disable_if_overridden(entry: MenuEntry, state: &AppState) -> MenuEntry {
    entry.disabled_if(
        !state.options.libraries.is_empty(),
        "forge-tui was started with --library, which replaces the configured libraries.",
    )
}

fn add_entries(state: &AppState) -> Vec<MenuEntry> {
    let in_use = state.config.engine.libraries();
    let mut entries = Vec::new();
    if !in_use.contains(&LibraryLocation::Demo) {
        entries.push(MenuEntry::new(
            "Try the demo",
            "A few small things to install and play. It is built in, and needs no network.",
            add(LibraryLocation::Demo),
        ));
    }
    for (name, url) in state.catalog().public_libraries() {
        if let Ok(location) = LibraryLocation::parse(url, Path::new("/"))
            && !in_use.contains(&location)
        {
            entries.push(MenuEntry::new(
                format!("Download {name}"),
                format!("Real game ports, from {url}"),
                add(location),
            ));
        }
    }
    let pick_folder = browse(ADD_TITLE, BrowseFor::Folder("Use this folder"), |path| {
        add(LibraryLocation::Folder(path))
    });
    entries.push(MenuEntry::new(
        "Add a folder…",
        "A folder of recipes on this machine or a drive. It is only read.",
        pick_folder,
    ));
    let url_field = Field::new(ADD_TITLE, "URL", "https://", |typed, _| {
        add_typed_url(typed)
    });
    let ask_for_url = Effect::push(url_field.with_hint(URL_HINT));
    entries.push(MenuEntry::new("Add a URL…", URL_HINT, ask_for_url));
    entries
        .into_iter()
        .map(|entry| disable_if_overridden(entry, state))
        .collect()
}

fn add_typed_url(mut typed: &str) -> Result<Effect, String> {
    // The user may have typed or pasted a whole address after the start that the field offers.
    if let Some(rest) = typed.strip_prefix("https://")
        && (rest.starts_with("http://") || rest.starts_with("https://"))
    {
        typed = rest;
    }
    match LibraryLocation::parse(typed, Path::new("/")) {
        Ok(location) => Ok(add(location)),
        Err(error) => Err(error.in_full()),
    }
}

fn add(location: LibraryLocation) -> Effect {
    Effect::task(ADDING_LABEL, move |context, _| match location {
        LibraryLocation::Url(_) => Ok(download(location, context)),
        LibraryLocation::Demo | LibraryLocation::Folder(_) => Ok(add_local(location)),
    })
}

/// Starts the job that downloads a library, which also adds it to the settings.
fn download(location: LibraryLocation, context: &TaskContext) -> Effect {
    let name = location.name();
    Wizard::new(name, context.options.request(Goal::FetchLibrary(location))).next_step()
}

fn add_local(location: LibraryLocation) -> Effect {
    let add = Effect::task_with_refresh(ADDING_LABEL, move |context, reporter| {
        Ok(context.engine.add_library(&location, reporter)? + ".")
    });
    Effect::Home.then(add)
}

fn library_menu(location: LibraryLocation) -> Menu {
    Menu::new(location.name(), "Library", move |state| {
        library_actions(&location, state)
    })
}

fn library_actions(location: &LibraryLocation, state: &AppState) -> Vec<MenuEntry> {
    let remove = MenuEntry::new(
        "Remove…",
        "Stop listing its recipes.",
        confirm_removal(location.clone()),
    );
    vec![
        update_entry(location),
        disable_if_overridden(put_first_entry(location, state), state),
        disable_if_overridden(remove, state),
    ]
}

fn update_entry(location: &LibraryLocation) -> MenuEntry {
    match location {
        LibraryLocation::Url(_) => MenuEntry::new(
            "Update",
            "Download it again, and replace the old copy whole.",
            add(location.clone()),
        ),
        // The refresh that follows the task does the reading.
        LibraryLocation::Demo | LibraryLocation::Folder(_) => MenuEntry::new(
            "Read it again",
            "Take up what has changed in it since forge-tui started.",
            Effect::task_with_refresh("Reading the library", |_, _| Ok("Read again.".into())),
        ),
    }
}

fn put_first_entry(location: &LibraryLocation, state: &AppState) -> MenuEntry {
    let configured = &state.config.settings.libraries;
    let mut reordered = configured.clone();
    reordered.sort_by_key(|other| other != location);
    let value = reordered.iter().map(LibraryLocation::to_string).collect();
    MenuEntry::new(
        "Put it first",
        "Where two libraries have the same item, the earlier one's is used.",
        save_setting(Setting::Libraries, value),
    )
    .closing_menu()
    .disabled_if(
        *location == LibraryLocation::Demo,
        "The demo always comes last.",
    )
    .disabled_if(reordered == *configured, "It is the first already.")
}

fn confirm_removal(location: LibraryLocation) -> Effect {
    let question = format!("Remove the library {}?", location.name());
    let explanation = DetailRows::paragraph(
        "What you installed from it stays, and can still be played. \
         A folder of your own is not touched.",
    );
    confirm(&question, explanation, "Remove", move |_| {
        remove(location.clone())
    })
}

/// Closes the library's own menu, and removes the library.
fn remove(location: LibraryLocation) -> Effect {
    let mut effect = Effect::Pop;
    if location == LibraryLocation::Demo {
        effect = effect.then(StateChange::ClearFlag(Setting::Demo));
    }
    let remove = Effect::task_with_refresh("Removing the library", move |context, _| {
        context.engine.remove_library(&location)?;
        Ok(format!("The library {} was removed.", location.name()))
    });
    effect.then(remove)
}
