//! The `plan` command prints what `install` would do, and changes nothing.

use std::collections::BTreeSet;

use serde::Serialize;

use super::plan_items::{self, PlanArgs};
use crate::{
    cli::{context::CommandContext, exit::Exit, layout},
    engine::{
        error::{Error, Result},
        id::ItemId,
        plan::{Consent, Plan},
        text,
    },
};

/// This is a plan as `plan --json` prints it. The engine's own form is free to change, but scripts
/// rely on this one.
#[derive(Serialize)]
struct PlanJson<'a> {
    #[serde(flatten)]
    item: Option<&'a ItemId>,
    name: &'a str,
    changes: &'a [String],
    steps: Vec<&'a str>,
    hosts: BTreeSet<String>,
    downloads: Vec<String>,
    programs: Vec<String>,
    consents: Vec<String>,
    blockers: Vec<&'a Error>,
    warnings: &'a [String],
    notes: &'a [String],
}

impl<'a> PlanJson<'a> {
    fn new(plan: &'a Plan) -> Self {
        let mut hosts = BTreeSet::new();
        let mut downloads = Vec::new();
        for download in plan.downloads() {
            hosts.insert(download.url.host().to_owned());
            downloads.push(download.url.to_string());
        }
        hosts.extend(plan.other_hosts().into_iter().map(str::to_owned));
        Self {
            item: plan.request.goal.item(),
            name: &plan.name,
            changes: &plan.changes,
            steps: plan.steps.iter().map(|step| step.label.as_str()).collect(),
            hosts,
            downloads,
            programs: plan.code(),
            consents: plan.consents.iter().map(Consent::statement).collect(),
            blockers: plan.blockers.iter().map(|blocker| &blocker.error).collect(),
            warnings: &plan.warnings,
            notes: &plan.notes,
        }
    }
}

pub fn run(context: &CommandContext, args: &PlanArgs) -> Result<Exit> {
    let catalog = plan_items::scan(context, args)?;
    let plans = plan_items::plan_all(context, catalog, args)?;
    print_plans(context, &plans);
    for plan in &plans {
        // The error is not returned, because under `--json` that would print a second document.
        if let Err(error) = plan.check_blockers() {
            context.console.error(&error);
            return Ok(Exit::from(error.kind));
        }
    }
    Ok(Exit::SUCCESS)
}

/// Under `--json`, a single plan is an object, and any other number of them is an array.
fn print_plans(context: &CommandContext, plans: &[Plan]) {
    if let [plan] = plans {
        let json = PlanJson::new(plan);
        context.console.result(&json, || describe(context, plan));
        return;
    }
    let json: Vec<_> = plans.iter().map(PlanJson::new).collect();
    context.console.result(&json, || {
        text::join(plans.iter().map(|plan| describe(context, plan)), "\n\n")
    });
}

fn describe(context: &CommandContext, plan: &Plan) -> String {
    let review = layout::detail_rows(&context.engine.review(plan));
    let steps = (1..)
        .zip(&plan.steps)
        .map(|(number, step)| format!("{number:>3}. {}", step.label));
    let mut description = format!("{}\n\n{review}\n{}", plan.title(), text::join(steps, "\n"));
    if plan.downloads().next().is_some() {
        description.push_str("\n\nDownloads");
    }
    for download in plan.downloads() {
        description.push_str(&format!("\n  {}", download.url));
    }
    description
}
