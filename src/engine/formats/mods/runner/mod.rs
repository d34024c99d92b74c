//! The runner performs the step that puts an instance together. It stands above both `instance`
//! and `launchers`.

mod assemble;
mod game_dir;
mod game_jar;

use super::step::InstanceChange;
use crate::engine::{error::Result, fs::merge::Merge, progress::StepResult, staging::Staging};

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
