//! This module numbers the releases that a project could have, from the worst to the best. An
//! installed version is always among them, even if no library lists it any more.

use std::{cell::RefCell, collections::HashMap, rc::Rc, sync::Arc};

use super::{input::Problem, package::Package};
use crate::engine::formats::mods::{
    instance::Mod,
    recipe::{InstallStep, Release, script},
};

pub struct Candidates {
    pub name: String,
    /// The worst release comes first, and version `n` is at index `n - 1`.
    pub releases: Vec<Arc<Release>>,
    pub installed: Option<InstalledVersion>,
}

#[derive(Clone, Copy)]
pub struct InstalledVersion {
    pub number: usize,
    /// If this version is selected, it stays as the instance has recorded it.
    is_kept: bool,
}

/// A `CandidateCache` works out each project's candidates when they are first needed.
pub struct CandidateCache<'a> {
    problem: Problem<'a>,
    by_id: RefCell<HashMap<Rc<str>, Rc<Candidates>>>,
}

impl Candidates {
    /// Returns the release that has this version number. There is none for "not installed".
    pub fn release(&self, number: usize) -> Option<&Arc<Release>> {
        self.releases.get(number.checked_sub(1)?)
    }

    /// Returns the version numbers of the releases that pass `test`, in rising order.
    pub fn numbers_where(&self, test: impl Fn(&Release) -> bool) -> impl Iterator<Item = usize> {
        (1..)
            .zip(&self.releases)
            .filter(move |(_, release)| test(release))
            .map(|(number, _)| number)
    }

    pub fn is_kept(&self, number: usize) -> bool {
        self.installed
            .is_some_and(|installed| installed.is_kept && installed.number == number)
    }
}

impl<'a> CandidateCache<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        Self {
            problem,
            by_id: RefCell::default(),
        }
    }

    pub fn get(&self, id: &str) -> Rc<Candidates> {
        if let Some(cached) = self.by_id.borrow().get(id) {
            return cached.clone();
        }
        let candidates = Rc::new(self.collect(id));
        let mut by_id = self.by_id.borrow_mut();
        by_id.insert(id.into(), candidates.clone());
        candidates
    }

    /// Calls `read` with the steps that version `number` of `package` brings.
    pub fn with_steps<T>(
        &self,
        package: &Package,
        number: usize,
        read: impl FnOnce(&[&InstallStep]) -> T,
    ) -> T {
        let side = self.problem.instance.side;
        match package {
            Package::Root => read(&[]),
            Package::Project(id) => match self.get(id).release(number) {
                Some(release) => read(&script::direct_steps(&release.steps, side)),
                None => read(&[]),
            },
            Package::Fork { fork, .. } => {
                read(&script::direct_steps(&fork.branches[number].steps, side))
            }
        }
    }

    fn collect(&self, id: &str) -> Candidates {
        let constraints = self.problem.constraints;
        let project = self.problem.source.valid_project(id);
        let installed = self.problem.instance.find_mod(id);
        let name = match (project, installed) {
            (Some(project), _) => project.name.clone(),
            (None, Some(installed)) => installed.name.clone(),
            (None, None) => id.to_owned(),
        };
        let mut releases = match project {
            Some(project) => project.releases.iter().rev().cloned().collect(),
            None => Vec::new(),
        };
        if constraints.force && constraints.wants(id) {
            // A forced install still prefers the releases that suit the instance.
            releases.sort_by_cached_key(|release| self.suits_environment(release));
        }
        let installed = installed.map(|installed| self.place_installed(installed, &mut releases));
        Candidates {
            name,
            releases,
            installed,
        }
    }

    fn suits_environment(&self, release: &Release) -> bool {
        script::direct_steps(&release.steps, self.problem.instance.side)
            .into_iter()
            .filter_map(InstallStep::relation)
            .all(|relation| self.problem.environment_violation(relation).is_none())
    }

    /// Puts the installed version among `releases`, as the instance has recorded it. Its listed
    /// release serves instead if the user has asked for the mod, or has answered one of its forks.
    fn place_installed(
        &self,
        installed: &Mod,
        releases: &mut Vec<Arc<Release>>,
    ) -> InstalledVersion {
        let listed_index = releases
            .iter()
            .position(|release| release.id == installed.version);
        let Some(index) = listed_index else {
            let index = releases
                .iter()
                .take_while(|release| is_older(release, installed))
                .count();
            releases.insert(index, self.recorded_release(installed));
            return InstalledVersion {
                number: index + 1,
                is_kept: true,
            };
        };
        let constraints = self.problem.constraints;
        let mut pinned_forks = constraints.pins.keys();
        let is_reopened = constraints.wants(&installed.id)
            || pinned_forks.any(|fork| fork.project == installed.id);
        if !is_reopened {
            releases[index] = self.recorded_release(installed);
        }
        InstalledVersion {
            number: index + 1,
            is_kept: !is_reopened,
        }
    }

    /// Returns a release with the installed mod's rules on other projects, less those that it was
    /// forced past.
    fn recorded_release(&self, installed: &Mod) -> Arc<Release> {
        let mut steps = Vec::new();
        for relation in &installed.relations {
            if let Some(other) = relation.project()
                && relation.is_met_by(self.problem.instance.find_mod(other))
            {
                steps.push(InstallStep::Relation(relation.clone()));
            }
        }
        Arc::new(Release {
            ordered: installed.ordered.clone(),
            ..Release::new(installed.version.as_str(), steps)
        })
    }
}

/// Modrinth's version numbers have no order, so whatever it offers counts as an update.
fn is_older(release: &Release, installed: &Mod) -> bool {
    release.modrinth.is_none() && release.ordered.compare(&installed.ordered).is_lt()
}
