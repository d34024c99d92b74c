//! What Esc opens on the home screen.

use super::{
    authoring,
    field::Field,
    instances, jobs, libraries, library, machine,
    menu::{Entry, Menu},
    page::Page,
    roms, settings,
};
use crate::{
    engine::{
        item::Filter,
        text::{
            self,
            detail_rows::{DetailRows, Mark},
        },
    },
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest},
        keys::Action,
        state::{Change, World},
    },
};

pub fn menu() -> Menu {
    Menu::new("forge-tui", "Menu", |world| {
        let count = |count: usize, what: &str| {
            if count > 0 {
                format!("{count} {what}")
            } else {
                String::new()
            }
        };
        let mut rows = vec![
            Entry::new(
                "Search",
                "Find an item by its name, tags or description.",
                search(world),
            )
            .closing(),
            Entry::new(
                "Filter by status",
                "Show only what is installed, or has an update, and so on.",
                Effect::push(filters()),
            )
            .closing(),
            Entry::new(
                "Jobs",
                "What is running, and how earlier jobs ended.",
                jobs::open_jobs(),
            )
            .noted(Role::Accent, count(world.running().count(), "running")),
            Entry::new(
                "ROMs",
                "The dumps you have imported, and importing more.",
                Effect::push(roms::menu()).then(RuntimeRequest::Refresh),
            )
            .noted(Role::Muted, count(world.disk.roms.len(), "held")),
            Entry::new(
                "Instances",
                "Minecraft instances, their mods, and searching Modrinth.",
                Effect::push(instances::menu()).then(RuntimeRequest::Refresh),
            )
            .noted(
                Role::Muted,
                world.config.engine.chosen_instance().unwrap_or_default(),
            ),
            Entry::new(
                "Libraries",
                "Where recipes come from: add, update, remove.",
                Effect::push(libraries::menu()),
            )
            .noted(
                Role::Muted,
                count(world.config.engine.libraries().len(), "in use"),
            ),
            machine::doctor(),
            Entry::new(
                "Settings",
                "Theme, data folder, mirrors, cache and more.",
                Effect::push(settings::menu()),
            ),
            Entry::new(
                "Recipe tools",
                "Check a recipe, build a component, and more, for authors.",
                Effect::push(authoring::menu()),
            ),
            Entry::new(
                "Show the terminal",
                "What games have printed, until you press a key.",
                RuntimeRequest::Peek,
            ),
            Entry::new(
                "Help",
                "The keys of the home screen.",
                Effect::Perform(Action::Help),
            )
            .closing(),
            Entry::new(
                "Quit",
                "Running jobs go on, and are here when you come back.",
                Effect::Perform(Action::Quit),
            ),
        ];
        let mut warnings = DetailRows::default();
        world
            .warnings()
            .for_each(|warning| warnings.marked("", [(Mark::Warning, warning.clone())]));
        if let count @ 1.. = warnings.iter().len() {
            let page = Effect::push(Page::new("Warnings", "", warnings).closable());
            let entry = Entry::new(
                "Warnings",
                "What is wrong with a library, a setting or a theme.",
                page,
            );
            rows.insert(
                rows.len() - 2,
                entry.noted(Role::Warning, format!("! {count}")),
            );
        }
        rows
    })
}

pub fn search(world: &World) -> Effect {
    let field = Field::new("Search", "Name, tag or words", &world.query, |typed, _| {
        Ok(Change::Query(typed.into()).into())
    });
    Effect::push(
        field.hint(|typed, world| match &library::matching(world, typed)[..] {
            _ if typed.trim().is_empty() => String::new(),
            [] => "Nothing matches.".into(),
            items => format!(
                "{} found: {}",
                items.len(),
                text::join(items.iter().take(12).map(|item| &item.name), ", ")
            ),
        }),
    )
}

fn filters() -> Menu {
    Menu::new("Filter by status", "Show", |world| {
        let choices = [(None, "everything")]
            .into_iter()
            .chain(Filter::ALL.map(|filter| (Some(filter), filter.name())));
        let entry = |(filter, name): (Option<Filter>, &str)| {
            let count = world
                .disk
                .catalog
                .items
                .iter()
                .filter(|item| filter.is_none_or(|filter| filter.admits(item)))
                .count();
            Entry::new(name, "", Change::Filter(filter))
                .noted(Role::Muted, count.to_string())
                .closing()
        };
        choices.map(entry).collect()
    })
}
