//! A problem is what the resolver is given: the projects at hand, the instance as it is, and what
//! the user asks for.

use std::{collections::BTreeMap, sync::Arc};

use super::solution::Solution;
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        ids,
        instance::{Instance, Relation, RelationKind, Subject},
        recipe::Project,
    },
    progress::Reporter,
};

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub source: &'a dyn ProjectSource,
    pub instance: &'a Instance,
    pub constraints: &'a Constraints,
    pub reporter: Reporter<'a>,
}

/// A `ProjectSource` tells the resolver about projects, and about the instance's environment,
/// which is its Minecraft and its Java.
pub trait ProjectSource {
    /// Returns the project `id`, or the error of its file if that is broken.
    fn project(&self, id: &str) -> Option<Result<&Arc<Project>, &Error>>;

    /// Returns whether a fetch that has not been tried yet might meet `relation`.
    fn could_fetch(&self, relation: &Relation) -> bool;

    /// Returns why the project of `relation` could not be fetched, if that was tried.
    fn fetch_error(&self, relation: &Relation) -> Option<&Error>;

    /// Compares the instance's Minecraft or Java with the versions that `relation` names.
    fn match_environment(&self, relation: &Relation) -> EnvironmentMatch;

    fn valid_project(&self, id: &str) -> Option<&Arc<Project>> {
        self.project(id)?.ok()
    }

    /// Returns whether the instance breaks a rule on Minecraft or Java. A version that cannot be
    /// compared counts as one that does not match.
    fn breaks_environment_rule(&self, relation: &Relation) -> bool {
        let is_match = self.match_environment(relation) == EnvironmentMatch::Matches;
        let must_match = relation.kind == RelationKind::Depends;
        is_match != must_match
    }
}

#[derive(PartialEq, Eq)]
pub enum EnvironmentMatch {
    Matches,
    Differs,
    /// The versions cannot be compared, for this reason.
    Unknown(String),
}

/// The constraints are what a solution must have, besides the projects' own rules.
#[derive(Debug, Clone, Default)]
pub struct Constraints {
    pub wanted: Vec<WantedMod>,
    /// Each of these forks must take the branch of that id.
    pub pins: BTreeMap<ForkId, String>,
    /// Each of these projects must be there at that version, because its forks are being decided.
    pub fixed_versions: BTreeMap<String, String>,
    /// With `force`, every rule from or to a wanted project is ignored.
    pub force: bool,
}

/// A `WantedMod` is a project that was asked for, with its version if one was named.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WantedMod {
    pub id: String,
    pub version: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct ForkId {
    pub project: String,
    pub fork: String,
}

impl WantedMod {
    pub fn any_version(id: &str) -> Self {
        Self {
            id: id.into(),
            version: None,
        }
    }
}

impl ForkId {
    pub fn new(project: &str, fork: &str) -> Self {
        Self {
            project: project.into(),
            fork: fork.into(),
        }
    }
}

impl Constraints {
    pub fn wants(&self, id: &str) -> bool {
        self.wanted.iter().any(|wanted| wanted.id == id)
    }

    pub fn wanted_ids(&self) -> impl Iterator<Item = &str> {
        self.wanted.iter().map(|wanted| wanted.id.as_str())
    }

    pub fn pinned_branch(&self, project: &str, fork: &str) -> Option<&str> {
        let branch = self.pins.get(&ForkId::new(project, fork))?;
        Some(branch)
    }
}

impl Problem<'_> {
    /// Returns the dependencies of `solution` that were taken on trust, because their project is
    /// yet to be fetched.
    pub fn unfetched_dependencies(&self, solution: &Solution) -> Vec<Relation> {
        let mut unfetched = Vec::new();
        for selection in solution {
            for relation in selection.relations(self.instance.side) {
                if !self.is_overridden(&selection.id, relation)
                    && relation.kind == RelationKind::Depends
                    && self.source.could_fetch(relation)
                {
                    unfetched.push(relation.clone());
                }
            }
        }
        unfetched
    }

    /// Returns whether a rule of the project `owner` is overridden, either by this job or by an
    /// earlier one that left it broken.
    pub(super) fn is_overridden(&self, owner: &str, relation: &Relation) -> bool {
        if self.constraints.force && self.involves_wanted_mod(owner, relation) {
            return true;
        }
        let Some(installed) = self.instance.find_mod(owner) else {
            return false;
        };
        installed.relations.contains(relation) && self.is_broken_now(relation)
    }

    fn involves_wanted_mod(&self, owner: &str, relation: &Relation) -> bool {
        let constraints = self.constraints;
        constraints.wants(owner) || relation.project().is_some_and(|id| constraints.wants(id))
    }

    fn is_broken_now(&self, relation: &Relation) -> bool {
        match relation.project() {
            Some(other) => !relation.is_met_by(self.instance.find_mod(other)),
            None => self.source.breaks_environment_rule(relation),
        }
    }

    /// Returns why `relation` does not hold, if it is a rule on Minecraft or Java that does not.
    pub(super) fn environment_violation(&self, relation: &Relation) -> Option<String> {
        let instance = self.instance;
        let actual = match relation.subject {
            Subject::Project(_) => return None,
            Subject::Minecraft => &instance.minecraft,
            Subject::Java => &instance.java,
        };
        let outcome = self.source.match_environment(relation);
        let verb = match (relation.kind, &outcome) {
            (RelationKind::Depends, EnvironmentMatch::Differs | EnvironmentMatch::Unknown(_)) => {
                "needs"
            }
            (RelationKind::Conflicts, EnvironmentMatch::Matches) => "does not work with",
            _ => return None,
        };
        let subject = ids::subject_name(&relation.subject);
        let violation = format!(
            "{verb} {subject} {}, and {} has {actual}",
            relation.versions, instance.name
        );
        match outcome {
            EnvironmentMatch::Unknown(why) => Some(format!("{violation} ({why})")),
            EnvironmentMatch::Matches | EnvironmentMatch::Differs => Some(violation),
        }
    }
}
