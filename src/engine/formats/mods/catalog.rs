//! The Minecraft instances in the catalogue, and which one a command means.

use std::collections::BTreeMap;

use super::instance::Instance;
use crate::engine::{
    catalog::{Catalog, scan::listed},
    config::setup::Setup,
    error::{Error, ErrorKind, Result},
    formats::mods,
    id::ItemId,
    item::{Item, Recipe, install::Install},
    plan::AnswerKey,
    progress::Reporter,
    store::target::Area,
    text,
};

/// Sorted by name. The mods of the chosen one, or of any if none is, are marked installed.
pub fn load(
    items: &mut BTreeMap<ItemId, Item>,
    setup: &Setup,
    reporter: Reporter,
) -> Result<Vec<Instance>> {
    let mut instances = Vec::new();
    for target in Area::Instances.targets(&setup.data_dir)? {
        let Ok(Some(instance)) =
            Instance::load(&target.root()).inspect_err(|error| reporter.warn(error.in_full()))
        else {
            continue;
        };
        for known in instance.mods.iter().filter(|_| {
            setup
                .instance
                .as_ref()
                .is_none_or(|chosen| *chosen == instance.name)
        }) {
            let item = listed(items, &mods::item_id(&known.id), &known.name);
            item.install = Some(Install::of_mod(known, &instance, &target));
            if known.copy.is_some() && matches!(item.recipe, Recipe::Absent(_)) {
                item.recipe = Recipe::Remote;
            }
        }
        instances.push(instance);
    }
    instances.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(instances)
}

impl Catalog {
    /// The instance called `name`, else the one chosen for every command, else the only one.
    pub fn instance(&self, name: Option<&str>) -> Result<&Instance> {
        let names = || self.instances.iter().map(|instance| instance.name.as_str());
        match (
            name.or(self.chosen_instance.as_deref()),
            &self.instances[..],
        ) {
            (Some(name), all) => all
                .iter()
                .find(|instance| instance.name == name)
                .ok_or_else(|| {
                    Error::invalid(format!("there is no instance `{name}`"))
                        .remedy(text::suggest(name, names()))
                }),
            (None, [only]) => Ok(only),
            (None, []) => Err(
                Error::failed("there is no Minecraft instance for mods to go in")
                    .remedy("make one with `forge-tui instance create NAME --minecraft VERSION`"),
            ),
            (None, _) => Err(
                Error::new(ErrorKind::Unanswered, "there are several instances").remedy(format!(
                    "add one of: {}",
                    text::join(names().map(|name| AnswerKey::Instance.flag(name)), ", ")
                )),
            ),
        }
    }

    /// As [`Self::instance`], but a mod that only one instance has needs no choosing.
    pub fn instance_of(&self, item: &Item) -> Result<&Instance> {
        let holders: Vec<_> = self
            .instances
            .iter()
            .filter(|instance| instance.get(&item.id.id).is_some())
            .collect();
        match holders[..] {
            [only] if self.chosen_instance.is_none() => Ok(only),
            _ => self.instance(None),
        }
    }
}
