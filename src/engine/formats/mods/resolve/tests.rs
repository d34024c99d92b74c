//! This test compares the resolver with trying every combination, on cases small enough for that.
//!
//! The projects are called `0` to `3`, and each has the versions `1` to `3`.

use std::{collections::HashMap, sync::Arc};

use proptest::{collection::vec, prelude::*, sample::subsequence};

use super::{
    input::{Constraints, EnvironmentMatch, Problem, ProjectSource, WantedMod},
    resolver::{Removals, resolve},
    solution::{Resolution, Selection, Solution},
};
use crate::engine::{
    self,
    error::{Error, Result},
    formats::mods::{
        instance::{
            Content, Instance, Launcher, Relation, RelationKind, Requirement, Side, Subject,
            Vanilla, Version,
        },
        plan::lower,
        recipe::{Branch, Fork, InstallStep, Project, Release},
    },
    fs::hash::Sha256,
    progress::{Cancel, Reporter},
};

const PROJECTS: usize = 4;
const VERSIONS: usize = 3;
const ABSENT: usize = 0;
/// The test asks for this project, after it has installed some of the others.
const WANTED: usize = 0;
const FORK_ID: &str = "f";

#[derive(Debug, Clone)]
struct Rule {
    /// A rule that is no dependency is a conflict.
    is_dependency: bool,
    other: usize,
    /// The lowest bit stands for version 1.
    version_mask: u8,
}

/// A `Script` has the rules of one version. It has a fork only if it has branches.
#[derive(Debug, Clone)]
struct Script {
    rules: Vec<Rule>,
    branches: Vec<Vec<Rule>>,
}

/// A state has the version of each project.
type State = Vec<usize>;

/// The lower cost is the better: first the fewest removals, then nothing moved down, and then the
/// newest version of the wanted project.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    removals: usize,
    moves_down: bool,
    versions_behind: usize,
}

struct TestLibrary {
    projects: HashMap<String, Arc<Project>>,
}

impl ProjectSource for TestLibrary {
    fn project(&self, id: &str) -> Option<Result<&Arc<Project>, &Error>> {
        self.projects.get(id).map(Ok)
    }

    fn could_fetch(&self, _: &Relation) -> bool {
        false
    }

    fn fetch_error(&self, _: &Relation) -> Option<&Error> {
        None
    }

    fn match_environment(&self, _: &Relation) -> EnvironmentMatch {
        EnvironmentMatch::Matches
    }
}

impl TestLibrary {
    fn new(scripts: &[Vec<Script>]) -> Self {
        let mut projects = HashMap::new();
        for (project, versions) in scripts.iter().enumerate() {
            let id = project.to_string();
            let mut releases = Vec::new();
            for (index, script) in versions.iter().enumerate().rev() {
                releases.push(Release::new(&(index + 1).to_string(), script.to_steps()));
            }
            projects.insert(id.clone(), Arc::new(Project::new(&id, &id, releases)));
        }
        Self { projects }
    }
}

impl Rule {
    fn names(&self, version: usize) -> bool {
        version != ABSENT && self.version_mask & (1 << (version - 1)) != 0
    }

    fn holds(&self, owner: usize, state: &State) -> bool {
        self.other == owner || self.names(state[self.other]) == self.is_dependency
    }

    fn to_step(&self) -> InstallStep {
        let kind = if self.is_dependency {
            RelationKind::Depends
        } else {
            RelationKind::Conflicts
        };
        let versions = (1..=VERSIONS)
            .filter(|version| self.names(*version))
            .map(|version| version.to_string());
        let subject = Subject::Project(self.other.to_string());
        let versions = Requirement::one_of(versions.collect());
        InstallStep::Relation(Relation::new(kind, subject, versions))
    }
}

impl Script {
    fn to_steps(&self) -> Vec<InstallStep> {
        let mut steps: Vec<_> = self.rules.iter().map(Rule::to_step).collect();
        let mut branches = Vec::new();
        for (index, rules) in self.branches.iter().enumerate() {
            branches.push(Branch {
                id: index.to_string(),
                label: String::new(),
                steps: rules.iter().map(Rule::to_step).collect(),
            });
        }
        if !branches.is_empty() {
            steps.push(InstallStep::Fork(Arc::new(Fork {
                id: FORK_ID.into(),
                branches,
                preferred: None,
            })));
        }
        steps
    }

    /// Returns whether its own rules hold, and those of `fixed_branch` or else of any branch.
    fn holds(&self, owner: usize, state: &State, fixed_branch: Option<usize>) -> bool {
        if !all_hold(&self.rules, owner, state) {
            return false;
        }
        if let Some(branch) = fixed_branch {
            return all_hold(&self.branches[branch], owner, state);
        }
        let mut branches = self.branches.iter();
        self.branches.is_empty() || branches.any(|rules| all_hold(rules, owner, state))
    }
}

fn all_hold(rules: &[Rule], owner: usize, state: &State) -> bool {
    rules.iter().all(|rule| rule.holds(owner, state))
}

/// Returns whether every rule holds in `state`. A project that has the version that it has in
/// `fixed` must take the branch that it has there.
fn is_valid(scripts: &[Vec<Script>], state: &State, fixed: &[Selection]) -> bool {
    for (project, &version) in state.iter().enumerate() {
        if version == ABSENT {
            continue;
        }
        let script = &scripts[project][version - 1];
        if !script.holds(project, state, branch_in(fixed, project, version)) {
            return false;
        }
    }
    true
}

fn branch_in(selections: &[Selection], project: usize, version: usize) -> Option<usize> {
    let selection = selections
        .iter()
        .find(|selection| project_of(selection) == project && version_of(selection) == version)?;
    Some(selection.branches.get(FORK_ID)?.parse().unwrap())
}

fn project_of(selection: &Selection) -> usize {
    selection.id.parse().unwrap()
}

fn version_of(selection: &Selection) -> usize {
    selection.release.id.as_str().parse().unwrap()
}

fn state_of(solution: &[Selection]) -> State {
    let mut state = vec![ABSENT; PROJECTS];
    for selection in solution {
        state[project_of(selection)] = version_of(selection);
    }
    state
}

fn every_state() -> Vec<State> {
    let mut states = vec![State::new()];
    for _ in 0..PROJECTS {
        let mut longer_states = Vec::new();
        for state in &states {
            for version in ABSENT..=VERSIONS {
                let mut longer = state.clone();
                longer.push(version);
                longer_states.push(longer);
            }
        }
        states = longer_states;
    }
    states
}

fn cost(before: &State, after: &State) -> Cost {
    let mut removals = 0;
    let mut moves_down = false;
    for project in (0..PROJECTS).filter(|project| *project != WANTED) {
        if before[project] != ABSENT && after[project] == ABSENT {
            removals += 1;
        }
        if after[project] < before[project] {
            moves_down = true;
        }
    }
    // Among the smallest sets of removals, the resolver takes the first that works.
    let versions_behind = if removals > 0 {
        0
    } else {
        VERSIONS - after[WANTED]
    };
    Cost {
        removals,
        moves_down,
        versions_behind,
    }
}

fn empty_instance() -> Instance {
    let vanilla = Vanilla {
        jar: Content::Stored(Sha256::from_bytes(b"")),
        main_class: None,
        is_bundle: false,
        libraries: Vec::new(),
    };
    let place = ("game".into(), Launcher::None);
    Instance::new("test", Side::Client, Version::new("1"), vanilla, place)
}

fn solve(library: &TestLibrary, instance: &Instance, wanted: &[usize]) -> Option<Solution> {
    let mut constraints = Constraints::default();
    for project in wanted {
        let id = project.to_string();
        constraints.wanted.push(WantedMod::any_version(&id));
    }
    let cancel = Cancel::default();
    let problem = Problem {
        source: library,
        instance,
        constraints: &constraints,
        reporter: Reporter::silent(&cancel),
    };
    match resolve(problem, Removals::Allowed).unwrap() {
        Resolution::Solved(solution) => Some(solution),
        Resolution::Unsolvable(failure) => {
            assert!(!failure.reasons.is_empty());
            None
        }
    }
}

prop_compose! {
    fn any_rule()(
        is_dependency in any::<bool>(),
        other in 0..PROJECTS,
        version_mask in 1u8..8,
    ) -> Rule {
        Rule { is_dependency, other, version_mask }
    }
}

prop_compose! {
    fn any_script()(
        rules in vec(any_rule(), 0..3),
        branches in vec(vec(any_rule(), 0..3), 0..3),
    ) -> Script {
        Script { rules, branches }
    }
}

proptest! {
    #![proptest_config(engine::seeded(1500))]
    #[test]
    fn it_finds_what_brute_force_finds(
        scripts in vec(vec(any_script(), VERSIONS), PROJECTS),
        wanted_earlier in subsequence(vec![1, 2, 3], 0..=3),
    ) {
        let library = TestLibrary::new(&scripts);
        let mut instance = empty_instance();
        let installed = solve(&library, &instance, &wanted_earlier).unwrap_or_default();
        instance.mods = lower::outline_mods(&installed, &instance);
        let before = state_of(&installed);
        let mut fixed = installed;
        fixed.retain(|selection| project_of(selection) != WANTED);

        let solution = solve(&library, &instance, &[WANTED]);

        let lowest_cost = every_state()
            .into_iter()
            .filter(|state| state[WANTED] != ABSENT && is_valid(&scripts, state, &fixed))
            .map(|state| cost(&before, &state))
            .min();
        let found_cost = solution.as_ref().map(|solution| cost(&before, &state_of(solution)));
        prop_assert_eq!(found_cost, lowest_cost);
        if let Some(solution) = solution {
            let after = state_of(&solution);
            let mut chosen = solution;
            chosen.retain(|selection| !selection.is_kept);
            chosen.extend(fixed);
            prop_assert!(is_valid(&scripts, &after, &chosen));
        }
    }
}
