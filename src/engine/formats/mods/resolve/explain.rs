//! This module says in a player's words why there is no solution. PubGrub's own report would speak
//! of "version 0".

use std::{
    collections::{BTreeSet, HashSet},
    ptr,
};

use pubgrub::{DerivationTree, External};

use super::{
    candidates::CandidateCache,
    input::Problem,
    package::{Package, VersionSet},
    solution::NoSolution,
};
use crate::engine::{
    formats::mods::{
        instance::{Mod, Relation, RelationKind},
        recipe::InstallStep,
    },
    text,
};

const MAX_REASONS: usize = 12;
/// A sentence names this many of the versions that it is about, and counts the rest.
const MAX_SUBJECT_VERSIONS: usize = 3;
const MAX_AVAILABLE_VERSIONS: usize = 6;

type Derivation = DerivationTree<Package, VersionSet, String>;
type Fact = External<Package, VersionSet, String>;

pub struct Explainer<'a> {
    problem: Problem<'a>,
    candidates: &'a CandidateCache<'a>,
}

/// A `Statement` is one sentence about all the versions of a package of which the same is true.
struct Statement<'t> {
    package: &'t Package,
    numbers: BTreeSet<usize>,
    /// The predicate is the rest of the sentence, such as "needs Lanterns >=2".
    predicate: String,
}

#[derive(Default)]
struct Findings<'t> {
    statements: Vec<Statement<'t>>,
    blocking_mods: BTreeSet<String>,
}

impl<'t> Findings<'t> {
    fn add(&mut self, package: &'t Package, number: usize, predicate: String) {
        for statement in &mut self.statements {
            if statement.package == package && statement.predicate == predicate {
                statement.numbers.insert(number);
                return;
            }
        }
        self.statements.push(Statement {
            package,
            numbers: BTreeSet::from([number]),
            predicate,
        });
    }
}

impl<'a> Explainer<'a> {
    pub fn new(problem: Problem<'a>, candidates: &'a CandidateCache<'a>) -> Self {
        Self {
            problem,
            candidates,
        }
    }

    /// Returns the reasons that `derivation` rests on, with those about wanted projects first.
    pub fn explain(&self, derivation: &Derivation) -> NoSolution {
        let Findings {
            mut statements,
            blocking_mods,
        } = self.collect_findings(derivation);
        statements.sort_by_key(|statement| !self.is_wanted(statement.package));
        let mut reasons = Vec::new();
        for statement in statements.iter().take(MAX_REASONS) {
            let subject = self.describe_subject(statement);
            reasons.push(format!("{subject} {}", statement.predicate));
        }
        for id in &blocking_mods {
            if let Some(installed) = self.problem.instance.find_mod(id) {
                let label = installed.label();
                reasons.push(format!("{label} {} is installed", installed.version));
            }
        }
        NoSolution {
            reasons,
            blocking_mods,
        }
    }

    /// Returns why no version of `other` can meet `relation`.
    pub fn explain_unmet_relation(&self, other: &str, relation: &Relation) -> String {
        let why = match self.problem.source.fetch_error(relation) {
            Some(error) => error.in_full(),
            None => self.describe_available_versions(other),
        };
        format!("{}, but {why}", self.describe_relation(other, relation))
    }

    fn collect_findings<'t>(&self, derivation: &'t Derivation) -> Findings<'t> {
        let mut findings = Findings::default();
        // Subtrees are shared, so the walk remembers which ones it has been through.
        let mut visited = HashSet::new();
        let mut pending = vec![derivation];
        while let Some(node) = pending.pop() {
            match node {
                DerivationTree::External(fact) => self.add_fact(fact, &mut findings),
                DerivationTree::Derived(derived) => {
                    if visited.insert(ptr::from_ref(derived)) {
                        pending.push(&derived.cause1);
                        pending.push(&derived.cause2);
                    }
                }
            }
        }
        findings
    }

    fn add_fact<'t>(&self, fact: &'t Fact, findings: &mut Findings<'t>) {
        match fact {
            External::FromDependencyOf(Package::Root, _, Package::Project(id), _) => {
                let is_installed = self.problem.instance.find_mod(id).is_some();
                if is_installed && !self.problem.constraints.wants(id) {
                    findings.blocking_mods.insert(id.to_string());
                }
            }
            External::FromDependencyOf(package, versions, Package::Project(other), _) => {
                for number in self.numbers_in(package, versions) {
                    let predicates = self.candidates.with_steps(package, number, |steps| {
                        self.describe_rules_on(other, steps)
                    });
                    for predicate in predicates {
                        findings.add(package, number, predicate);
                    }
                }
            }
            External::Custom(package, versions, reason) => {
                for number in self.numbers_in(package, versions) {
                    findings.add(package, number, reason.clone());
                }
            }
            _ => {}
        }
    }

    /// Returns those of `versions` that stand for a release or a branch of `package`.
    fn numbers_in(&self, package: &Package, versions: &VersionSet) -> impl Iterator<Item = usize> {
        let all_numbers = match package {
            Package::Root => 0..0,
            Package::Project(id) => 1..self.candidates.get(id).releases.len() + 1,
            Package::Fork { fork, .. } => 0..fork.branches.len(),
        };
        all_numbers.filter(|number| versions.contains(number))
    }

    fn is_wanted(&self, package: &Package) -> bool {
        let id = package.project_id();
        id.is_some_and(|id| self.problem.constraints.wants(id))
    }

    fn describe_rules_on(&self, other: &str, steps: &[&InstallStep]) -> Vec<String> {
        let mut descriptions = Vec::new();
        for step in steps {
            if let Some(relation) = step.relation()
                && relation.project() == Some(other)
                && relation.kind != RelationKind::Recommends
            {
                descriptions.push(self.describe_relation(other, relation));
            }
        }
        descriptions
    }

    fn describe_relation(&self, other: &str, relation: &Relation) -> String {
        let verb = if relation.kind == RelationKind::Depends {
            "needs"
        } else {
            "conflicts with"
        };
        let description = format!("{verb} {} {}", self.label(other), relation.versions);
        description.trim_end().to_owned()
    }

    fn describe_available_versions(&self, id: &str) -> String {
        let releases = &self.candidates.get(id).releases;
        match self.problem.source.project(id) {
            Some(Err(error)) => format!("its file is invalid: {error}"),
            None if releases.is_empty() => "no library has it".into(),
            Some(Ok(_)) if releases.is_empty() => "it has no versions".into(),
            _ => {
                let best = releases.iter().rev().take(MAX_AVAILABLE_VERSIONS);
                let versions = text::join(best.map(|release| &release.id), ", ");
                format!("there is only {versions}")
            }
        }
    }

    fn describe_subject(&self, statement: &Statement) -> String {
        match statement.package {
            Package::Root => String::new(),
            Package::Project(id) => self.describe_releases(id, &statement.numbers),
            Package::Fork {
                project,
                version,
                fork,
            } => {
                let indices = statement.numbers.iter();
                let branches = text::join(indices.map(|index| &fork.branches[*index].id), " or ");
                let label = self.label(project);
                let version = self.version_text(project, *version);
                format!("{label} {version} with {}={branches}", fork.id)
            }
        }
    }

    fn describe_releases(&self, id: &str, numbers: &BTreeSet<usize>) -> String {
        let best = numbers.iter().rev().take(MAX_SUBJECT_VERSIONS);
        let versions = text::join(best.map(|number| self.version_text(id, *number)), ", ");
        let description = format!("{} {versions}", self.label(id));
        if numbers.len() > MAX_SUBJECT_VERSIONS {
            let unnamed = numbers.len() - MAX_SUBJECT_VERSIONS;
            return format!("{description} and {unnamed} more");
        }
        description.trim_end().to_owned()
    }

    fn label(&self, id: &str) -> String {
        Mod::format_label(&self.candidates.get(id).name, id)
    }

    fn version_text(&self, id: &str, number: usize) -> String {
        match self.candidates.get(id).release(number) {
            Some(release) => release.id.to_string(),
            None => String::new(),
        }
    }
}
