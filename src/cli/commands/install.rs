//! The `install` command installs, updates or reconfigures items. Every question and consent of
//! every item is dealt with before the first job starts.

use clap::Args;
use serde::Serialize;

use super::{
    plan_items::{self, PlanArgs},
    steam,
};
use crate::{
    cli::{context::CommandContext, execute, exit::Exit},
    engine::{catalog::Catalog, error::Result, jobs::JobId, plan::Plan},
};

#[derive(Args)]
pub struct InstallArgs {
    #[command(flatten)]
    plan: PlanArgs,
    /// Run as a job that outlives this terminal, and print its number
    #[arg(long)]
    detach: bool,
    /// Answer a dialog of a component's script (repeatable, used in order)
    #[arg(long, value_name = "VALUE", conflicts_with = "detach")]
    answer: Vec<String>,
}

#[derive(Serialize)]
struct DetachedEvent {
    event: &'static str,
    job: JobId,
}

pub fn run(context: &mut CommandContext, args: InstallArgs) -> Result<Exit> {
    context.set_dialog_answers(args.answer);
    let catalog = plan_items::scan(context, &args.plan)?;
    let mut plans = plan_items::plan_all(context, catalog, &args.plan)?;
    for plan in &mut plans {
        execute::approve(context, plan)?;
    }

    let mut exit = Exit::SUCCESS;
    for plan in &plans {
        if context.cancel.is_cancelled() {
            break;
        }
        if args.detach {
            detach(context, plan)?;
        } else {
            exit = exit.max(install_here(context, catalog, plan));
        }
    }
    Ok(exit)
}

fn install_here(context: &CommandContext, catalog: &Catalog, plan: &Plan) -> Exit {
    let exit = execute::run_plan(context, plan);
    if exit == Exit::SUCCESS
        && let Some(item) = plan.request.goal.item()
    {
        steam::offer_shortcut(context, catalog, item);
    }
    exit
}

fn detach(context: &CommandContext, plan: &Plan) -> Result<()> {
    let job = context.engine.detach(plan)?;
    if let Some(warning) = job.warning() {
        context.console.warn(warning);
    }
    let id = job.id;
    let event = DetachedEvent {
        event: "detached",
        job: id,
    };
    context.console.result(&event, || id.to_string());
    context.console.err(format!(
        "{} is job {id}; follow it with `forge-tui attach {id}`",
        plan.name
    ));
    Ok(())
}
