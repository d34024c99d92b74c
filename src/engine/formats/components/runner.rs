//! Running the steps that only components have, and what they keep from one step to the next.

use super::{
    build::{Build, BuildState, Builder},
    scripts::ScriptContext,
    step::{ComponentStep, Work},
    tasks::{PendingSettings, TaskRunner},
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    fs::merge::Merge,
    progress::StepResult,
    staging::Staging,
    store::receipt::Provenance,
};

#[derive(Default)]
pub struct Runner {
    build: Option<Box<Build>>,
    build_state: BuildState,
    pending: PendingSettings,
}

impl Runner {
    pub fn run(&mut self, step: &ComponentStep, staging: &Staging) -> Result<StepResult> {
        match &step.work {
            Work::Build { step, begins } => {
                if begins.is_some() {
                    self.build.clone_from(begins);
                }
                let Some(build) = &self.build else {
                    return Err(
                        Error::failed("the job has lost its recipe").remedy("start it again")
                    );
                };
                let mut builder = Builder {
                    build,
                    state: &mut self.build_state,
                    staging,
                };
                builder.perform(step)
            }
            Work::Task(task) => {
                let context = ScriptContext {
                    setup: staging.setup,
                    grants: staging.plan.grants,
                    ask: staging.ask,
                    reporter: staging.reporter,
                };
                let mut runner = TaskRunner {
                    context,
                    pending: &mut self.pending,
                    staging: staging.tree.path(),
                };
                runner.perform(task)?;
                Ok(StepResult::Done)
            }
        }
    }

    pub fn sources(&self) -> &[Provenance] {
        &self.build_state.sources
    }

    pub fn merges(&self, setup: &Setup) -> Result<Vec<Merge>> {
        self.pending.merges(setup)
    }
}
