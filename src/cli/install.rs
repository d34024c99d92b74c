//! The commands that plan or change an install.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;
use serde_json::json;

use super::{
    Context, Exit,
    args::{key_and_value, one_of},
    ask, console, exit_for,
    progress::Printer,
};
use crate::engine::{
    CleanScope, Engine, Toolchain,
    catalog::Catalog,
    error::{Error, ErrorKind, Result},
    id::ItemId,
    item::Item,
    plan::{Answer, AnswerKey, Goal, Plan, Request},
    text,
};

#[derive(Args)]
pub struct InstallArgs {
    /// An id, a name that only one item has, or KIND:ID
    #[arg(required = true, value_name = "ITEM")]
    pub items: Vec<String>,
    /// Answer a question
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub set: Vec<(String, String)>,
    /// Which version; the recipe's default otherwise
    #[arg(long, value_name = "V")]
    pub version: Option<String>,
    /// A file of versions for a component's recipe; it is read, never run
    #[arg(long, value_name = "FILE")]
    pub versions: Option<PathBuf>,
    /// Which platform; this machine's otherwise
    #[arg(long, value_name = "P")]
    pub platform: Option<String>,
    /// Whose home `~` is on a bundle's game computer; player otherwise
    #[arg(long, value_name = "NAME")]
    pub user: Option<String>,
    /// Leave out a bundle's tests
    #[arg(long)]
    pub skip_tests: bool,
    /// Where a game's build runs; otherwise on this machine if it can compile, else in podman
    #[arg(long, value_name = "WHERE", value_parser = one_of(Toolchain::ALL, Toolchain::name))]
    pub toolchain: Option<Toolchain>,
    /// Go on despite a missing tool, a dependency or a conflict
    #[arg(long)]
    pub force: bool,
}

/// `plan --json`. The engine's own form of a plan is free to change; this is not.
#[derive(Serialize)]
struct PlanReport<'a> {
    #[serde(flatten)]
    item: Option<&'a ItemId>,
    name: &'a str,
    changes: &'a [String],
    steps: Vec<&'a str>,
    hosts: Vec<String>,
    downloads: Vec<String>,
    programs: Vec<String>,
    consents: Vec<String>,
    blockers: Vec<&'a Error>,
    warnings: &'a [String],
    notes: &'a [String],
}

impl InstallArgs {
    fn answers(&self) -> impl Iterator<Item = (AnswerKey, String)> {
        let given = [
            (AnswerKey::Platform, self.platform.clone()),
            (AnswerKey::Version, self.version.clone()),
            (
                AnswerKey::VersionsFile,
                self.versions
                    .as_deref()
                    .map(|it| Engine::real_path(it).to_string_lossy().into()),
            ),
            (AnswerKey::User, self.user.clone()),
            (AnswerKey::Tests, self.skip_tests.then(|| Answer::NO.into())),
        ];
        let named = self
            .set
            .iter()
            .map(|(name, value)| (AnswerKey::Named(name.clone()), value.clone()));
        given
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)))
            .chain(named)
    }
}

fn plans(context: &Context, what: &InstallArgs) -> Result<Vec<Plan>> {
    let mut engine = context.engine.clone();
    engine.use_versions_file(what.versions.clone());
    let catalog = context.catalog_of(&engine)?;
    let groups = catalog.group_by_target(
        what.items
            .iter()
            .map(|name| catalog.find_anywhere(name))
            .collect::<Result<Vec<_>>>()?,
    );
    let request = |group: &Vec<Item>| {
        let goal = Goal::Install {
            items: group.iter().map(|item| item.id.clone()).collect(),
            ask_platform: false,
        };
        let mut request = Request {
            force: what.force,
            toolchain: what.toolchain,
            ..context.options.request(goal)
        };
        // An answer goes to the items that take it. One that none takes is refused by the first.
        let takes =
            |items: &[Item], key: &AnswerKey| items.iter().any(|item| catalog.takes(item, key));
        for (key, value) in what.answers() {
            if takes(group, &key) || !groups.iter().any(|other| takes(other, &key)) {
                request.answers.set(key, value);
            }
        }
        request
    };
    let (mut plans, mut unanswered) = (Vec::new(), Vec::new());
    for group in &groups {
        match ask::resolve_questions(context, catalog, request(group)) {
            Ok(plan) => plans.extend(plan),
            Err(error) if error.kind == ErrorKind::Unanswered && groups.len() > 1 => {
                unanswered.push(error.at(&group[0].name))
            }
            Err(error) => return Err(error),
        }
    }
    let Some(last) = unanswered.pop() else {
        return Ok(plans);
    };
    unanswered
        .iter()
        .for_each(|error| context.console.error(error));
    Err(last)
}

pub fn plan(context: &Context, what: &InstallArgs) -> Result<Exit> {
    let plans = plans(context, what)?;
    let reports: Vec<_> = plans.iter().map(report).collect();
    let words = |plan: &Plan| {
        let steps = (1..)
            .zip(&plan.steps)
            .map(|(number, step)| format!("{number:>3}. {}", step.label));
        let urls = plan
            .downloads()
            .map(|download| format!("\n  {}", download.url))
            .collect::<String>();
        let urls = if urls.is_empty() {
            urls
        } else {
            format!("\n\nDownloads{urls}")
        };
        format!(
            "{}\n\n{}\n{}{urls}",
            plan.title(),
            console::detail_rows(&context.engine.review(plan)),
            text::join(steps, "\n")
        )
    };
    match &reports[..] {
        [only] => context.console.result(only, |_| words(&plans[0])),
        _ => context
            .console
            .result(&reports, |_| text::join(plans.iter().map(words), "\n\n")),
    }
    let blocked = plans
        .iter()
        .try_for_each(Plan::check_blockers)
        .inspect_err(|error| context.console.error(error));
    Ok(blocked.map_or_else(|error| exit_for(error.kind), |()| 0))
}

fn report(plan: &Plan) -> PlanReport<'_> {
    let mut hosts: Vec<_> = plan
        .downloads()
        .map(|download| download.url.host().to_owned())
        .chain(plan.other_hosts().into_iter().map(str::to_owned))
        .collect();
    hosts.sort();
    hosts.dedup();
    PlanReport {
        item: plan.request.goal.item(),
        name: &plan.name,
        changes: &plan.changes,
        steps: plan.steps.iter().map(|step| step.label.as_str()).collect(),
        hosts,
        downloads: plan
            .downloads()
            .map(|download| download.url.to_string())
            .collect(),
        programs: plan.code(),
        consents: plan
            .consents
            .iter()
            .map(|consent| consent.statement())
            .collect(),
        blockers: plan.blockers.iter().map(|blocker| &blocker.error).collect(),
        warnings: &plan.warnings,
        notes: &plan.notes,
    }
}

/// Every question of every item is settled before the first job starts.
pub fn install(context: &Context, what: &InstallArgs, detach: bool) -> Result<Exit> {
    let mut plans = plans(context, what)?;
    plans
        .iter_mut()
        .try_for_each(|plan| prepare(context, plan))?;
    let mut exit = 0;
    for plan in plans.iter().take_while(|_| !context.cancel.is_cancelled()) {
        if !detach {
            let code = perform(context, plan);
            plan.request
                .goal
                .item()
                .into_iter()
                .filter(|_| code == 0)
                .for_each(|item| super::machine::offer(context, item));
            exit = exit.max(code);
            continue;
        }
        let job = context.engine.detach(plan)?;
        job.warning()
            .into_iter()
            .for_each(|warning| context.console.warn(warning));
        context
            .console
            .result(&json!({ "event": "detached", "job": job.id }), |_| {
                job.id.to_string()
            });
        context.console.err(format!(
            "{} is job {1}; follow it with `forge-tui attach {1}`",
            plan.name, job.id
        ));
    }
    Ok(exit)
}

fn prepare(context: &Context, plan: &mut Plan) -> Result<()> {
    plan.warnings
        .iter()
        .for_each(|warning| context.console.warn(warning));
    plan.notes
        .iter()
        .for_each(|note| context.console.err(format!("note: {note}")));
    ask::agree(context, plan)?;
    plan.changes
        .iter()
        .for_each(|change| context.console.err(change));
    Ok(())
}

fn perform(context: &Context, plan: &Plan) -> Exit {
    let printer = Printer::new(context.console, false);
    let (job, outcome) = context.engine.run(
        plan,
        &context.cancel,
        &|prompt| ask::in_job(context, prompt),
        &|event| printer.show(event),
    );
    printer.conclude(&outcome, job.as_ref())
}

pub fn fulfil(context: &Context, catalog: &Catalog, request: Request) -> Result<Exit> {
    let Some(mut plan) = ask::resolve_questions(context, catalog, request)? else {
        return Ok(0);
    };
    prepare(context, &mut plan)?;
    Ok(perform(context, &plan))
}

pub fn change(
    context: &Context,
    item: &str,
    force: bool,
    goal: impl FnOnce(ItemId) -> Goal,
) -> Result<Exit> {
    let catalog = context.catalog()?;
    let goal = goal(catalog.find(item)?.id.clone());
    fulfil(
        context,
        catalog,
        Request {
            force,
            ..context.options.request(goal)
        },
    )
}

pub fn verify(context: &Context, name: &str, repair: bool, force: bool) -> Result<Exit> {
    let catalog = context.catalog()?;
    let item = catalog.find(name)?;
    let verdict = context.watched(|reporter| context.engine.verify(catalog, item, reporter))?;
    let words = console::detail_rows(&verdict.detail_rows());
    if repair && !verdict.is_sound() {
        context.console.err(words);
        return fulfil(
            context,
            catalog,
            Request {
                force,
                ..context.options.request(Goal::Repair(item.id.clone()))
            },
        );
    }
    context.console.result(&verdict, |_| words);
    if verdict.is_sound() {
        return Ok(0);
    }
    let repair = format!(
        "run `forge-tui verify {} --repair`; an altered file is kept as NAME.old",
        text::quote(name)
    );
    let error = Error::failed(format!("{} differs from its receipt", item.name)).why(format!(
        "{} missing, {} altered",
        verdict.missing.len(),
        verdict.altered.len()
    ));
    context.console.error(&error.remedy(repair));
    Ok(1)
}

pub fn clean(context: &Context, item: Option<&str>, cache: bool) -> Result<Exit> {
    let engine = &context.engine;
    let mut freed = match item {
        Some(item) => context
            .catalog()
            .and_then(|catalog| engine.clean(catalog, catalog.find(item)?, CleanScope::All))?,
        None if cache => 0,
        None => context.watched(|reporter| engine.clean_all(reporter))?,
    };
    if cache {
        freed += engine.empty_cache()?;
    }
    context
        .console
        .result(&json!({ "freed_bytes": freed }), |_| {
            format!("Freed {}", text::bytes(freed))
        });
    Ok(0)
}
