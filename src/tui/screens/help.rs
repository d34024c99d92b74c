//! The keys of the screen beneath, then those that work everywhere. Enter on a row performs it.

use super::{
    field::Field,
    menu::{Entry, Menu},
};
use crate::{
    engine::text,
    theme::Role,
    tui::{
        effect::Effect,
        keys::{self, Action, Binding},
    },
};

pub fn help(own: Vec<Binding>, query: String) -> Menu {
    let heading = if query.is_empty() {
        "Keys".into()
    } else {
        format!("Keys matching \"{query}\"")
    };
    Menu::new(
        "Help: arrows, Enter and Esc reach everything",
        heading,
        move |_| {
            let is_free = |binding: &&Binding| !own.iter().any(|taken| taken.key == binding.key);
            let all: Vec<_> = own
                .iter()
                .chain(keys::EVERYWHERE.iter().filter(is_free))
                .collect();
            let rows = keys::by_action(&all)
                .into_iter()
                .filter(|row| row.0.action != Action::Help);
            let rows = rows.filter_map(|(binding, keys)| {
                let keys = text::join(keys, "  ");
                let matches = format!("{keys} {} {}", binding.label, binding.help)
                    .to_lowercase()
                    .contains(&query.to_lowercase());
                matches.then(|| {
                    Entry::new(binding.help, "", Effect::Perform(binding.action))
                        .noted(Role::Accent, keys)
                        .closing()
                })
            });
            let own = own.clone();
            let search = Field::new("Help", "Search the keys", &query, move |typed, _| {
                Ok(Effect::Pop.then(Effect::push(help(own.clone(), typed.into()))))
            });
            rows.chain([Entry::new("Search these keys…", "", Effect::push(search))])
                .collect()
        },
    )
}
