//! The `launch` command runs an installed item, and passes its exit code on.

use std::ffi::OsString;

use clap::Args;

use super::steam;
use crate::{
    cli::{
        context::CommandContext,
        exit::Exit,
        input::{self, Reply},
    },
    engine::{
        catalog::Catalog,
        error::{Error, Result},
        item::Item,
        launch::{GAME_MODE_EXPLANATION, Launch, LaunchOptions},
        text,
    },
};

#[derive(Args)]
pub struct LaunchArgs {
    item: String,
    /// Which launch entry; the first by default
    #[arg(long, value_name = "TITLE")]
    entry: Option<String>,
    /// Run it in this terminal, even if the machine is in Game Mode
    #[arg(long)]
    here: bool,
    /// Passed to the program
    #[arg(last = true, value_name = "ARG")]
    args: Vec<OsString>,
}

pub fn run(context: &CommandContext, args: &LaunchArgs) -> Result<Exit> {
    let catalog = context.scan()?;
    let item = catalog.find(&args.item)?;
    let launch = prepare(context, catalog, item, args)?;
    if !launch.lacks_shortcut {
        return start(context, launch);
    }
    let question = "Add it to Steam, and start it there?";
    if input::explain_and_confirm(context, GAME_MODE_EXPLANATION, question)? != Reply::Yes {
        return Err(no_shortcut_error(item, &args.item));
    }
    // With a shortcut the item starts through Steam, so the launch is prepared anew.
    drop(launch);
    steam::add_shortcut(context, catalog, Some(item), None)?;
    start(context, prepare(context, catalog, item, args)?)
}

fn prepare(
    context: &CommandContext,
    catalog: &Catalog,
    item: &Item,
    args: &LaunchArgs,
) -> Result<Launch> {
    let options = LaunchOptions {
        entry: args.entry.as_deref(),
        args: &args.args,
        here: args.here,
    };
    context.with_progress(|reporter| context.engine.launch(catalog, item, options, reporter))
}

/// Runs a prepared program to its end. If it has terms, the user is first asked to accept them.
pub fn start(context: &CommandContext, launch: Launch) -> Result<Exit> {
    if let Some(terms) = &launch.terms
        && input::explain_and_confirm(context, terms.statement, terms.question)? == Reply::Yes
    {
        terms.accept()?;
    }
    launch.run(&context.cancel).map(Exit::from)
}

fn no_shortcut_error(item: &Item, typed_name: &str) -> Error {
    let remedy = format!(
        "run `forge-tui steam add {}`; for a terminal program, add `--here`",
        text::quote(typed_name)
    );
    Error::failed(format!("{} has no Steam shortcut", item.name))
        .why(GAME_MODE_EXPLANATION)
        .remedy(remedy)
}
