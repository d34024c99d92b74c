//! Running the step, and keeping the changes that it finds for the commit.

use super::assemble;
use crate::engine::{
    error::Result, formats::mods::step::InstanceChange, fs::merge::Merge, progress::StepResult,
    staging::Staging,
};

#[derive(Default)]
pub struct Runner {
    /// The commit makes these changes to the game folder and to the launcher's.
    merges: Vec<Merge>,
}

impl Runner {
    pub fn run(&mut self, change: &InstanceChange, staging: &Staging) -> Result<StepResult> {
        self.merges = assemble::assemble(change, staging)?;
        Ok(StepResult::Done)
    }

    pub fn merges(&self) -> &[Merge] {
        &self.merges
    }
}
