//! Help lists the keys of the screen beneath it, and then those that work everywhere. Enter on a
//! row performs that row's action.

use super::common::{Field, Menu, MenuEntry};
use crate::{
    engine::text,
    theme::Role,
    tui::{
        effect::Effect,
        keys::{self, Action, ActionKeys, Binding},
    },
};

const TITLE: &str = "Help: arrows, Enter and Esc reach everything";

pub fn open_help(screen_bindings: Vec<Binding>) -> Effect {
    let mut bindings = screen_bindings.clone();
    for binding in keys::EVERYWHERE {
        if !screen_bindings.iter().any(|own| own.key == binding.key) {
            bindings.push(*binding);
        }
    }
    open_matching(bindings, String::new())
}

fn open_matching(bindings: Vec<Binding>, query: String) -> Effect {
    let heading = if query.is_empty() {
        "Keys".into()
    } else {
        format!("Keys matching \"{query}\"")
    };
    Effect::push(Menu::new(TITLE, heading, move |_| {
        entries(&bindings, &query)
    }))
}

fn entries(bindings: &[Binding], query: &str) -> Vec<MenuEntry> {
    let lower_query = query.to_lowercase();
    let mut entries = Vec::new();
    for ActionKeys { binding, keys } in keys::group_by_action(bindings) {
        let key_names = text::join(keys, "  ");
        let searched = format!("{key_names} {} {}", binding.label, binding.help).to_lowercase();
        if binding.action != Action::Help && searched.contains(&lower_query) {
            let entry = MenuEntry::new(binding.help, "", Effect::Perform(binding.action));
            entries.push(entry.with_note(Role::Accent, key_names).closing_menu());
        }
    }
    entries.push(search_entry(bindings.to_vec(), query));
    entries
}

fn search_entry(bindings: Vec<Binding>, query: &str) -> MenuEntry {
    let field = Field::new("Help", "Search the keys", query, move |typed, _| {
        Ok(Effect::Pop.then(open_matching(bindings.clone(), typed.into())))
    });
    MenuEntry::new("Search these keys…", "", Effect::push(field))
}
