//! The commands about this machine: `doctor`, `steam` and `drive`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use super::{Context, Exit, ask, console};
use crate::engine::{
    Engine, Finding,
    catalog::Catalog,
    error::{ErrorKind, IoContext, Result},
    id::{ItemId, Kind},
    item::Item,
    progress::Reporter,
    prompt::Prompt,
    text,
};

#[derive(Subcommand)]
pub enum SteamCommand {
    /// Add a shortcut, with artwork
    Add(Subject),
    /// Remove a shortcut from every account; Steam must be closed
    Remove(Subject),
}

#[derive(Args)]
pub struct Subject {
    #[arg(required_unless_present = "itself")]
    item: Option<String>,
    /// forge-tui itself, in a full-screen terminal for Game Mode
    #[arg(long = "self", conflicts_with = "item")]
    itself: bool,
    /// The account that `add` adds it to; the last one used otherwise
    #[arg(long, value_name = "ACCOUNT")]
    steam_user: Option<String>,
}

#[derive(Subcommand)]
pub enum DriveCommand {
    /// List the cards and sticks that are mounted, with their free space
    List,
    /// Move the data folder, with everything installed, to DIR
    Move { dir: PathBuf },
}

pub fn doctor(context: &Context) -> Result<Exit> {
    context
        .console
        .result(&context.engine.examine_machine(), |findings| {
            console::detail_rows(&Finding::detail_rows(findings))
        });
    Ok(0)
}

pub fn steam(context: &Context, command: SteamCommand) -> Result<Exit> {
    let catalog = context.catalog()?;
    match command {
        SteamCommand::Add(Subject {
            item, steam_user, ..
        }) => add(
            context,
            catalog,
            item.map(|name| catalog.find(&name)).transpose()?,
            steam_user,
        ),
        SteamCommand::Remove(Subject { item, .. }) => {
            // A shortcut can outlive its item and that item's library.
            let left_over = |typed: &str| {
                let mut ids = Kind::ALL
                    .into_iter()
                    .map(|kind| ItemId::from_typed(kind, typed));
                ids.find(|id| context.engine.is_in_steam(Some(id)))
            };
            let id = item
                .map(|typed| {
                    catalog
                        .find(&typed)
                        .map(|item| item.id.clone())
                        .or_else(|error| left_over(&typed).ok_or(error))
                })
                .transpose()?;
            let removed = context
                .watched(|reporter| context.engine.remove_from_steam(id.as_ref(), reporter))?;
            context.console.result(&json!({ "removed": removed }), |_| {
                if removed {
                    "Removed it from Steam"
                } else {
                    "It is not in Steam's library"
                }
                .into()
            });
            Ok(0)
        }
    }
}

pub fn add(
    context: &Context,
    catalog: &Catalog,
    item: Option<&Item>,
    account: Option<String>,
) -> Result<Exit> {
    let options = context.options.for_shortcut(&context.engine);
    let attempt = |account: Option<&str>| {
        context.watched(|reporter| {
            context
                .engine
                .add_to_steam(catalog, item, &options, account, reporter)
        })
    };
    let added = match attempt(account.as_deref()) {
        Err(error) if error.kind == ErrorKind::Unanswered && ask::has_terminal() => {
            let choices = context
                .engine
                .steam()?
                .accounts
                .iter()
                .map(ToString::to_string)
                .collect();
            let answer = ask::in_job(
                context,
                &Prompt {
                    choices,
                    ..Prompt::new("Account", error.what(), "")
                },
            )?
            .unwrap_or_default();
            attempt(answer.split(' ').next())?
        }
        added => added?,
    };
    let name = item.map_or("forge-tui", |item| &item.name);
    context.console.result(&added, |added| {
        format!(
            "{name} {} Steam's library (account {})",
            if added.is_new {
                "was added to"
            } else {
                "is already in"
            },
            added.account
        )
    });
    Ok(0)
}

/// After an install. Whatever comes of it, the install stands.
pub fn offer(context: &Context, id: &ItemId) {
    if !Catalog::default().profile(id.kind).offers_shortcut
        || context.options.json
        || context.engine.is_in_steam(Some(id))
        || !context.engine.has_steam()
    {
        return;
    }
    let Ok(catalog) = context.engine.scan(Reporter::silent(&context.cancel)) else {
        return;
    };
    let Some(item) = catalog.get(id).ok().filter(|item| item.can_launch()) else {
        return;
    };
    match (!context.options.yes)
        .then(|| ask::confirm(context, "", &format!("Add {} to Steam?", item.name)))
    {
        Some(Ok(Some(true))) => add(context, &catalog, Some(item), None)
            .err()
            .iter()
            .for_each(|error| context.console.warn(error.in_full())),
        None | Some(Ok(None)) => context.console.err(format!(
            "note: `forge-tui steam add {}` puts it in Steam's library",
            text::quote(&id.id)
        )),
        _ => {}
    }
}

pub fn drive(context: &Context, command: DriveCommand) -> Result<Exit> {
    match command {
        DriveCommand::List => {
            context
                .console
                .result(&Engine::drives(), |drives| text::join(drives, "\n"));
            context.console.err(format!(
                "The data folder is {}",
                context.engine.data_dir().display()
            ));
        }
        DriveCommand::Move { dir } => {
            let dir = std::path::absolute(&dir).cannot("use", &dir)?;
            let bytes = context.watched(|reporter| context.engine.move_data_dir(&dir, reporter))?;
            context
                .console
                .result(&json!({ "data_dir": dir, "moved_bytes": bytes }), |_| {
                    format!("Moved {} to {}", text::bytes(bytes), dir.display())
                });
        }
    }
    Ok(0)
}
