//! This module hands each step of a build to the code for its kind.

use super::{builder::Builder, step::BuildStep};
use crate::engine::{error::Result, progress::StepResult};

impl Builder<'_> {
    pub fn perform(&mut self, step: &BuildStep) -> Result<StepResult> {
        self.staging.tree.create_dir(&self.build.artifact())?;
        match step {
            BuildStep::Fetch(source) => return self.fetch(source),
            BuildStep::Extract(source) => self.extract(source)?,
            BuildStep::Asset(asset) => self.apply_asset(asset)?,
            BuildStep::Library(library) => self.copy_library(library)?,
            BuildStep::PromoteArtifact => self.promote_artifact()?,
            BuildStep::Publish(folder) => return self.publish(folder),
        }
        Ok(StepResult::Done)
    }
}
