//! These plans need only an instance's record. They uninstall, repair and roll back.

use super::{
    changes::{ChangeScope, Changes},
    other_mods,
    planner::{ModPlanner, finish_plan},
    review,
};
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{Instance, Mod, RelationKind},
        step::ChangeMode,
    },
    plan::Planned,
};

impl ModPlanner<'_> {
    /// Plans to remove the mod `id`. Unless the request is forced, the mods that need it go too.
    pub fn uninstall(&self, instance: &Instance, id: &str, purge: bool) -> Result<Planned> {
        let named = require_installed(instance, id)?;
        let mut next = instance.clone();
        if self.request.force {
            next.mods.retain(|installed| installed.id != id);
        } else {
            remove_with_dependents(&mut next.mods, id, instance);
        }
        next.check_order()?;
        let changes = Changes::new(instance, &next.mods, |_| false, |other| other == id);
        if let Some(question) = other_mods::question(&changes, self.request, None) {
            return Ok(Planned::Questions(vec![question]));
        }
        let mut plan = self.new_plan(instance, &named.name);
        review::add_changes(&mut plan, &changes);
        if purge {
            next.choices.remove(id);
        }
        let mode = ChangeMode::Mods {
            touched: Vec::new(),
            force: false,
            purge,
        };
        Ok(finish_plan(plan, next, mode))
    }

    pub fn repair(&self, instance: &Instance, id: &str) -> Result<Planned> {
        let named = require_installed(instance, id)?;
        let plan = self.new_plan(instance, &named.name);
        let mode = ChangeMode::Repair(id.into());
        Ok(finish_plan(plan, instance.clone(), mode))
    }

    /// Plans to undo the instance's last job, whichever mods that was about.
    pub fn rollback(&self, instance: &Instance) -> Result<Planned> {
        let target = instance.target().at(&self.setup.data_dir);
        let Some(earlier) = Instance::load(&target.previous().tree())? else {
            let name = &instance.name;
            let what = format!("the instance {name} has no earlier state to roll back to");
            return Err(Error::failed(what).why("one is kept after each change, until `clean`"));
        };
        let next = Instance {
            mods: earlier.mods,
            choices: earlier.choices,
            stacks: earlier.stacks,
            ..instance.clone()
        };
        let changes = Changes::new(
            instance,
            &next.mods,
            |id| instance.find_mod(id) != next.find_mod(id),
            |_| true,
        );
        let mut plan = self.new_instance_plan(instance);
        plan.changes = changes.lines(ChangeScope::All);
        Ok(finish_plan(plan, next, ChangeMode::Rollback))
    }
}

fn require_installed<'a>(instance: &'a Instance, id: &str) -> Result<&'a Mod> {
    instance
        .find_mod(id)
        .ok_or_else(|| Error::failed(format!("{id} is not installed in {}", instance.name)))
}

/// Takes `id` out of `mods`, and every mod that needs it, directly or through another.
fn remove_with_dependents(mods: &mut Vec<Mod>, id: &str, instance: &Instance) {
    let mut pending = vec![id.to_owned()];
    while let Some(removed) = pending.pop() {
        mods.retain(|remaining| remaining.id != removed);
        for remaining in mods.iter() {
            if needs(remaining, &removed, instance) {
                pending.push(remaining.id.clone());
            }
        }
    }
}

/// Returns whether `dependent` depends on the mod `id`. A dependency that `instance` does not meet
/// was overridden, and does not count.
fn needs(dependent: &Mod, id: &str, instance: &Instance) -> bool {
    dependent.relations.iter().any(|relation| {
        relation.kind == RelationKind::Depends
            && relation.project() == Some(id)
            && relation.is_met_by(instance.find_mod(id))
    })
}
