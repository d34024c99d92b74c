//! Starting what is installed where it can be seen, and putting it in Steam's library.

use std::{ffi::OsString, io::Read};

use super::Launch;
use crate::engine::{
    Engine,
    catalog::Catalog,
    error::{Error, Result},
    formats::{
        components::installed::launch,
        mods::instance::{Instance, Side},
    },
    id::Kind,
    item::Item,
    progress::Reporter,
    system::{
        session::{self, Display},
        steam::{AddedShortcut, Shortcut, ShortcutDetails},
    },
};

const LARGEST_PICTURE: u64 = 32 << 20;

/// How to start an item.
#[derive(Debug, Clone, Copy, Default)]
pub struct LaunchOptions<'a> {
    pub entry: Option<&'a str>,
    pub args: &'a [OsString],
    /// In this terminal, even where a window would not be seen.
    pub here: bool,
}

impl Engine {
    pub fn launch(
        &self,
        catalog: &Catalog,
        item: &Item,
        LaunchOptions { entry, args, here }: LaunchOptions,
        reporter: Reporter,
    ) -> Result<Launch> {
        item.installed()?;
        let is_server =
            item.id.kind == Kind::Mod && catalog.instance_of(item)?.side == Side::Server;
        let display = if here || is_server {
            Display::Ours
        } else {
            session::display()
        };
        let is_game_mode = matches!(display, Display::GameMode);
        if is_game_mode
            && let Some(command) = Shortcut::of(&self.setup, Some(&item.id)).launcher()?
        {
            if entry.is_some() || !args.is_empty() {
                reporter.warn(
                    "it starts through its Steam shortcut, which takes no entry and no arguments",
                );
            }
            return Ok(Launch::through_steam(&item.name, command));
        }
        let mut launch = match item.id.kind {
            Kind::Game => Launch::prepare(
                &self.setup,
                self.target(catalog, item)?,
                item.receipt()?,
                entry,
                args,
                reporter,
            )?,
            Kind::Component => Launch::new(&item.name, self.target(catalog, item)?, |_| {
                launch::launcher(&self.setup, &item.id.id, args, reporter)
            })?,
            Kind::Mod => self.launch_instance(catalog.instance_of(item)?, args, reporter)?,
            Kind::Bundle => return Err(nothing_to_launch(item)),
        };
        match display {
            Display::Borrowed(variables) => launch.show_on(variables),
            Display::None if item.id.kind == Kind::Component => {
                reporter.warn(format!("there is no display here, so {} cannot open a window; `forge-tui steam add {}` lets Steam start it", item.name, item.id.id));
            }
            _ => launch.lacks_shortcut = is_game_mode,
        }
        Ok(launch)
    }

    pub fn launch_instance(
        &self,
        instance: &Instance,
        args: &[OsString],
        reporter: Reporter,
    ) -> Result<Launch> {
        let data_dir = &self.setup.data_dir;
        let mut launch = Launch::new(&instance.name, instance.target().at(data_dir), |_| {
            instance.command(data_dir, args, reporter)
        })?;
        launch.terms = instance.unaccepted_eula(data_dir);
        if instance.side != Side::Server
            && let Display::Borrowed(variables) = session::display()
        {
            launch.show_on(variables);
        }
        Ok(launch)
    }

    /// No `item` is forge-tui itself. `options` are those that the shortcut starts it with.
    pub fn add_to_steam(
        &self,
        item: Option<&Item>,
        options: &[String],
        account: Option<&str>,
        reporter: Reporter,
    ) -> Result<AddedShortcut> {
        if let Some(item) = item
            && item.installed()?.entries.is_empty()
        {
            return Err(nothing_to_launch(item));
        }
        let read = |(slot, file): (_, Option<std::fs::File>)| {
            let mut bytes = Vec::new();
            file?
                .take(LARGEST_PICTURE)
                .read_to_end(&mut bytes)
                .ok()
                .filter(|size| (*size as u64) < LARGEST_PICTURE)
                .map(|_| (slot, bytes))
        };
        let files = item.and_then(Item::game).into_iter().flat_map(|game| {
            [
                ("p", game.picture("Cover")),
                ("_hero", game.picture("Banner")),
            ]
        });
        let listing = ShortcutDetails {
            name: item.map_or("forge-tui", |item| &item.name),
            options,
            pictures: files.filter_map(read).collect(),
        };
        Shortcut::of(&self.setup, item.map(|item| &item.id)).add(&listing, account, reporter)
    }
}

fn nothing_to_launch(item: &Item) -> Error {
    let error = Error::failed(format!("{} has nothing to launch", item.name));
    match item.id.kind {
        Kind::Bundle => error
            .why("a bundle's programs run in Grey Hack")
            .remedy("pack it for the game with `forge-tui bundle pack`"),
        _ => error.why("its recipe defines no program"),
    }
}
