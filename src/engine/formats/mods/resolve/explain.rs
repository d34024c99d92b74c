//! A dead end in a player's words. PubGrub's own report would speak of "version 0".

use std::collections::{BTreeSet, HashSet};

use pubgrub::{DerivationTree, External};

use super::{
    DeadEnd,
    provider::{Package, Provider, Versions},
};
use crate::engine::{
    formats::mods::instance::{Mod, Relation, RelationKind},
    text,
};

const MOST_REASONS: usize = 12;

type Tree = DerivationTree<Package, Versions, String>;

impl Provider<'_> {
    pub fn explain(&self, tree: &Tree) -> DeadEnd {
        let (mut pending, mut seen) = (vec![tree], HashSet::new());
        let (mut claims, mut culprits) = (Vec::new(), BTreeSet::new());
        while let Some(tree) = pending.pop() {
            match tree {
                DerivationTree::Derived(derived) if seen.insert(std::ptr::from_ref(derived)) => {
                    pending.extend([&*derived.cause1, &*derived.cause2]);
                }
                DerivationTree::External(External::FromDependencyOf(
                    Package::Root,
                    _,
                    Package::Project(id),
                    _,
                )) => {
                    let known = self
                        .resolver
                        .instance
                        .get(id)
                        .filter(|_| !self.resolver.demand.wants(id));
                    culprits.extend(known.map(|known| known.id.clone()));
                }
                DerivationTree::External(External::FromDependencyOf(
                    package,
                    versions,
                    Package::Project(other),
                    _,
                )) => {
                    for number in self.numbers(package, versions) {
                        claims.extend(
                            self.rules_on(package, number, other)
                                .into_iter()
                                .map(|claim| (package, number, claim)),
                        );
                    }
                }
                DerivationTree::External(External::Custom(package, versions, claim)) => {
                    claims.extend(
                        self.numbers(package, versions)
                            .map(|number| (package, number, claim.clone())),
                    );
                }
                _ => {}
            }
        }
        let installed = culprits
            .iter()
            .filter_map(|id| self.resolver.instance.get(id));
        let mut reasons = self.sentences(claims);
        reasons.truncate(MOST_REASONS);
        reasons.extend(
            installed.map(|known| format!("{} {} is installed", known.label(), known.version)),
        );
        DeadEnd { reasons, culprits }
    }

    fn label(&self, id: &str) -> String {
        Mod::label_of(&self.candidates(id).name, id)
    }

    fn numbers(&self, package: &Package, versions: &Versions) -> impl Iterator<Item = usize> {
        let all = match package {
            Package::Root => 0..0,
            Package::Project(id) => 1..self.candidates(id).releases.len() + 1,
            Package::Fork(_, _, fork) => 0..fork.0.branches.len(),
        };
        all.filter(|number| versions.contains(number))
    }

    fn rules_on(&self, package: &Package, number: usize, other: &str) -> Vec<String> {
        self.with_steps(package, number, |steps| {
            let rules = steps
                .into_iter()
                .filter_map(|step| step.relation())
                .filter(|it| it.project() == Some(other));
            rules
                .filter(|it| it.kind != RelationKind::Recommends)
                .map(|relation| self.claim(other, relation))
                .collect()
        })
    }

    fn claim(&self, other: &str, relation: &Relation) -> String {
        let verb = if relation.kind == RelationKind::Depends {
            "needs"
        } else {
            "conflicts with"
        };
        format!("{verb} {} {}", self.label(other), relation.versions)
            .trim_end()
            .to_owned()
    }

    /// Why nothing can meet `relation`.
    pub fn explain_absence(&self, other: &str, relation: &Relation) -> String {
        if let Some(error) = self.resolver.known.fetch_fault(relation) {
            return format!("{}, but {}", self.claim(other, relation), error.in_full());
        }
        let candidates = self.candidates(other);
        let lack = match self.resolver.known.project(other) {
            Some(Err(error)) => format!("its file is invalid: {error}"),
            None if candidates.releases.is_empty() => "no library has it".into(),
            _ if candidates.releases.is_empty() => "it has no versions".into(),
            _ => format!(
                "there is only {}",
                text::join(
                    candidates.releases.iter().rev().take(6).map(|it| &it.id),
                    ", "
                )
            ),
        };
        format!("{}, but {lack}", self.claim(other, relation))
    }

    /// One sentence for all the versions of a package that make the same claim.
    fn sentences(&self, claims: Vec<(&Package, usize, String)>) -> Vec<String> {
        let mut groups: Vec<(&Package, BTreeSet<usize>, String)> = Vec::new();
        for (package, number, claim) in claims {
            match groups
                .iter_mut()
                .find(|group| group.0 == package && group.2 == claim)
            {
                Some(group) => drop(group.1.insert(number)),
                None => groups.push((package, [number].into(), claim)),
            }
        }
        let is_wanted = |package: &Package| matches!(package, Package::Project(id) | Package::Fork(id, ..) if self.resolver.demand.wants(id));
        groups.sort_by_key(|group| !is_wanted(group.0));
        groups
            .into_iter()
            .map(|(package, numbers, claim)| format!("{} {claim}", self.subject(package, &numbers)))
            .collect()
    }

    fn subject(&self, package: &Package, numbers: &BTreeSet<usize>) -> String {
        let version = |id: &str, number: usize| {
            self.candidates(id)
                .get(number)
                .map(|it| it.id.to_string())
                .unwrap_or_default()
        };
        match package {
            Package::Root => String::new(),
            Package::Project(id) => {
                let some = text::join(
                    numbers
                        .iter()
                        .rev()
                        .take(3)
                        .map(|number| version(id, *number)),
                    ", ",
                );
                let rest = numbers
                    .len()
                    .checked_sub(4)
                    .map(|more| format!(" and {} more", more + 1));
                format!("{} {some}{}", self.label(id), rest.unwrap_or_default())
                    .trim_end()
                    .to_owned()
            }
            Package::Fork(id, number, fork) => {
                let branches = text::join(
                    numbers.iter().map(|branch| &fork.0.branches[*branch].id),
                    " or ",
                );
                format!(
                    "{} {} with {}={branches}",
                    self.label(id),
                    version(id, *number),
                    fork.0.id
                )
            }
        }
    }
}
