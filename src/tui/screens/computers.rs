//! The folders that stand for game computers: putting a bundle in one, and looking at one.

use std::path::PathBuf;

use super::{
    browser::{self, Wanted},
    menu::{Entry, Menu},
    wizard::Wizard,
};
use crate::{
    engine::{
        item::Item,
        plan::{AnswerKey, Goal},
        text,
    },
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest},
        state::{Change, World},
    },
};

pub fn elsewhere(item: &Item, world: &World) -> Entry {
    let wizard = Wizard::new(item, world.options.request(Goal::install(item.id.clone())));
    let pick = move |root: PathBuf| {
        let mut wizard = wizard.clone();
        wizard
            .request
            .answers
            .set(AnswerKey::Computer, root.to_string_lossy());
        wizard.begin()
    };
    let browse = browser::open("The game computer", Wanted::Folder("Use this folder"), pick);
    Entry::new(
        "Install into another folder",
        "Any folder of its own can stand for a game computer.",
        browse,
    )
}

/// What `--root` does. `None` while there is nothing to choose from.
pub fn switch(world: &World) -> Option<Entry> {
    let menu = Menu::new(
        "Game computers",
        "Show and change the bundles of",
        |world| {
            let row = |root: Option<&PathBuf>| {
                let label =
                    root.map_or("the one that each went to last".into(), |it| text::path(it));
                let is_current =
                    root.map(PathBuf::as_path) == world.config.engine.chosen_computer();
                let effect = Effect::Home
                    .then(Change::Computer(root.cloned()))
                    .then(RuntimeRequest::Refresh);
                Entry::new(label, "", effect)
                    .noted(Role::Success, if is_current { "✓ current" } else { "" })
            };
            [None]
                .into_iter()
                .chain(world.disk.computers.iter().map(Some))
                .map(row)
                .collect()
        },
    );
    let count = world.disk.computers.len();
    (count > 1 || world.options.root.is_some()).then(|| {
        let about = "Bundles are in several folders. Choose the one that these actions mean.";
        Entry::new("Look at another folder", about, Effect::push(menu))
            .noted(Role::Muted, text::count(count, "folder"))
    })
}
