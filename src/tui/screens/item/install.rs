//! These entries start a wizard that installs, updates or reconfigures an item, or that installs
//! all the marked ones.

use super::availability::{busy_reason, not_installable_reason};
use crate::{
    engine::{
        item::Item,
        plan::{AnswerKey, Goal, Request},
        text,
    },
    theme::Role,
    tui::{
        effect::Effect,
        screens::{
            common::{Field, Menu, MenuEntry},
            formats::new_instance,
            wizard,
        },
        state::{AppState, StateChange},
        wizard::Wizard,
    },
};

/// Returns the entry that installs `item`, or that updates it if it is installed.
pub fn install_entry(item: &Item, state: &AppState) -> MenuEntry {
    let wizard = install_wizard(item, state);
    if item.install.is_none() {
        let description = "Answer its questions and review the plan. Nothing changes before that.";
        return wizard_entry("Install", description, wizard, item, state);
    }
    let description = "Install it again, in any version its recipe offers. Your saves are kept.";
    let entry = wizard_entry("Update", description, wizard, item, state);
    if item.has_update {
        entry.with_note(Role::Warning, "↑ update")
    } else {
        entry.with_note(Role::Muted, "up to date")
    }
}

pub fn reconfigure_entry(item: &Item, state: &AppState) -> MenuEntry {
    let request = Request {
        grants: state.options.grants(),
        ..state.catalog().reconfigure_request(item)
    };
    let wizard = Wizard::new(&item.name, request);
    let description = "Answer its questions again, keeping this version and your saves.";
    wizard_entry("Reconfigure", description, wizard, item, state).disabled_if(
        !state.catalog().can_reconfigure(item),
        "Its recipe has changed. Update asks the same questions.",
    )
}

fn install_wizard(item: &Item, state: &AppState) -> Wizard {
    let request = Request {
        grants: state.options.grants(),
        ..state.catalog().update_request(item)
    };
    Wizard::new(&item.name, request)
}

/// Returns an entry that starts `wizard`, and is disabled while `item` cannot be installed.
fn wizard_entry(
    label: &str,
    description: &str,
    wizard: Wizard,
    item: &Item,
    state: &AppState,
) -> MenuEntry {
    if state.catalog().lacks_instance_for(item) {
        return new_instance::create_first_entry(label, wizard, state)
            .disabled_by(not_installable_reason(item));
    }
    MenuEntry::new(label, description, wizard.next_step())
        .disabled_by(not_installable_reason(item))
        .disabled_by(busy_reason(item, state))
}

/// Returns the entries for another version and another platform, as far as the recipe has those.
pub fn alternative_entries(item: &Item, state: &AppState) -> Vec<MenuEntry> {
    let choices = state.catalog().install_choices(item);
    let mut entries = Vec::new();
    if let Some(versions) = choices.versions {
        entries.push(version_entry(item, versions, state));
    }
    if choices.has_other_platforms {
        entries.push(platform_entry(item, state));
    }
    entries
}

/// Offers a list of `versions`, or a field to type one if the recipe lists none.
fn version_entry(item: &Item, versions: Vec<String>, state: &AppState) -> MenuEntry {
    let wizard = install_wizard(item, state);
    let open = if versions.is_empty() {
        Effect::push(version_field(item, wizard))
    } else {
        Effect::push(version_menu(item, versions, wizard))
    };
    let description = "Take another than the one that its recipe proposes.";
    MenuEntry::new("Choose a version…", description, open).disabled_by(busy_reason(item, state))
}

fn version_field(item: &Item, wizard: Wizard) -> Field {
    Field::new(
        &item.name,
        "Version or tag",
        "",
        move |typed, _| match typed {
            "" => Err("Type one, or go back.".into()),
            version => Ok(install_version(wizard.clone(), version)),
        },
    )
}

fn version_menu(item: &Item, versions: Vec<String>, wizard: Wizard) -> Menu {
    let installed = item
        .install
        .as_ref()
        .and_then(|install| install.version.clone());
    Menu::new(&item.name, "Version", move |_| {
        version_entries(&versions, installed.as_ref(), &wizard)
    })
}

fn version_entries(
    versions: &[String],
    installed: Option<&String>,
    wizard: &Wizard,
) -> Vec<MenuEntry> {
    let mut entries = Vec::new();
    for version in versions {
        let entry = MenuEntry::new(version, "", install_version(wizard.clone(), version));
        let is_installed = installed == Some(version);
        entries.push(entry.with_note_if(is_installed, Role::Success, "✓ installed"));
    }
    entries
}

fn install_version(mut wizard: Wizard, version: &str) -> Effect {
    wizard.request.answers.set(AnswerKey::Version, version);
    wizard.next_step()
}

fn platform_entry(item: &Item, state: &AppState) -> MenuEntry {
    let request = state.options.request(Goal::Install {
        items: vec![item.id.clone()],
        ask_platform: true,
    });
    MenuEntry::new(
        "Install for another system",
        "Take the Windows or Mac build, to run elsewhere or through Proton.",
        Wizard::new(&item.name, request).next_step(),
    )
    .disabled_by(busy_reason(item, state))
}

pub fn mark_entry(item: &Item, state: &AppState) -> MenuEntry {
    let description = "Mark several items to install them together.";
    let id = item.id.clone();
    if state.marked_items.contains(&id) {
        return MenuEntry::new("Unmark", description, StateChange::Unmark(id));
    }
    MenuEntry::new("Mark", description, StateChange::Mark(id))
        .disabled_by(not_installable_reason(item))
}

/// Returns `None` if no item of the catalogue is marked.
pub fn install_marked_entry(state: &AppState) -> Option<MenuEntry> {
    let catalog = state.catalog();
    let marked = state.marked_items.iter();
    let items = marked.filter_map(|id| catalog.get(id).ok()).cloned();
    let groups = catalog.group_by_target(items);
    let wizards = groups.iter().map(|group| group_wizard(group, state));
    let begin = wizard::begin_batch(wizards.collect())?;
    Some(MenuEntry::new(
        format!("Install the {} marked", state.marked_items.len()),
        "Each asks its questions in turn, and runs as a job of its own.",
        begin,
    ))
}

/// Returns one wizard for items that share a target.
fn group_wizard(group: &[Item], state: &AppState) -> Wizard {
    let names = text::join(group.iter().map(|item| &item.name), ", ");
    let goal = Goal::Install {
        items: group.iter().map(|item| item.id.clone()).collect(),
        ask_platform: false,
    };
    Wizard::new(names, state.options.request(goal))
}
