//! Handing a request to the format that can plan it.

use super::{
    Engine,
    catalog::Catalog,
    error::{Error, Result},
    formats::{
        bundles,
        components::{self, installed},
        games::{self, roms::RomStore},
        mods,
    },
    id::Kind,
    item::{Item, Recipe},
    plan::{Action, AnswerKey, Commit, Goal, Plan, Planned, Request},
    progress::Reporter,
    system::session,
    text,
};

impl Engine {
    /// The questions still open, or the plan. Changes no install.
    pub fn plan(
        &self,
        catalog: &Catalog,
        request: &Request,
        reporter: Reporter,
    ) -> Result<Planned> {
        let components = components::Planner {
            request,
            setup: &self.setup,
            reporter,
        };
        let mut planned = match (&request.goal, request.goal.item()) {
            (Goal::FetchLibrary(location), _) => location.plan(request)?.into(),
            (
                Goal::BuildComponent {
                    recipe,
                    out,
                    workdir,
                },
                _,
            ) => components.build(recipe, out, workdir.as_deref())?.into(),
            (Goal::Tend(tending), _) => components.tend(tending, &catalog.components)?.into(),
            (_, Some(item)) if item.kind == Kind::Bundle => {
                self.plan_bundle(catalog, catalog.get(item)?, request, reporter)?
            }
            (_, Some(item)) if item.kind != Kind::Mod => {
                self.plan_item(catalog, catalog.get(item)?, request, reporter)?
            }
            _ => self.plan_instance(catalog, request, reporter)?,
        };
        if let Planned::Ready(plan) = &mut planned {
            plan.check_space(&self.setup);
            let is_long = plan.programs().next().is_some()
                || plan
                    .downloads()
                    .any(|it| self.setup.cache().size_of(&it.url).is_none());
            plan.notes
                .extend((is_long && session::is_steamos()).then(|| {
                    "this may take a while: plug the Deck in, and lengthen Steam's sleep timer"
                        .into()
                }));
        }
        Ok(planned)
    }

    /// For an item that has a target of its own.
    fn plan_item(
        &self,
        catalog: &Catalog,
        item: &Item,
        request: &Request,
        reporter: Reporter,
    ) -> Result<Planned> {
        let (target, roms) = (self.target(catalog, item)?, RomStore::open(&self.setup)?);
        let planner = games::Planner {
            request,
            installed: item.receipt().ok(),
            roms: &roms,
            reporter,
        };
        let (components, is_component) = (
            components::Planner {
                request,
                setup: &self.setup,
                reporter,
            },
            item.id.kind == Kind::Component,
        );
        let mut plan = Plan::new(request, &item.name, target.id.clone());
        match (&request.goal, &item.recipe) {
            (Goal::Install { ask_platform, .. }, Recipe::Game(game)) => {
                // A receipt that cannot be read would stop the job at its last step; say so now.
                target.current().receipt()?;
                return planner.install(game, &catalog.dumps, *ask_platform);
            }
            (Goal::Install { .. }, Recipe::Component(component)) => {
                plan = components.install(component, target.current().receipt()?.as_ref())?
            }
            (Goal::Repair(_), _) if is_component => {
                plan = components.repair(item.component(), item.receipt()?)?
            }
            (Goal::Uninstall { purge, .. }, _) if is_component => {
                let is_known = *purge
                    && (item.has_leftovers || installed::was_reset(&self.setup, &item.id.id)?);
                item.installed()
                    .map(drop)
                    .or_else(|error| is_known.then_some(()).ok_or(error))?;
                plan = components.uninstall(&item.id.id, &item.name, *purge);
            }
            (Goal::Install { .. }, _) => return Err(item.why_not_installable()),
            (Goal::Repair(_), _) => plan = planner.repair(item.receipt()?, item.game())?,
            (Goal::Rollback(_), _) => {
                item.receipt()?;
                let earlier = target.previous().receipt()?.ok_or_else(|| {
                    Error::failed(format!(
                        "{} has no earlier install to roll back to",
                        item.name
                    ))
                    .why("one is kept only after an update, and until `clean`")
                })?;
                let when = text::local_time(earlier.installed_at);
                plan.notes.push(format!(
                    "goes back to {}",
                    text::join(earlier.version.iter().chain([&when]), ", of ")
                ));
                let now = &item.receipt()?.answers;
                let changed = earlier.answers.iter().filter_map(|(name, value)| {
                    Some((name, now.get(name).filter(|it| *it != value)?, value))
                });
                plan.changes
                    .extend(changed.map(|(name, from, to)| format!("{name}: {from} → {to}")));
                plan.push(Action::RestorePrevious);
                plan.push(Action::Commit(Commit::Rollback));
            }
            (Goal::Uninstall { purge: true, .. }, _)
                if item.install.is_some() || item.has_leftovers =>
            {
                // Only a program among its uninstall steps can do what deleting the folder does not.
                let stepwise = item
                    .receipt()
                    .and_then(|it| planner.uninstall(it, item.game()));
                if let Some(stepwise) = stepwise.ok().filter(|it| it.programs().next().is_some()) {
                    plan = stepwise;
                    plan.steps.pop();
                }
                plan.push(Action::Commit(Commit::Purge));
            }
            _ => plan = planner.uninstall(item.receipt()?, item.game())?,
        }
        Ok(plan.into())
    }

    fn plan_bundle(
        &self,
        catalog: &Catalog,
        item: &Item,
        request: &Request,
        reporter: Reporter,
    ) -> Result<Planned> {
        let (planner, id) = (
            bundles::Planner {
                request,
                setup: &self.setup,
                reporter,
            },
            &item.id.id,
        );
        match (&request.goal, &item.recipe) {
            (Goal::Install { .. }, Recipe::Bundle(bundle)) => {
                planner.install(bundle, &catalog.libraries)
            }
            (Goal::Install { .. }, _) => Err(item.why_not_installable()),
            _ => {
                let computer = catalog
                    .computer_of(id)
                    .ok_or_else(|| item.not_installed())?;
                Ok(planner.change(id, computer, &computer.bundles[id])?.into())
            }
        }
    }

    fn plan_instance(
        &self,
        catalog: &Catalog,
        request: &Request,
        reporter: Reporter,
    ) -> Result<Planned> {
        let cache = self.setup.cache();
        let planner = mods::Planner {
            request,
            setup: &self.setup,
            mods: &catalog.mods,
            web: self.web(catalog, &cache, reporter),
        };
        let chosen = request.answers.get(&AnswerKey::Instance);
        let holder = |id| {
            chosen.map_or_else(
                || catalog.instance_of(catalog.get(id)?),
                |name| catalog.instance(Some(name)),
            )
        };
        match &request.goal {
            Goal::CreateInstance(blueprint) => planner.create(blueprint, &catalog.instances),
            Goal::UpdateInstance(name) => planner.update(catalog.instance(Some(name))?),
            Goal::RemoveInstance { name, purge } => {
                Ok(planner.remove(catalog.instance(Some(name))?, *purge))
            }
            Goal::Uninstall { item, purge } => planner.uninstall(holder(item)?, &item.id, *purge),
            Goal::Repair(item) => planner.repair(holder(item)?, &item.id),
            Goal::Rollback(item) => planner.rollback(holder(item)?),
            goal => {
                let mut listed = goal
                    .items()
                    .iter()
                    .filter_map(|item| catalog.get(item).ok());
                if let Some(broken) = listed.find(|item| matches!(item.recipe, Recipe::Broken(_))) {
                    return Err(broken.why_not_installable());
                }
                planner.install(catalog.instance(chosen)?, goal.items())
            }
        }
    }
}
