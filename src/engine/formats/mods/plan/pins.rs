//! The user answers a fork with `--set FORK=BRANCH` or `--set PROJECT/FORK=BRANCH`. This module
//! turns those answers into pins for the resolver, and refuses any that names nothing.

use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        recipe::script::BOTH_SIDES,
        resolve::{Constraints, ForkId, ProjectSource},
        sources::ProjectIndex,
    },
    plan::{AnswerKey, Answers},
    text,
};

/// This says whether an answer may name a project that the index does not have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnknownProjects {
    /// The project may still be fetched as a dependency.
    Tolerate,
    Refuse,
}

/// Returns the key that answers `fork` of `project`. It leaves out the project's id only if that
/// is the one project wanted.
pub fn answer_key(constraints: &Constraints, project: &str, fork: &str) -> AnswerKey {
    match &constraints.wanted[..] {
        [only] if only.id == project => AnswerKey::Named(fork.into()),
        _ => AnswerKey::Named(format!("{project}/{fork}")),
    }
}

pub fn pin_answers(
    constraints: &mut Constraints,
    index: &ProjectIndex,
    answers: &Answers,
    unknown_projects: UnknownProjects,
) -> Result<()> {
    for (name, branch) in answers.named() {
        let known_branches = pin_answer(constraints, index, name, branch);
        if known_branches.is_empty() {
            let may_be_fetched =
                unknown_projects == UnknownProjects::Tolerate && names_unknown_project(index, name);
            if !may_be_fetched {
                return Err(unknown_fork_error(constraints, index, name));
            }
        } else if !known_branches.contains(&branch) {
            let what = format!("`{branch}` is not a branch of `{name}`");
            return Err(Error::invalid(what).remedy(text::suggest(branch, known_branches)));
        }
    }
    Ok(())
}

/// Pins to `branch` every fork that `name` may mean and that has such a branch. Returns all the
/// branches that those forks have.
fn pin_answer<'a>(
    constraints: &mut Constraints,
    index: &'a ProjectIndex,
    name: &str,
    branch: &str,
) -> Vec<&'a str> {
    let mut known_branches = Vec::new();
    for fork_id in forks_meant_by(name, constraints) {
        let branches = branches_of(&fork_id, constraints, index);
        if branches.contains(&branch) {
            constraints.pins.insert(fork_id, branch.into());
        }
        for known in branches {
            if !known_branches.contains(&known) {
                known_branches.push(known);
            }
        }
    }
    known_branches
}

/// A name may mean a fork of any wanted project, or with a slash a fork of the project it names.
fn forks_meant_by(name: &str, constraints: &Constraints) -> Vec<ForkId> {
    let mut forks: Vec<_> = constraints
        .wanted_ids()
        .map(|project| ForkId::new(project, name))
        .collect();
    if let Some((project, fork)) = name.rsplit_once('/') {
        forks.push(ForkId::new(project, fork));
    }
    forks
}

/// Returns the branches that a fork has in the wanted version of its project, or else in any.
fn branches_of<'a>(
    fork_id: &ForkId,
    constraints: &Constraints,
    index: &'a ProjectIndex,
) -> Vec<&'a str> {
    let Some(project) = index.valid_project(&fork_id.project) else {
        return Vec::new();
    };
    let wanted_version = constraints
        .wanted
        .iter()
        .find(|wanted| wanted.id == fork_id.project)
        .and_then(|wanted| wanted.version.as_deref());
    let mut branches = Vec::new();
    for release in &project.releases {
        if wanted_version.is_none_or(|version| release.id.as_str() == version) {
            branches.extend(release.branch_ids(&fork_id.fork, &BOTH_SIDES));
        }
    }
    branches
}

fn names_unknown_project(index: &ProjectIndex, name: &str) -> bool {
    name.rsplit_once('/')
        .is_some_and(|(project, _)| index.project(project).is_none())
}

fn unknown_fork_error(constraints: &Constraints, index: &ProjectIndex, name: &str) -> Error {
    let fork_ids = constraints
        .wanted_ids()
        .filter_map(|id| index.valid_project(id))
        .flat_map(|project| project.fork_ids());
    let suggestion = text::suggest(name, fork_ids);
    Error::invalid(format!("there is no fork `{name}` to answer with --set"))
        .remedy(format!("{suggestion}; a dependency's fork is PROJECT/FORK"))
}
