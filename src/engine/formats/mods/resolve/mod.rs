//! Choosing one version of each project, and a branch of each fork, so that every rule holds.
//!
//! This is pure: it reads what is [`Known`], and leaves rules on projects that could still be
//! fetched to its caller. Installed projects stay as they are if they can. Otherwise they move up,
//! then also down, and only then are removed, as few as possible.

pub mod explain;
pub mod provider;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    sync::Arc,
};

use self::provider::{Freedom, Provider};
use super::{
    instance::{Instance, Relation, RelationKind, Side},
    recipe::project::{self, Project, Release, Step},
};
use crate::engine::{
    error::{Error, Result},
    progress::Reporter,
};

/// How many sets of removals to try in search of the smallest, before taking any that works.
const MAX_REMOVAL_SETS: usize = 300;

pub trait Known {
    /// The error is that of a broken one.
    fn project(&self, id: &str) -> Option<Result<&Arc<Project>, &Error>>;
    fn could_fetch(&self, relation: &Relation) -> bool;
    /// Why the project of `relation` could not be fetched, if that was tried.
    fn fetch_fault(&self, relation: &Relation) -> Option<&Error>;
    /// Whether the instance's Minecraft or Java matches. The error says why that cannot be told.
    fn has_fact(&self, relation: &Relation) -> Result<bool, String>;
}

#[derive(Debug, Clone, Default)]
pub struct Demand {
    /// The projects asked for, each with the version if one was named.
    pub wanted: Vec<(String, Option<String>)>,
    /// Project and fork, to branch.
    pub pins: BTreeMap<(String, String), String>,
    /// Projects that must be there at this version, because their forks are being decided.
    pub held: BTreeMap<String, String>,
    /// Ignore every rule from or to a wanted project.
    pub force: bool,
}

#[derive(Debug, Clone)]
pub struct Pick {
    pub id: String,
    pub name: String,
    pub release: Arc<Release>,
    /// It is installed, and stays exactly as it is.
    pub is_kept: bool,
    /// Fork to branch, along the path taken.
    pub branches: BTreeMap<String, String>,
}

/// Dependencies come before what needs them.
pub type Solution = Vec<Pick>;

pub struct Resolver<'a> {
    pub known: &'a dyn Known,
    pub instance: &'a Instance,
    pub demand: &'a Demand,
    pub reporter: Reporter<'a>,
}

/// Why there is no solution.
pub struct DeadEnd {
    pub reasons: Vec<String>,
    /// The installed projects that have a part in it.
    culprits: BTreeSet<String>,
}

impl Demand {
    pub fn wants(&self, id: &str) -> bool {
        self.wanted.iter().any(|wanted| wanted.0 == id)
    }
}

impl Pick {
    pub fn steps(&self, side: Side) -> Vec<&Step> {
        project::reachable(&self.release.steps, side, &|fork, branch| {
            self.branches.get(&fork.id) == Some(&branch.id)
        })
    }

    pub fn relations(&self, side: Side) -> impl Iterator<Item = &Relation> {
        self.steps(side).into_iter().filter_map(Step::relation)
    }
}

impl Resolver<'_> {
    pub fn solve(&self, may_remove: bool) -> Result<Result<Solution, DeadEnd>> {
        let provider = Provider::new(self);
        let dead_end = match provider.solve(Freedom::Up)? {
            Err(dead_end) if dead_end.culprits.is_empty() => return Ok(Err(dead_end)),
            Err(_) => match provider.solve(Freedom::Remove(BTreeSet::new()))? {
                Err(dead_end) if may_remove => dead_end,
                other => return Ok(other),
            },
            solved => return Ok(solved),
        };
        let everything = self
            .instance
            .mods
            .iter()
            .map(|known| known.id.clone())
            .collect();
        let any = provider.solve(Freedom::Remove(everything))?;
        if any.is_err() {
            return Ok(any);
        }
        // Each dead end names projects of which at least one more must go, so this finds a smallest set.
        let (mut pending, mut seen) = (
            VecDeque::from([(BTreeSet::new(), dead_end.culprits)]),
            BTreeSet::new(),
        );
        while let Some((removable, culprits)) = pending
            .pop_front()
            .filter(|_| seen.len() < MAX_REMOVAL_SETS)
        {
            for culprit in culprits {
                let more: BTreeSet<_> = removable.iter().cloned().chain([culprit]).collect();
                if seen.insert(more.clone()) {
                    match provider.solve(Freedom::Remove(more.clone()))? {
                        Err(dead_end) => pending.push_back((more, dead_end.culprits)),
                        solved => return Ok(solved),
                    }
                }
            }
        }
        Ok(any)
    }

    /// Whether a rule of `from` is overridden: by this job, or by an earlier one that left it broken.
    fn ignores(&self, from: &str, relation: &Relation) -> bool {
        let Self {
            known,
            instance,
            demand,
            ..
        } = self;
        let is_forced =
            || demand.wants(from) || relation.project().is_some_and(|to| demand.wants(to));
        let is_broken = || match relation.project() {
            Some(other) => !relation.is_met_by(instance.get(other)),
            None => {
                known.has_fact(relation).unwrap_or(false)
                    != (relation.kind == RelationKind::Depends)
            }
        };
        demand.force && is_forced()
            || instance
                .get(from)
                .is_some_and(|it| it.relations.contains(relation))
                && is_broken()
    }

    /// The rules of `solution` that were taken on trust, because their project is yet to be fetched.
    pub fn unfetched(&self, solution: &Solution) -> Vec<Relation> {
        let rules = solution.iter().flat_map(|pick| {
            pick.relations(self.instance.side)
                .filter(|it| !self.ignores(&pick.id, it))
        });
        rules
            .filter(|it| it.kind == RelationKind::Depends && self.known.could_fetch(it))
            .cloned()
            .collect()
    }
}

/// Orders `picks` so that dependencies come first, starting from `roots`.
fn in_install_order<'a>(
    mut picks: BTreeMap<String, Pick>,
    roots: impl Iterator<Item = &'a str>,
    side: Side,
) -> Solution {
    let (mut ordered, rest) = (Vec::new(), picks.keys().cloned().collect::<Vec<_>>());
    for root in roots.map(str::to_owned).chain(rest) {
        let mut path = Vec::from_iter(picks.remove(&root));
        while let Some(pick) = path.last() {
            let needs = pick
                .relations(side)
                .filter(|it| it.kind == RelationKind::Depends)
                .filter_map(Relation::project);
            let next = needs.into_iter().find_map(|id| picks.remove(id));
            match next {
                Some(dependency) => path.push(dependency),
                None => ordered.extend(path.pop()),
            }
        }
    }
    ordered
}
