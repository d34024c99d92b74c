//! Running a bundle's steps, which share one working copy of the game computer.

use super::{computer::WorkingCopy, step::BundleStep};
use crate::engine::{
    error::{Error, Result},
    fs::merge::Merge,
    progress::StepResult,
    staging::Staging,
};

#[derive(Default)]
pub struct Runner<'a> {
    working_copy: Option<WorkingCopy<'a>>,
    /// The commit makes these changes to the real folder.
    merges: Vec<Merge>,
}

impl<'a> Runner<'a> {
    pub fn run(&mut self, step: &BundleStep, staging: &Staging<'a>) -> Result<StepResult> {
        match step {
            BundleStep::Begin(job) => {
                let working_copy = WorkingCopy::begin(
                    job,
                    &staging.target,
                    staging.plan.grants,
                    staging.reporter,
                )?;
                self.working_copy = Some(working_copy);
            }
            BundleStep::Apply { index, .. } => {
                let working_copy = self.working_copy.as_mut().ok_or_else(no_working_copy)?;
                return working_copy.apply(&working_copy.op(*index)?);
            }
            BundleStep::Finish => {
                let working_copy = self.working_copy.take().ok_or_else(no_working_copy)?;
                self.merges.push(working_copy.finish(&staging.tree)?);
            }
        }
        Ok(StepResult::Done)
    }

    pub fn merges(&self) -> &[Merge] {
        &self.merges
    }
}

fn no_working_copy() -> Error {
    Error::failed("the job has lost its bundle").remedy("start it again")
}
