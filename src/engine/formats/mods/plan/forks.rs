//! Forks are decided from the outermost in: by an answer, by having only one valid branch, or by a
//! question.
//!
//! A branch is valid if it has a solution whose mods can be put in order. That solution may remove
//! installed mods only if no branch of the fork can do without.

use super::{
    fork_question::{self, BranchOutcome},
    lower,
    pins::{self, UnknownProjects},
    solve::{self, OpenFork},
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::mods::{
        recipe::Branch,
        resolve::{Constraints, Removals, Solution},
        sources::ProjectIndex,
    },
    plan::{Answers, Question},
    text,
};

pub enum ForkOutcome {
    Decided(Decision),
    Questions(Vec<Question>),
}

/// A `Decision` is a solution in which no fork is open.
pub struct Decision {
    pub solution: Solution,
    /// These constraints gave the solution, and pin each of its forks.
    pub constraints: Constraints,
    /// Each note tells the review why a fork was not asked.
    pub notes: Vec<String>,
}

/// This is what came of one look at the open forks of a solution.
enum Round {
    /// A fork had only one valid branch and is now pinned, so the solution may be out of date.
    Pinned,
    Questions(Vec<Question>),
    NothingOpen,
}

struct ForkDecider<'a, 'i> {
    index: &'a mut ProjectIndex<'i>,
    answers: &'a Answers,
    constraints: Constraints,
    notes: Vec<String>,
}

pub fn decide(
    index: &mut ProjectIndex,
    constraints: Constraints,
    answers: &Answers,
) -> Result<ForkOutcome> {
    let mut decider = ForkDecider {
        index,
        answers,
        constraints,
        notes: Vec::new(),
    };
    decider.pin_answers(UnknownProjects::Tolerate)?;
    let solution = loop {
        let solution = decider.solve_with_answers()?;
        match decider.examine_open_forks(&solution)? {
            Round::Pinned => {}
            Round::Questions(questions) => return Ok(ForkOutcome::Questions(questions)),
            Round::NothingOpen => break solution,
        }
    };
    decider.pin_answers(UnknownProjects::Refuse)?;
    lower::check_order(&solution, decider.index.instance)?;
    Ok(ForkOutcome::Decided(Decision {
        solution,
        constraints: decider.constraints,
        notes: decider.notes,
    }))
}

impl ForkDecider<'_, '_> {
    fn pin_answers(&mut self, unknown_projects: UnknownProjects) -> Result<()> {
        let constraints = &mut self.constraints;
        pins::pin_answers(constraints, self.index, self.answers, unknown_projects)
    }

    /// Solves until no further answer applies. Solving may fetch a project that an answer names.
    fn solve_with_answers(&mut self) -> Result<Solution> {
        loop {
            let pin_count = self.constraints.pins.len();
            let solution = solve::solve(self.index, &self.constraints, Removals::Allowed)?;
            self.pin_answers(UnknownProjects::Tolerate)?;
            if self.constraints.pins.len() == pin_count {
                return Ok(solution);
            }
        }
    }

    fn examine_open_forks(&mut self, solution: &Solution) -> Result<Round> {
        let instance = self.index.instance;
        let mut questions = Vec::new();
        for open in solve::open_forks(solution, &self.constraints, instance.side) {
            // Whether a dependency is there at all may hang on a question that is already open.
            if !questions.is_empty() && !self.constraints.wants(&open.selection.id) {
                break;
            }
            let outcomes = self.try_branches(open)?;
            let valid_branches: Vec<_> = outcomes
                .iter()
                .filter(|outcome| outcome.solution.is_ok())
                .map(|outcome| outcome.branch)
                .collect();
            match valid_branches[..] {
                // The answers to the earlier questions may change what is valid here.
                [] | [_] if !questions.is_empty() => {}
                [] => return Err(no_valid_branch_error(open, &outcomes)),
                [only] => {
                    self.take_only_branch(open, only, &outcomes);
                    return Ok(Round::Pinned);
                }
                _ => {
                    let constraints = &self.constraints;
                    let question = fork_question::question(open, &outcomes, instance, constraints);
                    questions.push(question);
                }
            }
        }
        if questions.is_empty() {
            Ok(Round::NothingOpen)
        } else {
            Ok(Round::Questions(questions))
        }
    }

    fn try_branches<'f>(&mut self, open: OpenFork<'f>) -> Result<Vec<BranchOutcome<'f>>> {
        let outcomes = self.solve_each_branch(open, Removals::Forbidden)?;
        if outcomes.iter().any(|outcome| outcome.solution.is_ok()) {
            return Ok(outcomes);
        }
        self.solve_each_branch(open, Removals::Allowed)
    }

    fn solve_each_branch<'f>(
        &mut self,
        open: OpenFork<'f>,
        removals: Removals,
    ) -> Result<Vec<BranchOutcome<'f>>> {
        let mut outcomes = Vec::new();
        for branch in &open.fork.branches {
            let constraints = open.pinned_to(branch, &self.constraints);
            let solution = solve::solve_in_order(self.index, &constraints, removals)
                .map_err(|error| without_branch_name(error, open, branch));
            outcomes.push(BranchOutcome { branch, solution });
        }
        self.index.client.reporter.check()?;
        Ok(outcomes)
    }

    fn take_only_branch(&mut self, open: OpenFork, only: &Branch, outcomes: &[BranchOutcome]) {
        let mut note = format!(
            "{}, {}: {} is the only choice",
            open.selection.name, open.fork.id, only.label
        );
        for failure in describe_failures(outcomes) {
            note.push_str("\nnot ");
            note.push_str(&failure);
        }
        self.notes.push(note);
        self.constraints = open.pinned_to(only, &self.constraints);
    }
}

/// Each reason is shown beside its branch, so it need not begin by naming that branch.
fn without_branch_name(error: Error, open: OpenFork, branch: &Branch) -> Error {
    let Some(why) = &error.why else {
        return error;
    };
    let subject = format!(
        "{} {} with {}={} ",
        open.selection.label(),
        open.selection.release.id,
        open.fork.id,
        branch.id
    );
    let reasons = why.lines().map(|line| line.trim_start_matches(&subject));
    let why = text::join(reasons, "\n");
    error.why(why)
}

fn describe_failures(outcomes: &[BranchOutcome]) -> Vec<String> {
    let mut failures = Vec::new();
    for outcome in outcomes {
        if let Err(error) = &outcome.solution {
            let summary = solve::failure_summary(error);
            failures.push(format!("{}: {summary}", outcome.branch.label));
        }
    }
    failures
}

fn no_valid_branch_error(open: OpenFork, outcomes: &[BranchOutcome]) -> Error {
    let has_invalid_recipe = outcomes
        .iter()
        .filter_map(|outcome| outcome.solution.as_ref().err())
        .any(|error| error.kind == ErrorKind::Invalid);
    let kind = if has_invalid_recipe {
        ErrorKind::Invalid
    } else {
        ErrorKind::Failed
    };
    let what = format!(
        "no branch of the fork `{}` of {} works here",
        open.fork.id,
        open.selection.label()
    );
    Error::new(kind, what).why(describe_failures(outcomes).join("\n"))
}
