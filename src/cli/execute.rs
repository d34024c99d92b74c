//! A command that changes something goes through three stages: planning with its questions,
//! approval with its consents, and the job itself.

use super::{
    context::CommandContext,
    dialogs,
    event_printer::{EventPrinter, EventStyle},
    exit::Exit,
    input::{self, Reply},
    questions,
};
use crate::engine::{
    catalog::Catalog,
    error::{Error, Result},
    plan::{Goal, Plan, Request},
};

/// Plans `goal` with the command line's options, has the plan approved, and runs it.
pub fn run_goal(context: &CommandContext, catalog: &Catalog, goal: Goal) -> Result<Exit> {
    run_request(context, catalog, context.options.request(goal))
}

/// Plans `request`, has the plan approved, and runs it.
pub fn run_request(context: &CommandContext, catalog: &Catalog, request: Request) -> Result<Exit> {
    let Some(mut plan) = questions::plan_with_answers(context, catalog, request)? else {
        return Ok(Exit::SUCCESS);
    };
    approve(context, &mut plan)?;
    Ok(run_plan(context, &plan))
}

/// Prints what the user should know of `plan`, and asks for its consents. It fails unless the plan
/// can then start.
pub fn approve(context: &CommandContext, plan: &mut Plan) -> Result<()> {
    for warning in &plan.warnings {
        context.console.warn(warning);
    }
    for note in &plan.notes {
        context.console.err(format!("note: {note}"));
    }
    plan.check_blockers()?;
    ask_for_consents(context, plan)?;
    for change in &plan.changes {
        context.console.err(change);
    }
    Ok(())
}

fn ask_for_consents(context: &CommandContext, plan: &mut Plan) -> Result<()> {
    for consent in plan.consents.clone() {
        match input::explain_and_confirm(context, &consent.statement(), consent.question())? {
            Reply::Yes => plan.agree(&consent),
            Reply::No => {
                return Err(Error::cancelled().why("you did not agree, so nothing was changed"));
            }
            Reply::NotAsked => {}
        }
    }
    plan.check_consents()
}

/// Runs an approved plan in this process, and prints its progress and its outcome.
pub fn run_plan(context: &CommandContext, plan: &Plan) -> Exit {
    let printer = EventPrinter::new(context.console, EventStyle::Progress);
    let (job, outcome) = context.engine.run(
        plan,
        &context.cancel,
        &|prompt| dialogs::answer(context, prompt).map(Some),
        &|event| printer.print(event),
    );
    printer.report_outcome(&outcome, job.as_ref())
}
