//! The resolver against trying every combination, on cases small enough for that.

use std::collections::HashMap;

use proptest::{collection::vec, prelude::*};

use super::*;
use crate::engine::{
    self,
    formats::mods::{
        instance::{Content, Requirement, Subject, Vanilla, Version},
        launchers::Launcher,
        plan::lower,
        recipe::project::{Branch, Fork},
    },
    fs::hash::Sha256,
    progress::Cancel,
};

const PROJECTS: usize = 4;
const VERSIONS: usize = 3;

/// Whether it is a dependency, on which project, and the versions it means as a bit mask.
type Rule = (bool, usize, u8);
/// A version's own rules, and those of each branch of its fork, if it has one.
type Script = (Vec<Rule>, Vec<Vec<Rule>>);
/// Each project's version, 0 for none.
type State = Vec<usize>;

struct Shelf(HashMap<String, Arc<Project>>);

impl Known for Shelf {
    fn project(&self, id: &str) -> Option<Result<&Arc<Project>, &Error>> {
        self.0.get(id).map(Ok)
    }

    fn could_fetch(&self, _: &Relation) -> bool {
        false
    }

    fn fetch_fault(&self, _: &Relation) -> Option<&Error> {
        None
    }

    fn has_fact(&self, _: &Relation) -> Result<bool, String> {
        Ok(true)
    }
}

fn steps(rules: &[Rule]) -> Vec<Step> {
    let step = |&(depends, other, mask): &Rule| {
        let versions = (1..=VERSIONS)
            .filter(|version| mask >> (version - 1) & 1 == 1)
            .map(|version| version.to_string());
        let bond = if depends {
            RelationKind::Depends
        } else {
            RelationKind::Conflicts
        };
        Step::Relation(Relation::new(
            bond,
            Subject::Project(other.to_string()),
            Requirement::one_of(versions.collect()),
        ))
    };
    rules.iter().map(step).collect()
}

fn shelf(scripts: &[Vec<Script>]) -> Shelf {
    let release = |(index, (own, branches)): (usize, &Script)| {
        let branch = |(index, rules): (usize, &Vec<Rule>)| Branch {
            id: index.to_string(),
            label: String::new(),
            steps: steps(rules),
        };
        let fork = Fork {
            id: "f".into(),
            branches: branches.iter().enumerate().map(branch).collect(),
            preferred: None,
        };
        let fork = (!branches.is_empty()).then(|| Step::Fork(fork.into()));
        Release::new(
            &(index + 1).to_string(),
            steps(own).into_iter().chain(fork).collect(),
        )
    };
    let project = |(index, versions): (usize, &Vec<Script>)| {
        let id = index.to_string();
        (
            id.clone(),
            Arc::new(Project::new(
                &id,
                &id,
                versions.iter().enumerate().rev().map(release).collect(),
            )),
        )
    };
    Shelf(scripts.iter().enumerate().map(project).collect())
}

fn empty_instance() -> Instance {
    let vanilla = Vanilla {
        jar: Content::Stored(Sha256::from_bytes(b"")),
        main_class: None,
        is_bundle: false,
        libraries: Vec::new(),
    };
    Instance::blank(
        "test",
        Side::Client,
        Version::new("1"),
        vanilla,
        ("game".into(), Launcher::None),
    )
}

/// Whether `state` is sound, with each project in `fixed` held to the branch it has there.
fn is_sound(scripts: &[Vec<Script>], state: &State, fixed: &[Pick]) -> bool {
    (0..PROJECTS)
        .filter(|project| state[*project] > 0)
        .all(|project| {
            let holds = |&(depends, other, mask): &Rule| {
                other == project
                    || (state[other] > 0 && mask >> (state[other] - 1) & 1 == 1) == depends
            };
            let (own, branches) = &scripts[project][state[project] - 1];
            let pick = fixed.iter().find(|it| {
                it.id == project.to_string() && it.release.id.as_str() == state[project].to_string()
            });
            let is_open = |index: usize| {
                pick.and_then(|it| it.branches.get("f"))
                    .is_none_or(|branch| *branch == index.to_string())
            };
            own.iter().all(holds)
                && (branches.is_empty()
                    || branches
                        .iter()
                        .enumerate()
                        .any(|(index, rules)| is_open(index) && rules.iter().all(holds)))
        })
}

fn state_of(solution: &[Pick]) -> State {
    let version = |project: usize| {
        solution
            .iter()
            .find(|pick| pick.id == project.to_string())
            .map(|pick| pick.release.id.as_str().parse())
    };
    (0..PROJECTS)
        .map(|project| version(project).map_or(0, Result::unwrap))
        .collect()
}

fn solve(shelf: &Shelf, instance: &Instance, wanted: &[usize]) -> Option<Solution> {
    let demand = Demand {
        wanted: wanted
            .iter()
            .map(|project| (project.to_string(), None))
            .collect(),
        ..Demand::default()
    };
    let cancel = Cancel::default();
    let solved = Resolver {
        known: shelf,
        instance,
        demand: &demand,
        reporter: Reporter::silent(&cancel),
    }
    .solve(true)
    .unwrap();
    solved
        .inspect_err(|dead_end| assert!(!dead_end.reasons.is_empty()))
        .ok()
}

proptest! {
    #![proptest_config(engine::seeded(1500))]
    #[test]
    fn it_finds_what_brute_force_finds(
        scripts in {
            let rules = || vec((any::<bool>(), 0..PROJECTS, 1u8..8), 0..3);
            vec(vec((rules(), vec(rules(), 0..3)), VERSIONS), PROJECTS)
        },
        earlier in proptest::sample::subsequence(vec![1, 2, 3], 0..=3),
    ) {
        let (shelf, mut instance) = (shelf(&scripts), empty_instance());
        let installed = solve(&shelf, &instance, &earlier).unwrap_or_default();
        instance.mods = installed.iter().map(|pick| lower::outline(pick, Side::Client)).collect();
        let before = state_of(&installed);
        let fixed: Vec<_> = installed.into_iter().filter(|pick| pick.id != "0").collect();

        let solution = solve(&shelf, &instance, &[0]);

        // Fewest removals first, then nothing moved down, then the newest version of what was asked for.
        let removals = |state: &State| (1..PROJECTS).filter(|it| before[*it] > 0 && state[*it] == 0).count();
        let moves_down = |state: &State| (1..PROJECTS).any(|it| state[it] < before[it]);
        let cost = |state: &State| (removals(state), moves_down(state), if removals(state) > 0 { 0 } else { VERSIONS - state[0] });
        let all = (0..(VERSIONS + 1).pow(PROJECTS as u32)).map(|n| (0..PROJECTS as u32).map(|it| n / (VERSIONS + 1).pow(it) % (VERSIONS + 1)).collect::<State>());
        let best = all.filter(|state| state[0] > 0 && is_sound(&scripts, state, &fixed)).map(|state| cost(&state)).min();
        prop_assert_eq!(solution.as_deref().map(state_of).as_ref().map(cost), best);
        if let Some(solution) = solution {
            let chosen: Vec<_> = solution.iter().filter(|pick| !pick.is_kept).cloned().chain(fixed).collect();
            prop_assert!(is_sound(&scripts, &state_of(&solution), &chosen));
        }
    }
}
