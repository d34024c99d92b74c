//! Plans that need only an instance's record: uninstall, repair and roll back.

use super::{changes::Changes, planner::Planner};
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{Instance, Mod, RelationKind},
        step::ChangeMode,
    },
    plan::Planned,
};

impl Planner<'_> {
    pub fn uninstall(&self, instance: &Instance, id: &str, purge: bool) -> Result<Planned> {
        let named = installed(instance, id)?;
        let mut next = instance.clone();
        let mut going = vec![id];
        while let Some(gone) = going.pop() {
            next.mods.retain(|known| known.id != gone);
            let is_left = |known: &&Mod| next.get(&known.id).is_some() && !self.request.force;
            let needs_it = |known: &&Mod| {
                known.relations.iter().any(|it| {
                    it.kind == RelationKind::Depends
                        && it.project() == Some(gone)
                        && it.is_met_by(instance.get(gone))
                })
            };
            going.extend(
                instance
                    .mods
                    .iter()
                    .filter(is_left)
                    .filter(needs_it)
                    .map(|known| known.id.as_str()),
            );
        }
        next.check_order()?;
        let changes = Changes::new(instance, &next.mods, |_| false, |other| other == id);
        if let Some(question) = changes.question(self.request, None) {
            return Ok(Planned::Questions(vec![question]));
        }
        let mut plan = self.blank(instance, &named.name);
        self.describe(&mut plan, &changes);
        if purge {
            next.choices.remove(id);
        }
        Ok(Self::finish(
            plan,
            next,
            ChangeMode::Mods {
                touched: Vec::new(),
                force: false,
                purge,
            },
        ))
    }

    pub fn repair(&self, instance: &Instance, id: &str) -> Result<Planned> {
        Ok(Self::finish(
            self.blank(instance, &installed(instance, id)?.name),
            instance.clone(),
            ChangeMode::Repair(id.into()),
        ))
    }

    /// Undoes the instance's last job, whichever mods that was about.
    pub fn rollback(&self, instance: &Instance) -> Result<Planned> {
        let earlier =
            Instance::load(&instance.target().at(&self.setup.data_dir).previous().tree())?
                .ok_or_else(|| {
                    Error::failed(format!(
                        "the instance {} has no earlier state to roll back to",
                        instance.name
                    ))
                    .why("one is kept after each change, until `clean`")
                })?;
        let next = Instance {
            mods: earlier.mods,
            choices: earlier.choices,
            stacks: earlier.stacks,
            ..instance.clone()
        };
        let mut plan = self.blank(instance, &format!("the instance {}", instance.name));
        plan.changes = Changes::new(
            instance,
            &next.mods,
            |id| instance.get(id) != next.get(id),
            |_| true,
        )
        .lines(false);
        Ok(Self::finish(plan, next, ChangeMode::Rollback))
    }
}

fn installed<'a>(instance: &'a Instance, id: &str) -> Result<&'a Mod> {
    instance
        .get(id)
        .ok_or_else(|| Error::failed(format!("{id} is not installed in {}", instance.name)))
}
