//! Our rules in PubGrub's terms, which knows only "depends on one of these versions".
//!
//! A project's versions are numbers, the best highest, and 0 is "not installed". So a conflict is a
//! dependency on 0 or a version that does not clash, and a fork is a package whose versions are its
//! branches.

use std::{
    cell::RefCell,
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, HashMap},
    fmt,
    ops::Bound::Included,
    rc::Rc,
    sync::Arc,
};

use pubgrub::{
    Dependencies, DependencyProvider, PackageResolutionStatistics, PubGrubError, Ranges,
};

use super::{DeadEnd, Pick, Resolver, Solution};
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{Mod, Relation, RelationKind, Subject},
        recipe::project::{self, Fork, Release, Step},
        resolve,
    },
};

pub type Versions = Ranges<usize>;

/// What installed projects may do.
#[derive(Default)]
pub enum Freedom {
    #[default]
    Up,
    /// Move up or down, and these may also go.
    Remove(BTreeSet<String>),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Package {
    Root,
    Project(Rc<str>),
    /// Of one version of a project.
    Fork(Rc<str>, usize, SameFork),
}

/// Compared by identity: two branches may each hold a fork of one name.
#[derive(Debug, Clone)]
pub struct SameFork(pub Arc<Fork>);

/// A project's versions, the worst first: version `n` is at index `n - 1`.
#[derive(Default)]
pub struct Candidates {
    pub name: String,
    pub releases: Vec<Arc<Release>>,
    /// The installed version's number, and whether it stays as recorded.
    pub installed: Option<(usize, bool)>,
}

pub struct Provider<'a> {
    pub resolver: &'a Resolver<'a>,
    freedom: RefCell<Freedom>,
    candidates: RefCell<HashMap<Rc<str>, Rc<Candidates>>>,
    preferred: RefCell<HashMap<Rc<str>, usize>>,
    /// Wanted projects, then installed ones: the order in which they get their way.
    ranks: HashMap<&'a str, usize>,
}

impl PartialEq for SameFork {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for SameFork {}

impl std::hash::Hash for SameFork {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.id.hash(state);
    }
}

impl fmt::Display for Package {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

fn set_of(numbers: impl Iterator<Item = usize>) -> Versions {
    numbers
        .map(|number| (Included(number), Included(number)))
        .collect()
}

impl Candidates {
    pub fn get(&self, number: usize) -> Option<&Arc<Release>> {
        self.releases.get(number.checked_sub(1)?)
    }

    fn numbers(&self, keep: impl Fn(usize, &Release) -> bool) -> impl Iterator<Item = usize> {
        (1..)
            .zip(&self.releases)
            .filter(move |(number, release)| keep(*number, release))
            .map(|candidate| candidate.0)
    }
}

impl<'a> Provider<'a> {
    pub fn new(resolver: &'a Resolver<'a>) -> Self {
        let ids = resolver
            .demand
            .wanted
            .iter()
            .map(|wanted| &wanted.0)
            .chain(resolver.instance.mods.iter().map(|known| &known.id));
        let ranks = ids
            .enumerate()
            .map(|(rank, id)| (id.as_str(), rank))
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
            .collect();
        Self {
            resolver,
            freedom: RefCell::default(),
            candidates: RefCell::default(),
            preferred: RefCell::default(),
            ranks,
        }
    }

    pub fn solve(&self, freedom: Freedom) -> Result<Result<Solution, DeadEnd>> {
        self.freedom.replace(freedom);
        let chosen = match pubgrub::resolve(self, Package::Root, 1usize) {
            Ok(chosen) => chosen,
            Err(PubGrubError::NoSolution(tree)) => return Ok(Err(self.explain(&tree))),
            Err(_) => return Err(Error::cancelled()),
        };
        let mut picks = BTreeMap::new();
        for (package, &number) in chosen.iter() {
            if let Package::Project(id) = package
                && let candidates = self.candidates(id)
                && let Some(release) = candidates.get(number)
            {
                let (name, is_kept) = (
                    candidates.name.clone(),
                    candidates.installed == Some((number, true)),
                );
                picks.insert(
                    id.to_string(),
                    Pick {
                        id: id.to_string(),
                        name,
                        release: release.clone(),
                        is_kept,
                        branches: BTreeMap::new(),
                    },
                );
            }
        }
        for (package, &number) in chosen.iter() {
            if let Package::Fork(id, _, SameFork(fork)) = package
                && let Some(pick) = picks.get_mut(&**id)
            {
                pick.branches
                    .insert(fork.id.clone(), fork.branches[number].id.clone());
            }
        }
        let wanted = self
            .resolver
            .demand
            .wanted
            .iter()
            .map(|wanted| wanted.0.as_str());
        Ok(Ok(resolve::in_install_order(
            picks,
            wanted,
            self.resolver.instance.side,
        )))
    }

    pub fn candidates(&self, id: &str) -> Rc<Candidates> {
        let known = self.candidates.borrow().get(id).cloned();
        known.unwrap_or_else(|| {
            let gathered = Rc::new(self.gather(id));
            self.candidates
                .borrow_mut()
                .insert(id.into(), gathered.clone());
            gathered
        })
    }

    fn gather(&self, id: &str) -> Candidates {
        let Resolver {
            known,
            instance,
            demand,
            ..
        } = self.resolver;
        let (project, installed) = (known.project(id).and_then(Result::ok), instance.get(id));
        let name = project
            .map(|it| &it.name)
            .or(installed.map(|it| &it.name))
            .map_or(id, String::as_str)
            .to_owned();
        let mut releases: Vec<_> = project
            .iter()
            .flat_map(|project| project.releases.iter().rev().cloned())
            .collect();
        if demand.force && demand.wants(id) {
            releases.sort_by_cached_key(|release| {
                project::direct(&release.steps, instance.side)
                    .iter()
                    .filter_map(|it| it.relation())
                    .all(|it| self.fact_fault(it).is_none())
            });
        }
        let installed = installed.map(|installed| {
            let is_reopened = demand.wants(id) || demand.pins.keys().any(|pin| pin.0 == id);
            match releases
                .iter()
                .position(|release| release.id == installed.version)
            {
                Some(index) if is_reopened => (index + 1, false),
                Some(index) => {
                    releases[index] = self.as_recorded(installed);
                    (index + 1, true)
                }
                None => {
                    // Modrinth's version numbers have no order, and what it offers is the update.
                    let is_older = |it: &&Arc<Release>| {
                        it.modrinth.is_none() && it.ordered.compare(&installed.ordered).is_lt()
                    };
                    let index = releases.iter().take_while(is_older).count();
                    releases.insert(index, self.as_recorded(installed));
                    (index + 1, true)
                }
            }
        });
        Candidates {
            name,
            releases,
            installed,
        }
    }

    /// An installed project's rules, less those that it was forced past.
    fn as_recorded(&self, installed: &Mod) -> Arc<Release> {
        let is_met = |it: &&Relation| {
            it.project()
                .is_some_and(|other| it.is_met_by(self.resolver.instance.get(other)))
        };
        let steps = installed
            .relations
            .iter()
            .filter(is_met)
            .cloned()
            .map(Step::Relation)
            .collect();
        Arc::new(Release {
            ordered: installed.ordered.clone(),
            ..Release::new(installed.version.as_str(), steps)
        })
    }

    /// Why a rule on Minecraft or Java does not hold, if it is one and does not.
    fn fact_fault(&self, relation: &Relation) -> Option<String> {
        let Resolver {
            known, instance, ..
        } = self.resolver;
        let (what, have) = match relation.subject {
            Subject::Project(_) => return None,
            Subject::Minecraft => ("Minecraft", &instance.minecraft),
            Subject::Java => ("Java", &instance.java),
        };
        let (verb, doubt) = match (relation.kind, known.has_fact(relation)) {
            (RelationKind::Depends, Ok(false)) => ("needs", String::new()),
            (RelationKind::Depends, Err(doubt)) => ("needs", format!(" ({doubt})")),
            (RelationKind::Conflicts, Ok(true)) => ("does not work with", String::new()),
            _ => return None,
        };
        Some(format!(
            "{verb} {what} {}, and {} has {have}{doubt}",
            relation.versions, instance.name
        ))
    }

    /// The steps that a version of a package brings.
    pub fn with_steps<T>(
        &self,
        package: &Package,
        number: usize,
        act: impl FnOnce(Vec<&Step>) -> T,
    ) -> T {
        let side = self.resolver.instance.side;
        match package {
            Package::Root => act(Vec::new()),
            Package::Project(id) => act(self
                .candidates(id)
                .get(number)
                .map(|it| project::direct(&it.steps, side))
                .unwrap_or_default()),
            Package::Fork(_, _, fork) => act(project::direct(&fork.0.branches[number].steps, side)),
        }
    }

    fn root(&self) -> Vec<(Package, Versions)> {
        let Resolver {
            instance, demand, ..
        } = self.resolver;
        let named = demand
            .wanted
            .iter()
            .map(|(id, version)| (id, version.as_ref()))
            .chain(demand.held.iter().map(|(id, version)| (id, Some(version))));
        let mut rules: Vec<_> = named
            .map(|(id, version)| {
                (
                    id,
                    set_of(
                        self.candidates(id)
                            .numbers(|_, it| version.is_none_or(|wanted| it.id.as_str() == wanted)),
                    ),
                )
            })
            .collect();
        for known in instance
            .mods
            .iter()
            .filter(|known| !demand.wants(&known.id))
        {
            let candidates = self.candidates(&known.id);
            let lowest = match &*self.freedom.borrow() {
                Freedom::Up => candidates.installed.map_or(1, |installed| installed.0),
                Freedom::Remove(removable) => usize::from(!removable.contains(&known.id)),
            };
            rules.push((&known.id, set_of(lowest..=candidates.releases.len())));
        }
        rules
            .into_iter()
            .map(|(id, versions)| (Package::Project(id.as_str().into()), versions))
            .collect()
    }

    /// The rules of `steps`, which belong to version `owner.1` of `owner.0`. The error rules them out.
    fn rules(
        &self,
        owner: (&Rc<str>, usize),
        steps: &[&Step],
    ) -> Result<Vec<(Package, Versions)>, String> {
        let Resolver { known, demand, .. } = self.resolver;
        let mut rules = Vec::new();
        for step in steps {
            match step {
                Step::RuledOut(reason) => return Err(reason.clone()),
                Step::Fork(fork) => {
                    let pin = demand.pins.get(&(owner.0.to_string(), fork.id.clone()));
                    let open = (0..)
                        .zip(&fork.branches)
                        .filter(|(_, branch)| pin.is_none_or(|pin| *pin == branch.id));
                    rules.push((
                        Package::Fork(owner.0.clone(), owner.1, SameFork(fork.clone())),
                        set_of(open.map(|branch| branch.0)),
                    ));
                }
                Step::Relation(it)
                    if it.kind == RelationKind::Recommends
                        || self.resolver.ignores(owner.0, it)
                        || known.could_fetch(it) => {}
                Step::Relation(relation) => match relation.project() {
                    None => self.fact_fault(relation).map_or(Ok(()), Err)?,
                    Some(other) if other == &**owner.0 => {}
                    Some(other) => rules.push((
                        Package::Project(other.into()),
                        self.allowed(other, relation)?,
                    )),
                },
                _ => {}
            }
        }
        Ok(rules)
    }

    fn allowed(&self, other: &str, relation: &Relation) -> Result<Versions, String> {
        let (candidates, depends) = (
            self.candidates(other),
            relation.kind == RelationKind::Depends,
        );
        let is_preferred = |_, it: &Release| {
            it.modrinth
                .as_ref()
                .is_some_and(|origin| Some(&origin.version_id) == relation.prefers.as_ref())
        };
        if let Some(number) = relation
            .prefers
            .as_ref()
            .and_then(|_| candidates.numbers(is_preferred).next())
        {
            self.preferred
                .borrow_mut()
                .entry(other.into())
                .or_insert(number);
        }
        let fitting =
            candidates.numbers(|_, it| relation.versions.matches(&it.id, &it.ordered) == depends);
        let allowed = set_of((!depends).then_some(0).into_iter().chain(fitting));
        if allowed.is_empty() {
            Err(self.explain_absence(other, relation))
        } else {
            Ok(allowed)
        }
    }

    /// A version that lacks a branch that was asked for is not what the user wants.
    fn lacks_pin(&self, id: &str, number: usize) -> Option<String> {
        let (candidates, side) = (self.candidates(id), Some(self.resolver.instance.side));
        let mut pins = self.resolver.demand.pins.iter().filter(|pin| pin.0.0 == id);
        pins.find_map(|((_, fork), branch)| {
            let has_it = |it: &Arc<Release>| {
                it.branches_of(fork, side)
                    .is_some_and(|all| all.contains(&branch.as_str()))
            };
            (!has_it(candidates.get(number)?) && candidates.releases.iter().any(has_it))
                .then(|| format!("has no `{fork}` called `{branch}`"))
        })
    }
}

impl DependencyProvider for Provider<'_> {
    type P = Package;
    type V = usize;
    type VS = Versions;
    type Priority = (u8, Reverse<usize>, u32);
    type M = String;
    type Err = Error;

    fn prioritize(
        &self,
        package: &Package,
        range: &Versions,
        trouble: &PackageResolutionStatistics,
    ) -> Self::Priority {
        let (class, rank) = match package {
            Package::Project(id) => match self.ranks.get(&**id) {
                Some(rank) => (3, *rank),
                None => (u8::from(!range.contains(&0)), 0),
            },
            Package::Root | Package::Fork(..) => (2, 0),
        };
        (class, Reverse(rank), trouble.conflict_count())
    }

    fn choose_version(&self, package: &Package, range: &Versions) -> Result<Option<usize>> {
        let id = match package {
            Package::Root => return Ok(Some(1)),
            Package::Fork(_, _, fork) => {
                return Ok((0..fork.0.branches.len()).find(|number| range.contains(number)));
            }
            Package::Project(id) => id,
        };
        let candidates = self.candidates(id);
        let first = match candidates.installed {
            _ if self.resolver.demand.wants(id) => [None, None],
            Some((number, _)) => [Some(number), None],
            None => [Some(0), self.preferred.borrow().get(id).copied()],
        };
        Ok(first
            .into_iter()
            .flatten()
            .chain((0..=candidates.releases.len()).rev())
            .find(|number| range.contains(number)))
    }

    fn get_dependencies(
        &self,
        package: &Package,
        number: &usize,
    ) -> Result<Dependencies<Package, Versions, String>> {
        let rules = match package {
            Package::Root => Ok(self.root()),
            Package::Project(id) => self.lacks_pin(id, *number).map_or_else(
                || self.with_steps(package, *number, |steps| self.rules((id, *number), &steps)),
                Err,
            ),
            Package::Fork(id, version, _) => {
                self.with_steps(package, *number, |steps| self.rules((id, *version), &steps))
            }
        };
        // Several rules on one package must all hold. PubGrub takes them as separate facts, which
        // keeps each one's own reason for the explanation.
        Ok(rules.map_or_else(Dependencies::Unavailable, |rules| {
            Dependencies::Available(rules.into_iter().collect())
        }))
    }

    fn should_cancel(&self) -> Result<()> {
        self.resolver.reporter.check()
    }
}
