//! These functions run the resolver for a plan. They fetch the projects that a solution turns out
//! to need, and try other branches when its mods cannot be put in order.

use super::lower;
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::mods::{
        instance::{Instance, Side},
        recipe::{Branch, Fork, InstallStep, script},
        resolve::{
            self, Constraints, ForkId, NoSolution, Problem, ProjectSource, Removals, Resolution,
            Selection, Solution,
        },
        sources::ProjectIndex,
    },
    text,
};

/// The search for mods that can be put in order tries this many combinations of open branches.
const MAX_ORDER_ATTEMPTS: usize = 64;

/// An `OpenFork` is a fork that a solution meets and that is not pinned yet.
#[derive(Clone, Copy)]
pub struct OpenFork<'a> {
    pub selection: &'a Selection,
    pub fork: &'a Fork,
}

impl OpenFork<'_> {
    /// Returns `constraints` with this fork pinned to `branch`, and its project to this version.
    pub fn pinned_to(self, branch: &Branch, constraints: &Constraints) -> Constraints {
        let project = &self.selection.id;
        let version = self.selection.release.id.to_string();
        let fork_id = ForkId::new(project, &self.fork.id);
        let mut pinned = constraints.clone();
        pinned.pins.insert(fork_id, branch.id.clone());
        pinned.fixed_versions.insert(project.clone(), version);
        pinned
    }
}

/// Solves, and fetches whatever the solution turns out to need. A project that cannot be fetched
/// rules out the versions and branches that need it, and its error is the reason given for them.
pub fn solve(
    index: &mut ProjectIndex,
    constraints: &Constraints,
    removals: Removals,
) -> Result<Solution> {
    let instance = index.instance;
    let reporter = index.client.reporter;
    loop {
        let problem = Problem {
            source: index,
            instance,
            constraints,
            reporter,
        };
        let solution = match resolve::resolve(problem, removals)? {
            Resolution::Solved(solution) => solution,
            Resolution::Unsolvable(failure) => {
                return Err(conflict_error(&failure, constraints, instance));
            }
        };
        let unfetched = problem.unfetched_dependencies(&solution);
        if unfetched.is_empty() {
            return Ok(solution);
        }
        for relation in &unfetched {
            if index.could_fetch(relation) && index.fetch(relation).is_err() {
                reporter.check()?;
            }
        }
    }
}

fn conflict_error(failure: &NoSolution, constraints: &Constraints, instance: &Instance) -> Error {
    let wanted = text::join(constraints.wanted_ids(), ", ");
    let what = format!("{wanted} cannot be installed in {}", instance.name);
    Error::new(ErrorKind::Conflict, what)
        .why(failure.reasons.join("\n"))
        .remedy(
            "add what is missing, or choose other mods or versions; `--force` overrides \
             dependencies and conflicts",
        )
}

/// Returns on one line why solving failed.
pub fn failure_summary(error: &Error) -> String {
    match &error.why {
        Some(reasons) if error.kind == ErrorKind::Conflict => reasons.replace('\n', "; "),
        _ => error.to_string(),
    }
}

/// Returns a solution whose mods can be put in order, and tries the branches of open forks to find
/// one.
pub fn solve_in_order(
    index: &mut ProjectIndex,
    constraints: &Constraints,
    removals: Removals,
) -> Result<Solution> {
    let mut attempts = 0;
    search_branches(index, constraints, removals, &mut attempts)
}

fn search_branches(
    index: &mut ProjectIndex,
    constraints: &Constraints,
    removals: Removals,
    attempts: &mut usize,
) -> Result<Solution> {
    let instance = index.instance;
    let solution = solve(index, constraints, removals)?;
    let Err(order_error) = lower::check_order(&solution, instance) else {
        return Ok(solution);
    };
    if let Some(open) = open_forks(&solution, constraints, instance.side).first() {
        for branch in &open.fork.branches {
            *attempts += 1;
            if *attempts >= MAX_ORDER_ATTEMPTS {
                break;
            }
            let pinned = open.pinned_to(branch, constraints);
            if let Ok(solution) = search_branches(index, &pinned, removals, attempts) {
                return Ok(solution);
            }
        }
    }
    Err(order_error)
}

/// Returns the outermost forks that are not pinned, in the order in which they are decided. The
/// wanted projects come first, and otherwise a project comes before its dependencies.
pub fn open_forks<'a>(
    solution: &'a Solution,
    constraints: &Constraints,
    side: Side,
) -> Vec<OpenFork<'a>> {
    let mut selections: Vec<_> = solution.iter().rev().collect();
    selections.sort_by_key(|selection| {
        let position = constraints.wanted_ids().position(|id| id == selection.id);
        position.unwrap_or(usize::MAX)
    });
    let mut open = Vec::new();
    for selection in selections {
        let steps = script::reachable_steps(&selection.release.steps, side, &|fork, branch| {
            is_pinned(constraints, selection, fork) && selection.takes(fork, branch)
        });
        for step in steps {
            if let InstallStep::Fork(fork) = step
                && !is_pinned(constraints, selection, fork)
            {
                open.push(OpenFork { selection, fork });
            }
        }
    }
    open
}

fn is_pinned(constraints: &Constraints, selection: &Selection, fork: &Fork) -> bool {
    constraints.pinned_branch(&selection.id, &fork.id).is_some()
}
