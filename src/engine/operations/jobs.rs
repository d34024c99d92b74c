//! Running plans as jobs, and finding the jobs that have been run.

use std::path::Path;

use crate::engine::{
    Engine,
    error::Result,
    exec::{Outcome, TimedEvent},
    jobs::{self, Job, JobId},
    plan::Plan,
    progress::Cancel,
    prompt::Ask,
};

impl Engine {
    /// Runs `plan` in this process. The job is `None` if the drive had no room for its record.
    pub fn run(
        &self,
        plan: &Plan,
        cancel: &Cancel,
        ask: Ask,
        show: &(dyn Fn(&TimedEvent) + Sync),
    ) -> (Option<Job>, Outcome) {
        jobs::run_here(&self.setup, plan, cancel, ask, show)
    }

    /// Starts `plan` in a worker process, and returns once that has taken over.
    pub fn detach(&self, plan: &Plan) -> Result<Job> {
        jobs::detach(&self.setup, plan)
    }

    /// Runs the job in `folder`, which is all that a worker process does.
    pub fn run_worker(folder: &Path, cancel: &Cancel) -> Result<Outcome> {
        jobs::work(folder, cancel)
    }

    /// Returns the jobs on record, with the newest first.
    pub fn jobs(&self) -> Result<Vec<Job>> {
        Job::list(&self.setup.data_dir)
    }

    pub fn job(&self, id: JobId) -> Result<Job> {
        Job::open(&self.setup.data_dir, id)
    }
}
