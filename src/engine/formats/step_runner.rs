//! Handing each of the formats' own steps to the format that can run it.

use super::{bundles, components, games, mods, plan_data::Step};
use crate::engine::{
    config::setup::Setup, error::Result, fs::merge::Merge, progress::StepResult, staging::Staging,
    store::receipt::Provenance,
};

/// What each format keeps from one step of a job to the next.
#[derive(Default)]
pub struct StepRunner<'a> {
    games: games::Runner,
    components: components::Runner,
    mods: mods::Runner,
    bundles: bundles::Runner<'a>,
}

impl<'a> StepRunner<'a> {
    pub fn run(&mut self, step: &Step, staging: &Staging<'a>) -> Result<StepResult> {
        match step {
            Step::Game(step) => self.games.run(step, staging),
            Step::Component(step) => self.components.run(step, staging),
            Step::Instance(step) => self.mods.run(step, staging),
            Step::Bundle(step) => self.bundles.run(step, staging),
        }
    }

    /// Returns what the steps found their sources to be, for the receipt.
    pub fn sources(&self) -> &[Provenance] {
        self.components.sources()
    }

    /// Returns the changes to shared folders, which the commit makes together with its own.
    pub fn merges(&self, setup: &Setup) -> Result<Vec<Merge>> {
        let mut merges = self.components.merges(setup)?;
        merges.extend_from_slice(self.mods.merges());
        merges.extend_from_slice(self.bundles.merges());
        Ok(merges)
    }
}
