//! A folder can stand for a game computer. These entries install a bundle into such a folder, and
//! choose the one that the Bundles tab shows.

use std::path::Path;

use crate::{
    engine::{
        item::Item,
        plan::{AnswerKey, Goal},
        text,
    },
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest},
        screens::common::{BrowseFor, Menu, MenuEntry, browse},
        state::{AppState, StateChange},
        wizard::Wizard,
    },
};

pub fn install_elsewhere_entry(item: &Item, state: &AppState) -> MenuEntry {
    let request = state.options.request(Goal::install(item.id.clone()));
    let wizard = Wizard::new(&item.name, request);
    let browse_for = BrowseFor::Folder("Use this folder");
    let pick_folder = browse("The game computer", browse_for, move |root| {
        install_into(wizard.clone(), &root)
    });
    MenuEntry::new(
        "Install into another folder",
        "Any folder of its own can stand for a game computer.",
        pick_folder,
    )
}

fn install_into(mut wizard: Wizard, root: &Path) -> Effect {
    let answers = &mut wizard.request.answers;
    answers.set(AnswerKey::Computer, root.to_string_lossy());
    wizard.next_step()
}

/// Returns the entry that does what `--root` does, or `None` while there is nothing to choose from.
pub fn switch_entry(state: &AppState) -> Option<MenuEntry> {
    let count = state.disk.computers.len();
    if count <= 1 && state.options.root.is_none() {
        return None;
    }
    let menu = Menu::new(
        "Game computers",
        "Show and change the bundles of",
        computer_entries,
    );
    let entry = MenuEntry::new(
        "Look at another folder",
        "Bundles are in several folders. Choose the one that these actions mean.",
        Effect::push(menu),
    );
    Some(entry.with_note(Role::Muted, text::count(count, "folder")))
}

fn computer_entries(state: &AppState) -> Vec<MenuEntry> {
    let mut entries = vec![computer_entry(None, state)];
    for root in &state.disk.computers {
        entries.push(computer_entry(Some(root), state));
    }
    entries
}

fn computer_entry(root: Option<&Path>, state: &AppState) -> MenuEntry {
    let label = match root {
        Some(root) => text::path(root),
        None => "the one that each went to last".into(),
    };
    let select = Effect::Home
        .then(StateChange::SelectComputer(root.map(Path::to_owned)))
        .then(RuntimeRequest::Refresh);
    let is_current = root == state.config.engine.chosen_computer();
    MenuEntry::new(label, "", select).with_note_if(is_current, Role::Success, "✓ current")
}
