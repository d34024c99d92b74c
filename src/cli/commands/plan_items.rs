//! `plan` and `install` take the same arguments, and turn them into the same plans: one for each
//! group of items that share a target.

use std::path::PathBuf;

use clap::Args;

use crate::{
    cli::{
        context::CommandContext,
        questions,
        value_parsers::{key_and_value, one_of},
    },
    engine::{
        Engine, Toolchain,
        catalog::Catalog,
        error::{ErrorKind, Result},
        item::Item,
        plan::{Answer, AnswerKey, Goal, Plan, Request},
    },
};

#[derive(Args)]
pub struct PlanArgs {
    /// An id, a name that only one item has, or KIND:ID
    #[arg(required = true, value_name = "ITEM")]
    items: Vec<String>,
    /// Answer a question
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    set: Vec<(String, String)>,
    /// Which version; the recipe's default otherwise
    #[arg(long, value_name = "V")]
    version: Option<String>,
    /// A file of versions for a component's recipe; it is read, never run
    #[arg(long, value_name = "FILE")]
    versions: Option<PathBuf>,
    /// Which platform; this machine's otherwise
    #[arg(long, value_name = "P")]
    platform: Option<String>,
    /// Whose home `~` is on a bundle's game computer; player otherwise
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Leave out a bundle's tests
    #[arg(long)]
    skip_tests: bool,
    /// Where a game's build runs; otherwise on this machine if it can compile, else in podman
    #[arg(long, value_name = "WHERE", value_parser = one_of(Toolchain::ALL, Toolchain::name))]
    toolchain: Option<Toolchain>,
    /// Go on despite a missing tool, a dependency or a conflict
    #[arg(long)]
    force: bool,
}

impl PlanArgs {
    /// Returns the answers that the flags give. Those of `--set` come last.
    fn answers(&self) -> Vec<(AnswerKey, String)> {
        let mut answers = Vec::new();
        if let Some(platform) = &self.platform {
            answers.push((AnswerKey::Platform, platform.clone()));
        }
        if let Some(version) = &self.version {
            answers.push((AnswerKey::Version, version.clone()));
        }
        if let Some(file) = &self.versions {
            let path = Engine::real_path(file).to_string_lossy().into_owned();
            answers.push((AnswerKey::VersionsFile, path));
        }
        if let Some(user) = &self.user {
            answers.push((AnswerKey::User, user.clone()));
        }
        if self.skip_tests {
            answers.push((AnswerKey::Tests, Answer::NO.into()));
        }
        for (name, value) in &self.set {
            answers.push((AnswerKey::Named(name.clone()), value.clone()));
        }
        answers
    }
}

/// Scans the libraries, reading components' recipes with the file of `--versions`.
pub fn scan(context: &CommandContext, args: &PlanArgs) -> Result<&'static Catalog> {
    let mut engine = context.engine.clone();
    engine.use_versions_file(args.versions.clone());
    context.scan_with(&engine)
}

/// Returns a plan for each group of items that has something to do.
///
/// Without a terminal, the open questions of every group are reported, and not only the first's.
pub fn plan_all(context: &CommandContext, catalog: &Catalog, args: &PlanArgs) -> Result<Vec<Plan>> {
    let mut items = Vec::new();
    for name in &args.items {
        items.push(catalog.find_anywhere(name)?);
    }
    let groups = catalog.group_by_target(items);

    let mut plans = Vec::new();
    let mut unanswered = Vec::new();
    for group in &groups {
        let mut request = install_request(context, args, group);
        for (key, value) in args.answers() {
            if is_answer_for(catalog, &key, group, &groups) {
                request.answers.set(key, value);
            }
        }
        match questions::plan_with_answers(context, catalog, request) {
            Ok(Some(plan)) => plans.push(plan),
            Ok(None) => {}
            Err(error) if error.kind == ErrorKind::Unanswered && groups.len() > 1 => {
                unanswered.push(error.at(&group[0].name));
            }
            Err(error) => return Err(error),
        }
    }

    let Some(last_error) = unanswered.pop() else {
        return Ok(plans);
    };
    for error in &unanswered {
        context.console.error(error);
    }
    Err(last_error)
}

fn install_request(context: &CommandContext, args: &PlanArgs, group: &[Item]) -> Request {
    let goal = Goal::Install {
        items: group.iter().map(|item| item.id.clone()).collect(),
        ask_platform: false,
    };
    Request {
        force: args.force,
        toolchain: args.toolchain,
        ..context.options.request(goal)
    }
}

/// An answer goes to the groups that take it. One that no group takes goes to all of them, so that
/// the first refuses it.
fn is_answer_for(catalog: &Catalog, key: &AnswerKey, group: &[Item], groups: &[Vec<Item>]) -> bool {
    if group.iter().any(|item| catalog.takes(item, key)) {
        return true;
    }
    !groups.iter().flatten().any(|item| catalog.takes(item, key))
}
