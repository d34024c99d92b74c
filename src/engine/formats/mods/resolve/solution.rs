//! The resolver answers with the releases that it has selected, or with why there are none.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use crate::engine::{
    formats::mods::{
        instance::{Mod, Relation, RelationKind, Side},
        recipe::{Branch, Fork, InstallStep, Release, script},
    },
    plan::Answer,
};

pub enum Resolution {
    Solved(Solution),
    Unsolvable(NoSolution),
}

/// A solution has every project that the instance will have. Dependencies come before what needs
/// them.
pub type Solution = Vec<Selection>;

/// A `Selection` is the release and the branches that a solution has for one project.
#[derive(Debug, Clone)]
pub struct Selection {
    pub id: String,
    pub name: String,
    pub release: Arc<Release>,
    /// The project is installed, and stays exactly as it is.
    pub is_kept: bool,
    /// This maps each fork along the path taken to its branch.
    pub branches: BTreeMap<String, String>,
}

pub struct NoSolution {
    pub reasons: Vec<String>,
    /// These installed projects have a part in the conflict.
    pub(super) blocking_mods: BTreeSet<String>,
}

impl Selection {
    pub fn label(&self) -> String {
        Mod::format_label(&self.name, &self.id)
    }

    pub fn takes(&self, fork: &Fork, branch: &Branch) -> bool {
        self.branches.get(&fork.id) == Some(&branch.id)
    }

    /// Returns whether the pack's optional file `id` is to be installed.
    pub fn takes_optional_file(&self, id: &str) -> bool {
        self.branches
            .get(id)
            .is_some_and(|branch| branch == Answer::YES)
    }

    /// Returns the steps for `side` along the branches taken.
    pub fn steps(&self, side: Side) -> Vec<&InstallStep> {
        script::reachable_steps(&self.release.steps, side, &|fork, branch| {
            self.takes(fork, branch)
        })
    }

    pub fn relations(&self, side: Side) -> impl Iterator<Item = &Relation> {
        let steps = self.steps(side);
        steps.into_iter().filter_map(InstallStep::relation)
    }

    fn dependencies(&self, side: Side) -> impl Iterator<Item = &str> {
        self.relations(side)
            .filter(|relation| relation.kind == RelationKind::Depends)
            .filter_map(Relation::project)
    }
}

/// Orders the selections so that dependencies come first. The walk goes depth first, from each of
/// `roots` and then from whatever is left.
pub fn in_install_order(
    mut unvisited: BTreeMap<String, Selection>,
    mut roots: Vec<String>,
    side: Side,
) -> Solution {
    roots.extend(unvisited.keys().cloned());
    let mut ordered = Vec::new();
    for id in roots {
        let Some(root) = unvisited.remove(&id) else {
            continue;
        };
        let mut stack = vec![root];
        while let Some(selection) = stack.pop() {
            let dependency = selection
                .dependencies(side)
                .find_map(|id| unvisited.remove(id));
            match dependency {
                Some(dependency) => stack.extend([selection, dependency]),
                None => ordered.push(selection),
            }
        }
    }
    ordered
}
