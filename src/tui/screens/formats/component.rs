//! An installed component has a menu of its presets, its own menu entries, its BIOS files and its
//! folders.

use std::path::PathBuf;

use super::preset::preset_entry;
use crate::{
    engine::{
        error::Result,
        formats::components::{
            BiosStatus, ComponentCommand, DataFolder, InstalledComponent, PrepareAction,
            PrepareSubject,
        },
        item::Item,
        progress::Reporter,
        text::{self, detail_rows::DetailRows},
    },
    options::Options,
    theme::Role,
    tui::{
        effect::{Effect, TaskContext},
        screens::{
            common::{BrowseFor, Menu, MenuEntry, Page, browse},
            launch,
        },
        state::AppState,
        wizard::Wizard,
    },
};

const TITLE: &str = "Presets and tools";

/// Returns the entry for the item's own menu.
pub fn tools_entry(item: &Item) -> MenuEntry {
    let id = item.id.id.clone();
    let menu = Menu::new(&item.name, TITLE, move |state| {
        match state.catalog().component(&id) {
            Ok(component) => entries(component, state),
            Err(_) => Vec::new(),
        }
    });
    let description = "Its presets, menu entries, BIOS files, data folders and reset.";
    MenuEntry::new(TITLE, description, Effect::push(menu))
}

fn entries(component: &InstalledComponent, state: &AppState) -> Vec<MenuEntry> {
    let mut entries = Vec::new();
    for preset in &component.manifest.presets {
        entries.push(preset_entry(component, preset, state));
    }
    entries.extend(manifest_entries(component, state));
    if component.can_launch()
        && let Ok(item) = state.catalog().get(&component.item_id())
    {
        entries.push(launch::play_entry(item, None));
    }
    if !component.manifest.bios.is_empty() {
        entries.push(bios_entry(component.clone()));
    }
    entries.push(MenuEntry::new(
        "Data folders",
        "Where saves, BIOS files and ROMs are kept. Each can move, to a card for instance.",
        Effect::push(Menu::new(
            "Data folders",
            "Shared by all components",
            folder_entries,
        )),
    ));
    if component.can_prepare() {
        entries.push(MenuEntry::new(
            "Relink its folders…",
            "Run this after moving a data folder by hand. Settings and presets stay.",
            prepare(component, PrepareAction::PostMove, state),
        ));
    }
    entries.push(MenuEntry::new(
        "Reset…",
        "Back to its default settings. The old ones go to the backups folder, and saves stay.",
        prepare(component, PrepareAction::Reset, state),
    ));
    entries
}

fn review_command(name: &str, command: ComponentCommand, options: &Options) -> Effect {
    Wizard::new(name, options.request(command.into())).next_step()
}

/// Returns the entries that the component's manifest defines.
fn manifest_entries(component: &InstalledComponent, state: &AppState) -> Vec<MenuEntry> {
    let mut entries = Vec::new();
    for defined in &component.manifest.menu {
        let command = ComponentCommand::Run {
            id: component.id.clone(),
            entry: defined.address(),
        };
        let run = review_command(&defined.name, command, &state.options);
        let entry = MenuEntry::new(format!("{}…", defined.name), &defined.description, run);
        entries.push(entry.with_note(Role::Muted, defined.menu.replace('_', " ")));
    }
    entries
}

fn prepare(component: &InstalledComponent, action: PrepareAction, state: &AppState) -> Effect {
    let name = format!("{action} of {}", component.manifest.name);
    let command = ComponentCommand::Prepare {
        subject: PrepareSubject::One(component.id.clone()),
        action,
    };
    review_command(&name, command, &state.options)
}

fn bios_entry(component: InstalledComponent) -> MenuEntry {
    let check = Effect::task("Checking the BIOS files", move |context, reporter| {
        bios_page(&component, context, reporter).map(Effect::push)
    });
    let description = "Which are good, wrong or missing, and where they belong.";
    MenuEntry::new("BIOS files", description, check)
}

fn bios_page(
    component: &InstalledComponent,
    context: &TaskContext,
    reporter: Reporter,
) -> Result<Page> {
    let mut files = context.engine.bios(&[component], reporter)?;
    // A list may have hundreds of missing files, which must not bury the few that are there.
    files.sort_by_key(|file| (file.status == BiosStatus::Missing, file.status));

    let mut rows = DetailRows::default();
    let mut missing = 0;
    let mut wrong = 0;
    for file in &files {
        match file.status {
            BiosStatus::Missing => missing += 1,
            BiosStatus::Wrong => wrong += 1,
            _ => {}
        }
        let (mark, status) = file.status.mark_and_label();
        let path = text::path(&file.path);
        let lines = format!("{}: {status}\n{}\n{path}", file.filename, file.remarks());
        rows.marked("", [(mark, lines)]);
    }
    let found = files.len() - missing - wrong;
    let heading = format!("BIOS files: {found} found, {wrong} wrong, {missing} missing");
    Ok(Page::new(&component.manifest.name, heading, rows).close_button())
}

fn folder_entries(state: &AppState) -> Vec<MenuEntry> {
    let Some(settings) = &state.disk.component_settings else {
        return Vec::new();
    };
    settings
        .data_folders()
        .map(|folder| folder_entry(folder, state.options.clone()))
        .collect()
}

fn folder_entry(folder: DataFolder, options: Options) -> MenuEntry {
    let label = folder.label();
    let path = text::path(&folder.path);
    let description =
        format!("{path}\nEnter moves it. The old folder goes only once the copy has been checked.");
    let browse_for = BrowseFor::Folder("Move it into this folder");
    let pick_parent = browse("Where it should go", browse_for, move |parent| {
        Effect::Pop.then(move_folder(&folder, parent, &options))
    });
    MenuEntry::new(label, description, pick_parent).with_note(Role::Muted, path)
}

fn move_folder(folder: &DataFolder, parent: PathBuf, options: &Options) -> Effect {
    let command = ComponentCommand::Move {
        name: folder.name.clone(),
        to: folder.place_in(parent),
    };
    review_command(&format!("the move of {}", folder.name), command, options)
}
