//! Deciding forks, outermost first: by an answer, by there being only one valid branch, or by asking.
//!
//! A branch is valid if with it there is a solution that removes nothing and whose mods can be put
//! in order.

use std::sync::Arc;

use super::lower;
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::mods::{
        details,
        instance::{Instance, Mod},
        recipe::project::{self, Branch, Fork, Step},
        resolve::{Demand, Known, Pick, Resolver, Solution},
        sources::universe::Universe,
    },
    plan::{AnswerKey, Answers, Choice, Obstacle, Question, QuestionForm},
    text::{self, detail_rows::Mark},
};

/// How many combinations of undecided branches to try, looking for one whose mods can be ordered.
const MAX_TRIES: usize = 64;

pub struct Forks<'a, 'u> {
    pub universe: &'a mut Universe<'u>,
    pub demand: Demand,
    /// For the review: why a fork was not asked, or a version is not the newest.
    pub notes: Vec<String>,
}

pub enum Settled {
    Questions(Vec<Question>),
    Solved(Solution),
}

/// The key that answers `fork` of `project`. Only a lone requested project may leave its id out.
pub fn key(demand: &Demand, project: &str, fork: &str) -> AnswerKey {
    let is_alone = demand
        .wanted
        .first()
        .is_some_and(|first| first.0 == project)
        && demand.wanted.len() == 1;
    AnswerKey::Named(if is_alone {
        fork.into()
    } else {
        format!("{project}/{fork}")
    })
}

fn undecided<'s>(
    solution: &'s Solution,
    demand: &Demand,
    instance: &Instance,
) -> Vec<(&'s Pick, &'s Arc<Fork>)> {
    let mut picks: Vec<_> = solution.iter().rev().collect();
    picks.sort_by_key(|pick| {
        demand
            .wanted
            .iter()
            .position(|wanted| wanted.0 == pick.id)
            .unwrap_or(usize::MAX)
    });
    let of = |pick: &'s Pick| {
        let is_pinned = |fork: &Fork| {
            demand
                .pins
                .contains_key(&(pick.id.clone(), fork.id.clone()))
        };
        let decided = |fork: &Fork, branch: &Branch| {
            is_pinned(fork) && pick.branches.get(&fork.id) == Some(&branch.id)
        };
        let steps = project::reachable(&pick.release.steps, instance.side, &decided).into_iter();
        let forks = steps.filter_map(|step| {
            if let Step::Fork(fork) = step {
                Some(fork)
            } else {
                None
            }
        });
        forks
            .filter(|fork| !is_pinned(fork))
            .map(|fork| (pick, fork))
            .collect::<Vec<_>>()
    };
    picks.into_iter().flat_map(of).collect()
}

fn with_branch(demand: &Demand, pick: &Pick, fork: &Fork, branch: &Branch) -> Demand {
    let mut demand = demand.clone();
    demand
        .pins
        .insert((pick.id.clone(), fork.id.clone()), branch.id.clone());
    demand
        .held
        .insert(pick.id.clone(), pick.release.id.to_string());
    demand
}

impl Forks<'_, '_> {
    /// Turns `--set` answers into pins. With `is_final`, one that names no known fork is an error;
    /// before that its project may be yet to be fetched.
    pub fn pin(&mut self, answers: &Answers, is_final: bool) -> Result<()> {
        for (name, branch) in answers.named() {
            let own = self
                .demand
                .wanted
                .iter()
                .map(|wanted| (wanted.0.as_str(), name));
            let mut branches = Vec::new();
            for (id, fork) in own.chain(name.rsplit_once('/')) {
                let version = self
                    .demand
                    .wanted
                    .iter()
                    .find(|wanted| wanted.0 == id)
                    .and_then(|wanted| wanted.1.as_deref());
                let releases = self
                    .universe
                    .project(id)
                    .into_iter()
                    .flatten()
                    .flat_map(|project| &project.releases);
                let releases = releases
                    .filter(|release| version.is_none_or(|version| release.id.as_str() == version));
                let its: Vec<_> = releases
                    .filter_map(|release| release.branches_of(fork, None))
                    .flatten()
                    .collect();
                if its.contains(&branch) {
                    self.demand
                        .pins
                        .insert((id.into(), fork.into()), branch.into());
                }
                its.into_iter()
                    .for_each(|it| branches.extend((!branches.contains(&it)).then_some(it)));
            }
            let may_come = !is_final
                && name
                    .rsplit_once('/')
                    .is_some_and(|(id, _)| self.universe.project(id).is_none());
            if branches.is_empty() && !may_come {
                let own = self
                    .demand
                    .wanted
                    .iter()
                    .filter_map(|wanted| self.universe.project(&wanted.0)?.ok());
                let forks: Vec<_> = own.flat_map(|project| details::fork_ids(project)).collect();
                return Err(Error::invalid(format!(
                    "there is no fork `{name}` to answer with --set"
                ))
                .remedy(format!(
                    "{}; a dependency's fork is PROJECT/FORK",
                    text::suggest(name, forks)
                )));
            }
            if !branches.is_empty() && !branches.contains(&branch) {
                return Err(
                    Error::invalid(format!("`{branch}` is not a branch of `{name}`"))
                        .remedy(text::suggest(branch, branches)),
                );
            }
        }
        Ok(())
    }

    /// Solves, fetching whatever the solution turns out to need. What cannot be fetched rules out
    /// the versions and branches that need it, and is the reason given for them.
    pub fn solve(&mut self, demand: &Demand, may_remove: bool) -> Result<Solution> {
        loop {
            let (instance, reporter) = (self.universe.instance, self.universe.web.reporter);
            let resolver = Resolver {
                known: self.universe,
                instance,
                demand,
                reporter,
            };
            let solution = resolver.solve(may_remove)?.map_err(|dead_end| {
                let names = text::join(demand.wanted.iter().map(|wanted| &wanted.0), ", ");
                Error::new(ErrorKind::Conflict, format!("{names} cannot be installed in {}", instance.name))
                    .why(dead_end.reasons.join("\n"))
                    .remedy("add what is missing, or choose other mods or versions; `--force` overrides dependencies and conflicts")
            })?;
            let unfetched = resolver.unfetched(&solution);
            if unfetched.is_empty() {
                return Ok(solution);
            }
            for relation in &unfetched {
                if self.universe.could_fetch(relation) && self.universe.fetch(relation).is_err() {
                    reporter.check()?;
                }
            }
        }
    }

    /// A solution whose mods can be put in order, trying the branches of undecided forks.
    fn viable(&mut self, demand: &Demand, may_remove: bool, tries: &mut usize) -> Result<Solution> {
        let (solution, instance) = (self.solve(demand, may_remove)?, self.universe.instance);
        let Err(fault) = lower::check_order(&solution, instance) else {
            return Ok(solution);
        };
        if let Some((pick, fork)) = undecided(&solution, demand, instance).first() {
            for branch in &fork.branches {
                *tries += 1;
                if *tries < MAX_TRIES
                    && let Ok(solution) =
                        self.viable(&with_branch(demand, pick, fork, branch), may_remove, tries)
                {
                    return Ok(solution);
                }
            }
        }
        Err(fault)
    }

    fn judge(&mut self, pick: &Pick, fork: &Fork) -> Result<Vec<Result<Solution>>> {
        let mut verdicts = Vec::new();
        for may_remove in [false, true] {
            let demands: Vec<_> = fork
                .branches
                .iter()
                .map(|branch| with_branch(&self.demand, pick, fork, branch))
                .collect();
            verdicts = demands
                .iter()
                .map(|demand| self.viable(demand, may_remove, &mut 0))
                .collect();
            self.universe.web.reporter.check()?;
            if verdicts.iter().any(Result::is_ok) {
                break;
            }
        }
        // Each reason is shown beside its branch, so it need not begin by naming it.
        let owner = format!(
            "{} {}",
            Mod::label_of(&pick.name, &pick.id),
            pick.release.id
        );
        for (branch, verdict) in fork.branches.iter().zip(&mut verdicts) {
            if let Err(Error { why: Some(why), .. }) = verdict {
                let subject = format!("{owner} with {}={} ", fork.id, branch.id);
                *why = text::join(why.lines().map(|it| it.trim_start_matches(&subject)), "\n");
            }
        }
        Ok(verdicts)
    }

    pub fn settle(&mut self, answers: &Answers) -> Result<Settled> {
        let instance = self.universe.instance;
        self.pin(answers, false)?;
        'decide: loop {
            let pins = self.demand.pins.len();
            let solution = self.solve(&self.demand.clone(), true)?;
            self.pin(answers, false)?;
            if self.demand.pins.len() > pins {
                continue;
            }
            let mut questions = Vec::new();
            for (pick, fork) in undecided(&solution, &self.demand, instance) {
                // Whether a dependency is there at all may hang on a question already open.
                if !questions.is_empty() && !self.demand.wants(&pick.id) {
                    break;
                }
                let verdicts = self.judge(pick, fork)?;
                let reasons = fork
                    .branches
                    .iter()
                    .zip(&verdicts)
                    .filter_map(|(branch, it)| {
                        Some(format!("{}: {}", branch.label, reason(it.as_ref().err()?)))
                    });
                let valid: Vec<_> = fork
                    .branches
                    .iter()
                    .zip(&verdicts)
                    .filter(|it| it.1.is_ok())
                    .map(|it| it.0)
                    .collect();
                match valid[..] {
                    [] | [_] if !questions.is_empty() => {}
                    [] => {
                        let kind = verdicts
                            .iter()
                            .filter_map(|it| it.as_ref().err())
                            .map(|error| error.kind)
                            .find(|kind| *kind == ErrorKind::Invalid);
                        let what = format!(
                            "no branch of the fork `{}` of {} works here",
                            fork.id,
                            Mod::label_of(&pick.name, &pick.id)
                        );
                        return Err(Error::new(kind.unwrap_or(ErrorKind::Failed), what)
                            .why(text::join(reasons, "\n")));
                    }
                    [only] => {
                        let because: String =
                            reasons.map(|reason| format!("\nnot {reason}")).collect();
                        self.notes.push(format!(
                            "{}, {}: {} is the only choice{because}",
                            pick.name, fork.id, only.label
                        ));
                        self.demand = with_branch(&self.demand, pick, fork, only);
                        continue 'decide;
                    }
                    _ => questions.push(self.question(pick, fork, &verdicts)),
                }
            }
            if !questions.is_empty() {
                return Ok(Settled::Questions(questions));
            }
            self.pin(answers, true)?;
            lower::check_order(&solution, instance)?;
            return Ok(Settled::Solved(solution));
        }
    }

    fn question(&self, pick: &Pick, fork: &Fork, verdicts: &[Result<Solution>]) -> Question {
        let instance = self.universe.instance;
        let mut choices: Vec<_> = fork
            .branches
            .iter()
            .zip(verdicts)
            .map(|(branch, verdict)| self.choice(branch, verdict))
            .collect();
        let held = instance
            .get(&pick.id)
            .and_then(|known| known.forks.get(&fork.id));
        for choice in choices
            .iter_mut()
            .filter(|it| Some(&it.value) == held && it.obstacle.is_none())
        {
            choice.status = Some((Mark::Good, "installed".into()));
        }
        let is_valid = |id: &&String| {
            choices
                .iter()
                .any(|choice| choice.value == **id && choice.obstacle.is_none())
        };
        let recorded = instance
            .choices
            .get(&pick.id)
            .and_then(|forks| forks.get(&fork.id));
        let prompt = if self.demand.wants(&pick.id) {
            format!("Choose one: {}", fork.id)
        } else {
            format!("Choose one for {}: {}", pick.name, fork.id)
        };
        Question {
            preset: recorded.filter(is_valid).cloned(),
            favourite: fork.preferred.as_ref().filter(is_valid).cloned(),
            ..Question::new(
                key(&self.demand, &pick.id, &fork.id),
                prompt,
                QuestionForm::Choice(choices.clone()),
            )
        }
    }

    fn choice(&self, branch: &Branch, verdict: &Result<Solution>) -> Choice {
        let (instance, mut choice) = (
            self.universe.instance,
            Choice::new(&branch.id, &branch.label),
        );
        let solution = match verdict {
            Ok(solution) => solution,
            Err(error) => {
                return Choice {
                    status: Some((Mark::Bad, "disabled".into())),
                    obstacle: Some(Obstacle::RuledOut(reason(error))),
                    ..choice
                };
            }
        };
        let others = solution
            .iter()
            .filter(|pick| !pick.is_kept && !self.demand.wants(&pick.id));
        let added: Vec<_> = others
            .map(|pick| format!("{} {}", pick.name, pick.release.id))
            .collect();
        let removed: Vec<_> = instance
            .mods
            .iter()
            .filter(|known| !solution.iter().any(|pick| pick.id == known.id))
            .map(|it| it.name.clone())
            .collect();
        choice.status = Some(match (added.len(), removed.len()) {
            (0, 0) => (Mark::Good, "fits this instance".into()),
            (added, 0) => (Mark::Plain, format!("+ adds {}", text::count(added, "mod"))),
            (_, removed) => (
                Mark::Warning,
                format!("removes {}", text::count(removed, "mod")),
            ),
        });
        choice.details.line("Brings", added.join(", "));
        choice.details.line("Removes", removed.join(", "));
        let files = project::direct(&branch.steps, instance.side)
            .into_iter()
            .filter_map(|step| match step {
                Step::Place { path, .. } => Some(path.to_string()),
                Step::Unzip { file, .. } | Step::JarMod { file, .. } => Some(file.name.clone()),
                Step::Library(library) => Some(library.name.to_string()),
                _ => None,
            });
        choice.details.line("Adds", text::join(files, ", "));
        choice
    }
}

pub fn reason(error: &Error) -> String {
    error
        .why
        .as_ref()
        .filter(|_| error.kind == ErrorKind::Conflict)
        .map_or_else(|| error.to_string(), |why| why.replace('\n', "; "))
}
