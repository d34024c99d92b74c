//! The `steam` commands add and remove shortcuts. An install and a launch may offer to add one too.

use clap::{Args, Subcommand};
use serde::Serialize;

use crate::{
    cli::{
        context::CommandContext,
        dialogs,
        exit::Exit,
        input::{self, Reply},
    },
    engine::{
        catalog::Catalog,
        error::{Error, ErrorKind, Result},
        id::{ItemId, Kind},
        item::Item,
        progress::Reporter,
        prompt::Prompt,
        text,
    },
};

#[derive(Subcommand)]
pub enum SteamCommand {
    /// Add a shortcut, with artwork
    Add(ShortcutArgs),
    /// Remove a shortcut from every account; Steam must be closed
    Remove(ShortcutArgs),
}

#[derive(Args)]
pub struct ShortcutArgs {
    #[arg(required_unless_present = "itself")]
    item: Option<String>,
    /// forge-tui itself, in a full-screen terminal for Game Mode
    #[arg(long = "self", conflicts_with = "item")]
    itself: bool,
    /// The account that `add` adds it to; the last one used otherwise
    #[arg(long, value_name = "ACCOUNT")]
    steam_user: Option<String>,
}

#[derive(Serialize)]
struct RemovedJson {
    removed: bool,
}

pub fn run(context: &CommandContext, command: SteamCommand) -> Result<Exit> {
    let catalog = context.scan()?;
    match command {
        SteamCommand::Add(args) => {
            let item = args.item.map(|name| catalog.find(&name)).transpose()?;
            add_shortcut(context, catalog, item, args.steam_user.as_deref())?;
        }
        SteamCommand::Remove(args) => remove_shortcut(context, catalog, args.item.as_deref())?,
    }
    Ok(Exit::SUCCESS)
}

/// Adds a shortcut for `item`, or for forge-tui itself if there is none. If it is not clear which
/// account is meant, the user is asked.
pub fn add_shortcut(
    context: &CommandContext,
    catalog: &Catalog,
    item: Option<&Item>,
    account: Option<&str>,
) -> Result<()> {
    let engine = &context.engine;
    let options = context.options.shortcut_args(engine);
    let add_to = |account: Option<&str>| {
        context.with_progress(|reporter| {
            engine.add_to_steam(catalog, item, &options, account, reporter)
        })
    };
    let added = match add_to(account) {
        Ok(added) => added,
        Err(error) if error.kind == ErrorKind::Unanswered && input::has_terminal() => {
            add_to(Some(&ask_for_account(context, &error)?))?
        }
        Err(error) => return Err(error),
    };
    let name = item.map_or("forge-tui", |item| &item.name);
    let verb = if added.is_new {
        "was added to"
    } else {
        "is already in"
    };
    context.console.result(&added, || {
        format!("{name} {verb} Steam's library (account {})", added.account)
    });
    Ok(())
}

/// Has the user pick an account, and returns its number. `unanswered` says why one is needed.
fn ask_for_account(context: &CommandContext, unanswered: &Error) -> Result<String> {
    let accounts = context.engine.steam()?.accounts;
    let prompt = Prompt {
        choices: accounts.iter().map(ToString::to_string).collect(),
        ..Prompt::new("Account", unanswered.what(), "")
    };
    let choice = dialogs::answer(context, &prompt)?;
    // An account is shown as its number and then its name.
    let number = choice.split(' ').next().unwrap_or_default();
    Ok(number.to_owned())
}

/// Removes the shortcut of the item `name`, or that of forge-tui itself if there is no name.
fn remove_shortcut(context: &CommandContext, catalog: &Catalog, name: Option<&str>) -> Result<()> {
    let id = match name {
        Some(name) => Some(find_shortcut_id(context, catalog, name)?),
        None => None,
    };
    let removed = context
        .with_progress(|reporter| context.engine.remove_from_steam(id.as_ref(), reporter))?;
    let message = if removed {
        "Removed it from Steam"
    } else {
        "It is not in Steam's library"
    };
    context
        .console
        .result(&RemovedJson { removed }, || message.into());
    Ok(())
}

/// Returns the id that `name` means. A shortcut can outlive its item and that item's library, so a
/// name that the catalogue lacks is also tried as the id of a shortcut.
fn find_shortcut_id(context: &CommandContext, catalog: &Catalog, name: &str) -> Result<ItemId> {
    let not_found = match catalog.find(name) {
        Ok(item) => return Ok(item.id.clone()),
        Err(error) => error,
    };
    for kind in Kind::ALL {
        let id = ItemId::from_typed(kind, name);
        if context.engine.is_in_steam(Some(&id)) {
            return Ok(id);
        }
    }
    Err(not_found)
}

/// Offers a shortcut for an item that was just installed. Whatever comes of it, the install stands.
pub fn offer_shortcut(context: &CommandContext, catalog: &Catalog, id: &ItemId) {
    if !catalog.profile(id.kind).offers_shortcut
        || context.options.json
        || context.engine.is_in_steam(Some(id))
        || !context.engine.has_steam()
    {
        return;
    }
    // The caller's catalogue is from before the install, so it cannot say whether the item starts.
    let Ok(catalog) = context.engine.scan(Reporter::silent(&context.cancel)) else {
        return;
    };
    let Ok(item) = catalog.get(id) else {
        return;
    };
    if !item.can_launch() {
        return;
    }
    let reply = if context.options.yes {
        Ok(Reply::NotAsked)
    } else {
        input::confirm(context, &format!("Add {} to Steam?", item.name))
    };
    match reply {
        Ok(Reply::Yes) => {
            if let Err(error) = add_shortcut(context, &catalog, Some(item), None) {
                context.console.warn(error.in_full());
            }
        }
        Ok(Reply::NotAsked) => context.console.err(format!(
            "note: `forge-tui steam add {}` puts it in Steam's library",
            text::quote(&id.id)
        )),
        Ok(Reply::No) | Err(_) => {}
    }
}
