//! An item's menu lists what can be done with it, with the likeliest action first.

use super::{
    availability::{busy_reason, not_installable_reason},
    install, maintenance,
};
use crate::{
    engine::{
        item::{Install, Item},
        plan::AnswerKey,
    },
    tui::{
        effect::Effect,
        screens::{
            common::{Menu, MenuEntry, Page},
            formats::{component, computers, pack},
            launch, steam,
        },
        state::AppState,
    },
};

pub fn actions_menu(item: &Item) -> Menu {
    let id = item.id.clone();
    Menu::new(&item.name, "Actions", move |state| {
        match state.catalog().get(&id) {
            Ok(item) => entries(item, state),
            Err(_) => Vec::new(),
        }
    })
}

fn entries(item: &Item, state: &AppState) -> Vec<MenuEntry> {
    let mut entries = Vec::new();
    if let Some(followed) = state.running_job_for(&item.id) {
        let open = Effect::open_job(followed.job.clone());
        let entry = MenuEntry::new("Show the running job", &followed.job.info.title, open);
        entries.push(entry.closing_menu());
    }
    if let Some(entry) = install::install_marked_entry(state) {
        entries.push(entry);
    }
    match &item.install {
        Some(install) => entries.extend(installed_entries(item, install, state)),
        None => entries.extend(not_installed_entries(item, state)),
    }
    if state.catalog().takes(item, &AnswerKey::Computer) {
        entries.extend(computer_entries(item, state));
    }
    entries.push(details_entry(item.clone()));
    entries.push(install::mark_entry(item, state).closing_menu());
    entries.extend(install::alternative_entries(item, state));
    if item.has_failed_build {
        entries.push(maintenance::delete_build_entry(item, state));
    }
    if item.install.is_some() || item.has_leftovers {
        entries.push(maintenance::uninstall_entry(item, state));
    }
    entries
}

fn installed_entries(item: &Item, install: &Install, state: &AppState) -> Vec<MenuEntry> {
    let catalog = state.catalog();
    let profile = catalog.profile(item.id.kind);
    let mut entries = Vec::new();
    if let Some(entry) = pack::pack_entry(item, catalog) {
        entries.push(entry);
    }
    if catalog.as_installed_component(item).is_some() {
        entries.push(component::tools_entry(item).disabled_by(busy_reason(item, state)));
    }
    if profile.can_launch {
        entries.push(launch::play_entry(item, None).closing_menu());
    }
    for title in install.entries.iter().skip(1) {
        entries.push(launch::play_entry(item, Some(title)).closing_menu());
    }
    entries.push(install::install_entry(item, state));
    if profile.can_reconfigure {
        entries.push(install::reconfigure_entry(item, state));
    }
    entries.push(maintenance::verify_entry(item));
    entries.push(maintenance::roll_back_entry(item, install, state));
    if item.can_launch() {
        entries.push(steam::shortcut_entry(Some(item.id.clone()), state));
    }
    entries
}

fn not_installed_entries(item: &Item, state: &AppState) -> Vec<MenuEntry> {
    let mut entries = vec![install::install_entry(item, state)];
    if let Some(entry) = pack::pack_entry(item, state.catalog()) {
        entries.push(entry);
    }
    entries
}

fn computer_entries(item: &Item, state: &AppState) -> Vec<MenuEntry> {
    let install_elsewhere = computers::install_elsewhere_entry(item, state)
        .disabled_by(not_installable_reason(item))
        .disabled_by(busy_reason(item, state));
    let mut entries = vec![install_elsewhere];
    if let Some(entry) = computers::switch_entry(state) {
        entries.push(entry);
    }
    entries
}

fn details_entry(item: Item) -> MenuEntry {
    let show = Effect::task("Reading the details", move |context, reporter| {
        let details = context.engine.details(&context.catalog, &item, reporter)?;
        let page = Page::new(&item.name, "Details", details.rows);
        Ok(Effect::push(page.close_button()))
    });
    MenuEntry::new(
        "Details",
        "Everything that its library says about it.",
        show,
    )
}
