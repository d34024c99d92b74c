//! These menus list the Minecraft instances, and what can be done with one of them.

use super::{modrinth, new_instance};
use crate::{
    engine::{
        config::settings::Setting,
        formats::mods::{Instance, InstanceCommand},
        plan::Request,
        text,
    },
    theme::Role,
    tui::{
        effect::Effect,
        screens::{
            common::{Menu, MenuEntry, Page, save_setting},
            launch,
        },
        state::AppState,
        wizard::Wizard,
    },
};

pub fn menu() -> Menu {
    Menu::new("Instances", "Mods go into the current one", entries)
}

/// Returns the entry for a mod's own menu. A mod can be rolled back only with its whole instance.
pub fn roll_back_entry(name: &str, request: Request) -> MenuEntry {
    MenuEntry::new(
        "Roll back the instance",
        format!("Undo the last change to {name}, whichever of its mods that was. Worlds stay."),
        review_request(name, request),
    )
}

fn review_request(name: &str, request: Request) -> Effect {
    Wizard::new(format!("the instance {name}"), request).next_step()
}

fn is_current(instance: &Instance, state: &AppState) -> bool {
    state.config.engine.chosen_instance() == Some(&instance.name)
}

fn entries(state: &AppState) -> Vec<MenuEntry> {
    let instances = state.catalog().instances();
    let mut entries = Vec::new();
    for instance in instances {
        entries.push(instance_entry(instance, state));
    }
    entries.push(new_instance::create_entry(state));
    let search = modrinth::search_entry();
    entries.push(search.disabled_if(instances.is_empty(), "Create an instance first."));
    entries
}

fn instance_entry(instance: &Instance, state: &AppState) -> MenuEntry {
    let mut mods = text::join(instance.mods.iter().map(|installed| &installed.name), ", ");
    if mods.is_empty() {
        mods = "No mods yet.".into();
    }
    let description = format!("{}. {mods}", instance.describe());
    let mut note = text::count(instance.mods.len(), "mod");
    if is_current(instance, state) {
        note = format!("✓ current, {note}");
    }
    let open = Effect::push(instance_menu(instance.name.clone()));
    MenuEntry::new(&instance.name, description, open).with_note(Role::Muted, note)
}

fn instance_menu(name: String) -> Menu {
    Menu::new(name.clone(), "Instance", move |state| {
        instance_actions(&name, state)
    })
}

fn instance_actions(name: &str, state: &AppState) -> Vec<MenuEntry> {
    let Ok(instance) = state.catalog().instance(Some(name)) else {
        return Vec::new();
    };
    let update = InstanceCommand::Update(name.into());
    let remove = InstanceCommand::Remove {
        name: name.into(),
        purge: false,
    };
    vec![
        MenuEntry::new(
            "Play",
            "A server runs in this terminal; a client opens in its launcher.",
            play(instance.clone()),
        ),
        MenuEntry::new(
            "Mods and details",
            "Its mods with their forks, its folder and its classpath.",
            show_details(instance.clone()),
        ),
        MenuEntry::new(
            "Make it the current one",
            "The Mods tab and the commands then show and change this one.",
            save_setting(Setting::Instance, name.into()),
        )
        .closing_menu()
        .with_note_if(is_current(instance, state), Role::Success, "✓ current"),
        MenuEntry::new(
            "Update its mods",
            "Look for newer versions in the libraries and on Modrinth.",
            review_request(name, state.options.request(update.into())),
        ),
        MenuEntry::new(
            "Remove…",
            "Its worlds stay unless you say otherwise.",
            review_request(name, state.options.request(remove.into())),
        ),
    ]
}

fn play(instance: Instance) -> Effect {
    Effect::task(launch::TASK_LABEL, move |context, reporter| {
        let prepared = context.engine.launch_instance(&instance, &[], reporter)?;
        Ok(launch::start(prepared))
    })
}

fn show_details(instance: Instance) -> Effect {
    Effect::task("Reading the instance", move |context, _| {
        let rows = instance.detail_rows(context.engine.data_dir())?;
        let page = Page::new(&instance.name, "Instance", rows);
        Ok(Effect::push(page.close_button()))
    })
}
