//! Where recipes come from, and the first run, when there is none.

use super::{
    browser::{self, Wanted},
    field::Field,
    machine,
    menu::{Entry, Menu},
    page, settings,
    wizard::Wizard,
};
use crate::{
    engine::{
        config::{library_location::LibraryLocation, settings::Setting},
        plan::Goal,
        text::detail_rows::DetailRows,
    },
    theme::Role,
    tui::{
        effect::Effect,
        state::{Change, World},
    },
};

pub fn welcome() -> Menu {
    Menu::new(
        "Welcome to forge-tui",
        "There are no recipes yet. Where shall we start?",
        |world| {
            let skip = Entry::new(
                "Skip",
                "All of this is also in the menu that Esc opens.",
                Effect::Pop,
            );
            additions(world)
                .into_iter()
                .chain([
                    machine::data_folder("Choose where installs go…", world),
                    machine::doctor(),
                    skip,
                ])
                .collect()
        },
    )
}

pub fn menu() -> Menu {
    Menu::new("Libraries", "Earlier ones win", |world| {
        let in_use = world.config.engine.libraries().iter().map(|location| {
            let name = location.name();
            let count = world
                .disk
                .catalog
                .items
                .iter()
                .filter(|item| item.library.as_ref() == Some(&name))
                .count();
            Entry::new(
                name,
                location.to_string(),
                Effect::push(one(location.clone())),
            )
            .noted(Role::Success, format!("✓ in use, {count} listed"))
        });
        in_use.chain(additions(world)).collect()
    })
}

fn pinned_by_flag(world: &World) -> Option<&'static str> {
    (!world.options.libraries.is_empty())
        .then_some("forge-tui was started with --library, which replaces the configured libraries.")
}

fn additions(world: &World) -> Vec<Entry> {
    let is_new = |location: &LibraryLocation| !world.config.engine.libraries().contains(location);
    let mut rows = Vec::new();
    if is_new(&LibraryLocation::Demo) {
        rows.push(Entry::new(
            "Try the demo",
            "A few small things to install and play. It is built in, and needs no network.",
            add(LibraryLocation::Demo),
        ));
    }
    for (name, url) in world.disk.catalog.public_libraries() {
        let location = LibraryLocation::parse(url, "/".as_ref())
            .ok()
            .filter(is_new);
        rows.extend(location.map(|location| {
            Entry::new(
                format!("Download {name}"),
                format!("Real game ports, from {url}"),
                add(location),
            )
        }));
    }
    let folder = browser::open("Add a library", Wanted::Folder("Use this folder"), |path| {
        add(LibraryLocation::Folder(path))
    });
    let url = Field::new("Add a library", "URL", "https://", |typed, _| {
        // A whole address typed or pasted after the start that the field offers.
        let whole = typed
            .strip_prefix("https://")
            .filter(|rest| rest.starts_with("http://") || rest.starts_with("https://"));
        LibraryLocation::parse(whole.unwrap_or(typed), "/".as_ref())
            .map(add)
            .map_err(|error| error.in_full())
    });
    let url = url.hint(|_, _| "A GitHub repository, or a zip file of recipes.".into());
    rows.push(Entry::new(
        "Add a folder…",
        "A folder of recipes on this machine or a drive. It is only read.",
        folder,
    ));
    rows.push(Entry::new(
        "Add a URL…",
        "A GitHub repository, or a zip file of recipes.",
        Effect::push(url),
    ));
    rows.into_iter()
        .map(|row| row.unless(pinned_by_flag(world)))
        .collect()
}

fn add(location: LibraryLocation) -> Effect {
    Effect::task("Adding the library", move |tools, _| {
        if let LibraryLocation::Url(_) = location {
            return Ok(Wizard::named(
                &location.name(),
                tools.options.request(Goal::FetchLibrary(location)),
            )
            .begin());
        }
        Ok(Effect::Home.then(Effect::change(
            "Adding the library",
            move |tools, reporter| {
                tools
                    .engine
                    .add_library(&location, reporter)
                    .map(|words| words + ".")
            },
        )))
    })
}

fn one(location: LibraryLocation) -> Menu {
    Menu::new(location.name(), "Library", move |world| {
        let update = match location {
            LibraryLocation::Url(_) => Entry::new(
                "Update",
                "Download it again, and replace the old copy whole.",
                add(location.clone()),
            ),
            _ => Entry::new(
                "Read it again",
                "Take up what has changed in it since forge-tui started.",
                Effect::change("Reading the library", |_, _| Ok("Read again.".into())),
            ),
        };
        let mut order = world.config.settings.libraries.clone();
        order.sort_by_key(|other| *other != location);
        let stays = match () {
            () if location == LibraryLocation::Demo => Some("The demo always comes last."),
            () if order == world.config.settings.libraries => Some("It is the first already."),
            () => pinned_by_flag(world),
        };
        let first = Entry::new(
            "Put it first",
            "Where two libraries have the same item, the earlier one's is used.",
            settings::save(
                Setting::Libraries,
                order.iter().map(LibraryLocation::to_string).collect(),
            ),
        );
        let (name, gone) = (location.name(), location.clone());
        let detail_rows = DetailRows::paragraph(
            "What you installed from it stays, and can still be played. A folder of your own is not touched.",
        );
        let remove = page::confirm(
            format!("Remove the library {name}?"),
            detail_rows,
            "Remove",
            move |_| {
                let gone = gone.clone();
                let unflag = if gone == LibraryLocation::Demo {
                    Change::Unflag(Setting::Demo).into()
                } else {
                    Effect::None
                };
                Effect::Pop.then(unflag).then(Effect::change(
                    "Removing the library",
                    move |tools, _| {
                        tools
                            .engine
                            .remove_library(&gone)
                            .map(|()| format!("The library {} was removed.", gone.name()))
                    },
                ))
            },
        );
        vec![
            update,
            first.closing().unless(stays),
            Entry::new("Remove…", "Stop listing its recipes.", remove)
                .unless(pinned_by_flag(world)),
        ]
    })
}
