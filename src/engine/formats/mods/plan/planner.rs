//! The planner holds what every job on an instance is planned from, and gives each plan its first
//! and last parts. The jobs themselves are in `install`, `create` and `undo`.

use crate::engine::{
    config::setup::Setup,
    formats::mods::{
        instance::Instance,
        recipe::ModLibrary,
        sources::ProjectIndex,
        step::{ChangeMode, InstanceChange},
    },
    net::ApiClient,
    plan::{AnswerKey, Commit, Plan, Planned, Request},
    store::swap::Outgoing,
};

pub struct ModPlanner<'a> {
    pub request: &'a Request,
    pub setup: &'a Setup,
    pub library: &'a ModLibrary,
    pub client: ApiClient<'a>,
}

impl ModPlanner<'_> {
    pub(super) fn project_index<'a>(&'a self, instance: &'a Instance) -> ProjectIndex<'a> {
        ProjectIndex::new(self.library, instance, &self.setup.data_dir, self.client)
    }

    /// Returns a plan with no steps, for a job on `instance` that goes by `name`.
    pub(super) fn new_plan(&self, instance: &Instance, name: &str) -> Plan {
        let mut plan = Plan::new(self.request, name, instance.target());
        plan.writes = Some(instance.game_dir(&self.setup.data_dir));
        if self.request.goal.item().is_some() {
            let answers = &mut plan.request.answers;
            answers.set(AnswerKey::Instance, &instance.name);
            let description = format!("{} ({})", instance.name, instance.describe());
            plan.choices.push(("Instance".into(), description));
        }
        if let Some(launcher) = instance.launcher.name() {
            let note =
                format!("close {launcher} first, or it may write its own copy back over ours");
            plan.notes.push(note);
        }
        plan
    }

    /// Returns a plan with no steps, for a job that is about the whole instance.
    pub(super) fn new_instance_plan(&self, instance: &Instance) -> Plan {
        self.new_plan(instance, &format!("the instance {}", instance.name))
    }
}

/// Adds the steps that turn the instance into `next`, and commit that.
pub fn finish_plan(mut plan: Plan, next: Instance, mode: ChangeMode) -> Planned {
    let outgoing = match mode {
        ChangeMode::Remove { .. } => Outgoing::Purge,
        ChangeMode::Repair(_) => Outgoing::Discard,
        ChangeMode::Create(_) | ChangeMode::Mods { .. } | ChangeMode::Rollback => {
            Outgoing::KeepForRollback
        }
    };
    plan.push(InstanceChange { next, mode });
    plan.push(Commit::unlisted(outgoing));
    Planned::Ready(plan.into())
}
