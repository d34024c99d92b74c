//! The resolver looks for the solution that disturbs the installed mods least, by allowing them
//! more and more changes until one is found.

use std::collections::{BTreeSet, VecDeque};

use super::{
    candidates::CandidateCache, input::Problem, provider::Provider, rules::AllowedChanges,
    solution::Resolution,
};
use crate::engine::{error::Result, formats::mods::instance::Instance};

/// The search for the smallest set of removals tries this many sets, and then takes any that works.
const MAX_REMOVAL_SETS: usize = 300;

/// This says whether a solution may remove installed mods.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Removals {
    Forbidden,
    Allowed,
}

/// This is a set of removals that was not enough.
struct FailedAttempt {
    removable: BTreeSet<String>,
    blocking_mods: BTreeSet<String>,
}

pub fn resolve(problem: Problem, removals: Removals) -> Result<Resolution> {
    let candidates = CandidateCache::new(problem);
    let mut provider = Provider::new(problem, &candidates);
    match provider.solve(AllowedChanges::UpgradeOnly)? {
        // Further changes can help only if an installed mod is in the way.
        Resolution::Unsolvable(failure) if !failure.blocking_mods.is_empty() => {}
        resolution => return Ok(resolution),
    }
    match solve_removing(&mut provider, BTreeSet::new())? {
        Resolution::Unsolvable(failure) if removals == Removals::Allowed => {
            solve_with_fewest_removals(&mut provider, problem.instance, failure.blocking_mods)
        }
        resolution => Ok(resolution),
    }
}

fn solve_removing(provider: &mut Provider, removable: BTreeSet<String>) -> Result<Resolution> {
    provider.solve(AllowedChanges::AnyVersion { removable })
}

/// Searches the sets of removals breadth first. Each failure names mods of which at least one more
/// must go, so the first set that works is a smallest one.
fn solve_with_fewest_removals(
    provider: &mut Provider,
    instance: &Instance,
    blocking_mods: BTreeSet<String>,
) -> Result<Resolution> {
    let every_mod = instance.mods.iter().map(|installed| installed.id.clone());
    let fallback = solve_removing(provider, every_mod.collect())?;
    if let Resolution::Unsolvable(_) = fallback {
        return Ok(fallback);
    }
    let mut tried = BTreeSet::new();
    let mut failed_attempts = VecDeque::from([FailedAttempt {
        removable: BTreeSet::new(),
        blocking_mods,
    }]);
    while tried.len() < MAX_REMOVAL_SETS
        && let Some(attempt) = failed_attempts.pop_front()
    {
        for id in attempt.blocking_mods {
            let mut removable = attempt.removable.clone();
            removable.insert(id);
            if !tried.insert(removable.clone()) {
                continue;
            }
            match solve_removing(provider, removable.clone())? {
                Resolution::Solved(solution) => return Ok(Resolution::Solved(solution)),
                Resolution::Unsolvable(failure) => failed_attempts.push_back(FailedAttempt {
                    removable,
                    blocking_mods: failure.blocking_mods,
                }),
            }
        }
    }
    Ok(fallback)
}
