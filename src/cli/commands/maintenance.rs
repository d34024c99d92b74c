//! These commands look after what is installed: `uninstall`, `rollback`, `verify` and `clean`.

use clap::Args;
use serde::Serialize;

use crate::{
    cli::{context::CommandContext, execute, exit::Exit, layout},
    engine::{
        CleanScope,
        error::{Error, Result},
        plan::Goal,
        text,
    },
};

#[derive(Args)]
pub struct UninstallArgs {
    item: String,
    /// Delete saves and everything else too
    #[arg(long)]
    purge: bool,
    /// Skip the recipe's own uninstall steps, or leave the mods that need this one
    #[arg(long)]
    force: bool,
}

#[derive(Args)]
pub struct VerifyArgs {
    item: String,
    /// Rebuild it if it is damaged; an altered file is kept as NAME.old
    #[arg(long)]
    repair: bool,
    /// Repair although a tool is missing
    #[arg(long, requires = "repair")]
    force: bool,
}

#[derive(Args)]
pub struct CleanArgs {
    item: Option<String>,
    /// Delete the download cache instead
    #[arg(long)]
    cache: bool,
}

#[derive(Serialize)]
struct FreedJson {
    freed_bytes: u64,
}

pub fn uninstall(context: &CommandContext, args: &UninstallArgs) -> Result<Exit> {
    let catalog = context.scan()?;
    let item = catalog.find(&args.item)?;
    let mut request = context.options.request(Goal::Uninstall {
        item: item.id.clone(),
        purge: args.purge,
    });
    request.force = args.force;
    execute::run_request(context, catalog, request)
}

pub fn rollback(context: &CommandContext, name: &str) -> Result<Exit> {
    let catalog = context.scan()?;
    let item = catalog.find(name)?;
    execute::run_goal(context, catalog, Goal::Rollback(item.id.clone()))
}

pub fn verify(context: &CommandContext, args: &VerifyArgs) -> Result<Exit> {
    let catalog = context.scan()?;
    let item = catalog.find(&args.item)?;
    let report =
        context.with_progress(|reporter| context.engine.verify(catalog, item, reporter))?;
    let description = layout::detail_rows(&report.detail_rows());
    if args.repair && !report.is_sound() {
        context.console.err(description);
        let mut request = context.options.request(Goal::Repair(item.id.clone()));
        request.force = args.force;
        return execute::run_request(context, catalog, request);
    }
    context.console.result(&report, || description);
    if report.is_sound() {
        return Ok(Exit::SUCCESS);
    }

    let what = format!("{} differs from its receipt", item.name);
    let why = format!(
        "{} missing, {} altered",
        report.missing.len(),
        report.altered.len()
    );
    let remedy = format!(
        "run `forge-tui verify {} --repair`; an altered file is kept as NAME.old",
        text::quote(&args.item)
    );
    // The error is not returned, because under `--json` that would print a second document.
    let error = Error::failed(what).why(why).remedy(remedy);
    context.console.error(&error);
    Ok(Exit::FAILED)
}

pub fn clean(context: &CommandContext, args: &CleanArgs) -> Result<Exit> {
    let engine = &context.engine;
    let mut freed_bytes = 0;
    if let Some(name) = &args.item {
        let catalog = context.scan()?;
        freed_bytes += engine.clean(catalog, catalog.find(name)?, CleanScope::All)?;
    } else if !args.cache {
        freed_bytes += context.with_progress(|reporter| engine.clean_all(reporter))?;
    }
    if args.cache {
        freed_bytes += engine.empty_cache()?;
    }
    context.console.result(&FreedJson { freed_bytes }, || {
        format!("Freed {}", text::bytes(freed_bytes))
    });
    Ok(Exit::SUCCESS)
}
