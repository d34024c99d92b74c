//! The user can search Modrinth for mods that fit the current instance, and install one of them.

use crate::{
    engine::{formats::mods::SearchHit, plan::Goal},
    theme::Role,
    tui::{
        effect::{Effect, TaskContext},
        screens::common::{Field, Menu, MenuEntry},
        state::AppState,
        wizard::Wizard,
    },
};

const MAX_HITS: usize = 200;

pub fn search_entry() -> MenuEntry {
    let field = Field::new("Search Modrinth", "Words", "", |typed, _| {
        Ok(search(typed.into()))
    });
    MenuEntry::new(
        "Search Modrinth…",
        "Find mods that fit the current instance.",
        Effect::push(field),
    )
}

fn search(query: String) -> Effect {
    Effect::task("Searching Modrinth", move |context, reporter| {
        let TaskContext {
            engine, catalog, ..
        } = context;
        let hits = engine.search_modrinth(catalog, &query, MAX_HITS, reporter)?;
        Ok(show_hits(&query, hits))
    })
}

fn show_hits(query: &str, hits: Vec<SearchHit>) -> Effect {
    if hits.is_empty() {
        return Effect::status(
            Role::Warning,
            format!("Nothing on Modrinth matches {query}."),
        );
    }
    let title = format!("Modrinth: {query}");
    let menu = Menu::new(title, "Enter installs", move |state| {
        hits.iter().map(|hit| hit_entry(hit, state)).collect()
    });
    Effect::push(menu)
}

fn hit_entry(hit: &SearchHit, state: &AppState) -> MenuEntry {
    let request = state.options.request(Goal::install(hit.item()));
    let install = Wizard::new(&hit.title, request).next_step();
    let entry = MenuEntry::new(&hit.title, &hit.description, install);
    // The catalogue lists a mod from Modrinth only once it is installed.
    if state.catalog().get(&hit.item()).is_ok() {
        entry.with_note(Role::Success, "✓ installed")
    } else {
        entry.with_note(Role::Muted, format!("{} downloads", hit.downloads))
    }
}
