//! The question about a fork shows for each branch what it would add and remove, or why it cannot
//! be taken.

use super::{
    pins,
    solve::{self, OpenFork},
};
use crate::engine::{
    error::Result,
    formats::mods::{
        instance::{Instance, Side},
        recipe::{Branch, InstallStep, script},
        resolve::{Constraints, Solution},
    },
    plan::{Choice, Obstacle, Question, QuestionForm},
    text::{self, detail_rows::Mark},
};

/// A `BranchOutcome` is the solution that a branch leads to, or the reason why it has none.
pub struct BranchOutcome<'a> {
    pub branch: &'a Branch,
    pub solution: Result<Solution>,
}

pub fn question(
    open: OpenFork,
    outcomes: &[BranchOutcome],
    instance: &Instance,
    constraints: &Constraints,
) -> Question {
    let OpenFork { selection, fork } = open;
    let installed_branch = instance
        .find_mod(&selection.id)
        .and_then(|installed| installed.forks.get(&fork.id));
    let mut choices = Vec::new();
    for outcome in outcomes {
        let mut choice = describe_branch(outcome, instance, constraints);
        if outcome.solution.is_ok() && installed_branch == Some(&outcome.branch.id) {
            choice.status = Some((Mark::Good, "installed".into()));
        }
        choices.push(choice);
    }
    let prompt = if constraints.wants(&selection.id) {
        format!("Choose one: {}", fork.id)
    } else {
        format!("Choose one for {}: {}", selection.name, fork.id)
    };
    let key = pins::answer_key(constraints, &selection.id, &fork.id);
    let earlier_choice = instance
        .choices
        .get(&selection.id)
        .and_then(|forks| forks.get(&fork.id));
    let mut question = Question::new(key, prompt, QuestionForm::Choice(choices));
    question.preset = earlier_choice.filter(|id| is_valid(outcomes, id)).cloned();
    question.favourite = fork.preferred.clone().filter(|id| is_valid(outcomes, id));
    question
}

fn is_valid(outcomes: &[BranchOutcome], branch_id: &str) -> bool {
    outcomes
        .iter()
        .any(|outcome| outcome.branch.id == branch_id && outcome.solution.is_ok())
}

fn describe_branch(
    outcome: &BranchOutcome,
    instance: &Instance,
    constraints: &Constraints,
) -> Choice {
    let mut choice = Choice::new(&outcome.branch.id, &outcome.branch.label);
    match &outcome.solution {
        Ok(solution) => {
            let added = added_mods(solution, constraints);
            let removed = removed_mods(solution, instance);
            let files = added_files(outcome.branch, instance.side);
            choice.status = Some(status(added.len(), removed.len()));
            choice.details.line("Brings", added.join(", "));
            choice.details.line("Removes", removed.join(", "));
            choice.details.line("Adds", files.join(", "));
        }
        Err(error) => {
            choice.status = Some((Mark::Bad, "disabled".into()));
            choice.obstacle = Some(Obstacle::RuledOut(solve::failure_summary(error)));
        }
    }
    choice
}

fn status(added: usize, removed: usize) -> (Mark, String) {
    if removed > 0 {
        let mods = text::count(removed, "mod");
        (Mark::Warning, format!("removes {mods}"))
    } else if added > 0 {
        let mods = text::count(added, "mod");
        (Mark::Plain, format!("+ adds {mods}"))
    } else {
        (Mark::Good, "fits this instance".into())
    }
}

/// Returns the name and version of each mod that arrives without having been asked for.
fn added_mods(solution: &Solution, constraints: &Constraints) -> Vec<String> {
    solution
        .iter()
        .filter(|selection| !selection.is_kept && !constraints.wants(&selection.id))
        .map(|selection| format!("{} {}", selection.name, selection.release.id))
        .collect()
}

fn removed_mods(solution: &Solution, instance: &Instance) -> Vec<String> {
    let mut names = Vec::new();
    for installed in &instance.mods {
        let stays = solution
            .iter()
            .any(|selection| selection.id == installed.id);
        if !stays {
            names.push(installed.name.clone());
        }
    }
    names
}

fn added_files(branch: &Branch, side: Side) -> Vec<String> {
    let mut names = Vec::new();
    for step in script::direct_steps(&branch.steps, side) {
        match step {
            InstallStep::Place { path, .. } => names.push(path.to_string()),
            InstallStep::Unzip { file, .. } | InstallStep::JarMod { file, .. } => {
                names.push(file.name.clone());
            }
            InstallStep::Library(library) => names.push(library.name.to_string()),
            _ => {}
        }
    }
    names
}
