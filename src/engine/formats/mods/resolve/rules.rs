//! This module translates the user's constraints and the steps of install scripts into PubGrub's
//! dependencies. Where a version is ruled out altogether, the error is the reason for a player.

use std::{
    cell::RefCell,
    collections::{BTreeSet, HashMap},
    iter,
    rc::Rc,
    sync::Arc,
};

use super::{
    candidates::CandidateCache,
    explain::Explainer,
    input::Problem,
    package::{ForkRef, NOT_INSTALLED, Package, VersionSet, version_set},
};
use crate::engine::formats::mods::{
    instance::{Relation, RelationKind},
    recipe::{Fork, InstallStep, Release},
};

/// This says what may happen to the installed projects that nobody has asked for.
pub enum AllowedChanges {
    UpgradeOnly,
    /// Every project may move up or down, and the `removable` ones may also go.
    AnyVersion {
        removable: BTreeSet<String>,
    },
}

/// A `Rule` says that `package` must have one of `versions`.
pub struct Rule {
    pub package: Package,
    pub versions: VersionSet,
}

pub struct RuleBuilder<'a> {
    problem: Problem<'a>,
    candidates: &'a CandidateCache<'a>,
    /// This has, for each project, the first version that a relation has said it prefers.
    preferred_versions: RefCell<HashMap<Rc<str>, usize>>,
}

impl Rule {
    fn on_project(id: &str, versions: VersionSet) -> Self {
        Self {
            package: Package::Project(id.into()),
            versions,
        }
    }
}

impl<'a> RuleBuilder<'a> {
    pub fn new(problem: Problem<'a>, candidates: &'a CandidateCache<'a>) -> Self {
        Self {
            problem,
            candidates,
            preferred_versions: RefCell::default(),
        }
    }

    /// Returns the version of `id` that the rules built so far prefer, if they prefer one.
    pub fn preferred_version(&self, id: &str) -> Option<usize> {
        self.preferred_versions.borrow().get(id).copied()
    }

    /// Returns the rules that version `number` of `package` brings.
    pub fn build(
        &self,
        package: &Package,
        number: usize,
        allowed_changes: &AllowedChanges,
    ) -> Result<Vec<Rule>, String> {
        match package {
            Package::Root => Ok(self.root_rules(allowed_changes)),
            Package::Project(project) => {
                self.check_pins(project, number)?;
                self.candidates.with_steps(package, number, |steps| {
                    self.step_rules(project, number, steps)
                })
            }
            Package::Fork {
                project, version, ..
            } => self.candidates.with_steps(package, number, |steps| {
                self.step_rules(project, *version, steps)
            }),
        }
    }

    fn root_rules(&self, allowed_changes: &AllowedChanges) -> Vec<Rule> {
        let constraints = self.problem.constraints;
        let mut rules = Vec::new();
        for wanted in &constraints.wanted {
            rules.push(self.required_project_rule(&wanted.id, wanted.version.as_deref()));
        }
        for (id, version) in &constraints.fixed_versions {
            rules.push(self.required_project_rule(id, Some(version)));
        }
        for installed in &self.problem.instance.mods {
            if !constraints.wants(&installed.id) {
                rules.push(self.installed_project_rule(&installed.id, allowed_changes));
            }
        }
        rules
    }

    fn required_project_rule(&self, id: &str, version: Option<&str>) -> Rule {
        let candidates = self.candidates.get(id);
        let numbers = candidates
            .numbers_where(|release| version.is_none_or(|version| release.id.as_str() == version));
        Rule::on_project(id, version_set(numbers))
    }

    fn installed_project_rule(&self, id: &str, allowed_changes: &AllowedChanges) -> Rule {
        let candidates = self.candidates.get(id);
        let lowest = match (allowed_changes, candidates.installed) {
            (AllowedChanges::UpgradeOnly, Some(installed)) => installed.number,
            (AllowedChanges::AnyVersion { removable }, _) if removable.contains(id) => {
                NOT_INSTALLED
            }
            _ => 1,
        };
        Rule::on_project(id, version_set(lowest..=candidates.releases.len()))
    }

    /// Rules out a version that lacks a branch which the user has asked for, provided that some
    /// other version has it.
    fn check_pins(&self, project: &str, number: usize) -> Result<(), String> {
        let candidates = self.candidates.get(project);
        let Some(release) = candidates.release(number) else {
            return Ok(());
        };
        for (fork_id, branch) in &self.problem.constraints.pins {
            let fork = &fork_id.fork;
            let mut all_releases = candidates.releases.iter();
            if fork_id.project == project
                && !self.has_branch(release, fork, branch)
                && all_releases.any(|other| self.has_branch(other, fork, branch))
            {
                return Err(format!("has no `{fork}` called `{branch}`"));
            }
        }
        Ok(())
    }

    fn has_branch(&self, release: &Release, fork: &str, branch: &str) -> bool {
        let side = self.problem.instance.side;
        release.branch_ids(fork, &[side]).contains(&branch)
    }

    /// Returns the rules of `steps`, which are in the script of that `version` of `project`.
    fn step_rules(
        &self,
        project: &Rc<str>,
        version: usize,
        steps: &[&InstallStep],
    ) -> Result<Vec<Rule>, String> {
        let mut rules = Vec::new();
        for step in steps {
            match step {
                InstallStep::RuledOut(reason) => return Err(reason.clone()),
                InstallStep::Fork(fork) => rules.push(self.fork_rule(project, version, fork)),
                InstallStep::Relation(relation) => {
                    if let Some(rule) = self.relation_rule(project, relation)? {
                        rules.push(rule);
                    }
                }
                _ => {}
            }
        }
        Ok(rules)
    }

    fn fork_rule(&self, project: &Rc<str>, version: usize, fork: &Arc<Fork>) -> Rule {
        let pinned = self.problem.constraints.pinned_branch(project, &fork.id);
        let open_branches = (0..fork.branches.len())
            .filter(|index| pinned.is_none_or(|pinned| pinned == fork.branches[*index].id));
        Rule {
            package: Package::Fork {
                project: project.clone(),
                version,
                fork: ForkRef::new(fork.clone()),
            },
            versions: version_set(open_branches),
        }
    }

    /// Returns the rule that a relation of `owner` puts on another project, if it puts one.
    fn relation_rule(&self, owner: &str, relation: &Relation) -> Result<Option<Rule>, String> {
        if relation.kind == RelationKind::Recommends
            || self.problem.is_overridden(owner, relation)
            || self.problem.source.could_fetch(relation)
        {
            return Ok(None);
        }
        let Some(other) = relation.project() else {
            return match self.problem.environment_violation(relation) {
                Some(violation) => Err(violation),
                None => Ok(None),
            };
        };
        if other == owner {
            return Ok(None);
        }
        self.record_preference(other, relation);
        let versions = self.allowed_versions(other, relation);
        if versions.is_empty() {
            let explainer = Explainer::new(self.problem, self.candidates);
            return Err(explainer.explain_unmet_relation(other, relation));
        }
        Ok(Some(Rule::on_project(other, versions)))
    }

    fn record_preference(&self, other: &str, relation: &Relation) {
        let Some(version_id) = &relation.prefers else {
            return;
        };
        let candidates = self.candidates.get(other);
        let mut numbers = candidates.numbers_where(|release| release.has_modrinth_id(version_id));
        if let Some(number) = numbers.next() {
            let mut preferred_versions = self.preferred_versions.borrow_mut();
            preferred_versions.entry(other.into()).or_insert(number);
        }
    }

    fn allowed_versions(&self, other: &str, relation: &Relation) -> VersionSet {
        let candidates = self.candidates.get(other);
        if relation.kind == RelationKind::Depends {
            return version_set(candidates.numbers_where(|release| release.matches(relation)));
        }
        let compatible = candidates.numbers_where(|release| !release.matches(relation));
        version_set(iter::once(NOT_INSTALLED).chain(compatible))
    }
}
