//! This module finds a spec's faults before any question is asked, by dry runs of its builds.

use std::iter;

use super::{
    trial::{UncertainSteps, trials},
    warnings,
};
use crate::engine::{
    error::Result,
    formats::{
        check_report::CheckReport,
        games::{game::Game, recipe::platform::Platform},
    },
    store::rom_dump::RomDump,
};

/// This is far more pairings of version, platform and option than any real spec has.
const MAX_TRIALS: usize = 1000;

/// Fails if no version and no answers would make the game install on this machine. The error is
/// that of the default version.
pub fn check_installable(game: &Game) -> Result<()> {
    let host = Platform::host();
    let named_versions = game.spec.versions.iter().map(|name| Some(name.as_str()));
    let selections = iter::once(None)
        .chain(named_versions)
        .take(MAX_TRIALS)
        .filter_map(|version| game.spec.select(&host, version).ok());
    let all_trials = selections.flat_map(|selected| trials(game, selected, &[]));

    let mut first_error = None;
    for trial in all_trials.take(MAX_TRIALS) {
        let Err(error) = trial.dry_run(UncertainSteps::Skip) else {
            return Ok(());
        };
        if first_error.is_none() {
            first_error = Some(error);
        }
    }
    match first_error {
        Some(error) => Err(error),
        None => Ok(()),
    }
}

/// Adds to `report` the faults and warnings of every version on every platform, with every option.
pub fn check_all_builds(game: &Game, other_dumps: &[RomDump], report: &mut CheckReport) {
    report.warnings.extend(warnings::missing_pictures(game));
    let all_trials = game
        .spec
        .all_selections()
        .flat_map(|selected| trials(game, selected, other_dumps));
    for trial in all_trials.take(MAX_TRIALS) {
        match trial.dry_run(UncertainSteps::Include) {
            Ok(run) => report
                .warnings
                .extend(warnings::for_dry_run(game, &trial, &run)),
            Err(error) => report.errors.push(error),
        }
    }
}
