//! The search and the filter narrow the items that the library shows.

use super::common::{Field, Menu, MenuEntry};
use crate::{
    engine::{item::Filter, text},
    theme::Role,
    tui::{
        effect::Effect,
        state::{AppState, StateChange},
    },
};

const MAX_NAMES_IN_HINT: usize = 12;

pub fn open_search(state: &AppState) -> Effect {
    let field = Field::new("Search", "Name, tag or words", &state.query, |typed, _| {
        Ok(StateChange::Query(typed.into()).into())
    });
    Effect::push(field.with_live_hint(describe_matches))
}

fn describe_matches(typed: &str, state: &AppState) -> String {
    if typed.trim().is_empty() {
        return String::new();
    }
    let items = state.matching_items(typed);
    if items.is_empty() {
        return "Nothing matches.".into();
    }
    let names = items.iter().take(MAX_NAMES_IN_HINT).map(|item| &item.name);
    format!("{} found: {}", items.len(), text::join(names, ", "))
}

pub fn filter_menu() -> Menu {
    Menu::new("Filter by status", "Show", filter_entries)
}

fn filter_entries(state: &AppState) -> Vec<MenuEntry> {
    let items = &state.catalog().items;
    let mut entries = vec![filter_entry("everything", None, items.len())];
    for filter in Filter::ALL {
        let count = items.iter().filter(|item| filter.admits(item)).count();
        entries.push(filter_entry(filter.name(), Some(filter), count));
    }
    entries
}

fn filter_entry(label: &str, filter: Option<Filter>, count: usize) -> MenuEntry {
    MenuEntry::new(label, "", StateChange::Filter(filter))
        .with_note(Role::Muted, count.to_string())
        .closing_menu()
}
