//! The provider runs PubGrub. It tells it which package to decide next and which version to try
//! first, and turns its answer back into releases and branches.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, HashMap},
};

use pubgrub::{
    Dependencies, DependencyProvider, PackageResolutionStatistics, PubGrubError,
    SelectedDependencies,
};

use super::{
    candidates::CandidateCache,
    explain::Explainer,
    input::Problem,
    package::{NOT_INSTALLED, Package, VersionSet},
    rules::{AllowedChanges, RuleBuilder},
    solution::{self, Resolution, Selection, Solution},
};
use crate::engine::error::{Error, Result};

const ROOT_VERSION: usize = 1;

pub struct Provider<'a> {
    problem: Problem<'a>,
    candidates: &'a CandidateCache<'a>,
    rules: RuleBuilder<'a>,
    allowed_changes: AllowedChanges,
    /// The wanted projects and then the installed ones get their way in this order.
    ranks: HashMap<&'a str, usize>,
}

/// PubGrub decides the package with the greatest priority first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    class: PriorityClass,
    conflict_count: u32,
}

/// The classes are in rising order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum PriorityClass {
    /// The project may still be left out.
    OptionalProject,
    RequiredProject,
    RootOrFork,
    /// The project is wanted or installed, and has this rank.
    Ranked(Reverse<usize>),
}

impl<'a> Provider<'a> {
    pub fn new(problem: Problem<'a>, candidates: &'a CandidateCache<'a>) -> Self {
        let installed = problem.instance.mods.iter();
        let installed_ids = installed.map(|installed| installed.id.as_str());
        let ranked_ids = problem.constraints.wanted_ids().chain(installed_ids);
        let mut ranks = HashMap::new();
        for (rank, id) in ranked_ids.enumerate() {
            ranks.entry(id).or_insert(rank);
        }
        Self {
            problem,
            candidates,
            rules: RuleBuilder::new(problem, candidates),
            allowed_changes: AllowedChanges::UpgradeOnly,
            ranks,
        }
    }

    pub fn solve(&mut self, allowed_changes: AllowedChanges) -> Result<Resolution> {
        self.allowed_changes = allowed_changes;
        match pubgrub::resolve(self, Package::Root, ROOT_VERSION) {
            Ok(chosen) => Ok(Resolution::Solved(self.to_solution(&chosen))),
            Err(PubGrubError::NoSolution(tree)) => {
                let explainer = Explainer::new(self.problem, self.candidates);
                Ok(Resolution::Unsolvable(explainer.explain(&tree)))
            }
            // Of the provider's methods, only `should_cancel` ever fails.
            Err(_) => Err(Error::cancelled()),
        }
    }

    fn to_solution(&self, chosen: &SelectedDependencies<Package, usize>) -> Solution {
        let mut selections = BTreeMap::new();
        for (package, &number) in chosen.iter() {
            if let Package::Project(id) = package
                && let Some(selection) = self.selection(id, number)
            {
                selections.insert(id.to_string(), selection);
            }
        }
        for (package, &number) in chosen.iter() {
            if let Package::Fork { project, fork, .. } = package
                && let Some(selection) = selections.get_mut(project.as_ref())
            {
                let branch = fork.branches[number].id.clone();
                selection.branches.insert(fork.id.clone(), branch);
            }
        }
        let wanted_ids = self.problem.constraints.wanted_ids();
        let roots = wanted_ids.map(str::to_owned).collect();
        solution::in_install_order(selections, roots, self.problem.instance.side)
    }

    /// Returns `None` if `number` means that the project is not installed.
    fn selection(&self, id: &str, number: usize) -> Option<Selection> {
        let candidates = self.candidates.get(id);
        let release = candidates.release(number)?;
        Some(Selection {
            id: id.into(),
            name: candidates.name.clone(),
            release: release.clone(),
            is_kept: candidates.is_kept(number),
            branches: BTreeMap::new(),
        })
    }

    /// A project that nobody has asked for stays as it is if it can, whether installed or not. A
    /// new dependency then gets the version that a relation prefers. Otherwise the best one wins.
    fn choose_project_version(&self, id: &str, range: &VersionSet) -> Option<usize> {
        let candidates = self.candidates.get(id);
        if !self.problem.constraints.wants(id) {
            let current = match candidates.installed {
                Some(installed) => installed.number,
                None => NOT_INSTALLED,
            };
            if range.contains(&current) {
                return Some(current);
            }
            if current == NOT_INSTALLED
                && let Some(preferred) = self.rules.preferred_version(id)
                && range.contains(&preferred)
            {
                return Some(preferred);
            }
        }
        let mut best_first = (NOT_INSTALLED..=candidates.releases.len()).rev();
        best_first.find(|number| range.contains(number))
    }
}

impl DependencyProvider for Provider<'_> {
    type P = Package;
    type V = usize;
    type VS = VersionSet;
    type Priority = Priority;
    type M = String;
    type Err = Error;

    fn prioritize(
        &self,
        package: &Package,
        range: &VersionSet,
        statistics: &PackageResolutionStatistics,
    ) -> Priority {
        let class = match package {
            Package::Root | Package::Fork { .. } => PriorityClass::RootOrFork,
            Package::Project(id) => match self.ranks.get(id.as_ref()) {
                Some(rank) => PriorityClass::Ranked(Reverse(*rank)),
                None if range.contains(&NOT_INSTALLED) => PriorityClass::OptionalProject,
                None => PriorityClass::RequiredProject,
            },
        };
        Priority {
            class,
            conflict_count: statistics.conflict_count(),
        }
    }

    fn choose_version(&self, package: &Package, range: &VersionSet) -> Result<Option<usize>> {
        Ok(match package {
            Package::Root => Some(ROOT_VERSION),
            Package::Project(id) => self.choose_project_version(id, range),
            Package::Fork { fork, .. } => {
                (0..fork.branches.len()).find(|number| range.contains(number))
            }
        })
    }

    fn get_dependencies(
        &self,
        package: &Package,
        number: &usize,
    ) -> Result<Dependencies<Package, VersionSet, String>> {
        let rules = match self.rules.build(package, *number, &self.allowed_changes) {
            Ok(rules) => rules,
            Err(reason) => return Ok(Dependencies::Unavailable(reason)),
        };
        // Several rules on one package must all hold. PubGrub takes them as separate facts, which
        // keeps each one's own reason for the explanation.
        let dependencies = rules.into_iter().map(|rule| (rule.package, rule.versions));
        Ok(Dependencies::Available(dependencies.collect()))
    }

    fn should_cancel(&self) -> Result<()> {
        self.problem.reporter.check()
    }
}
