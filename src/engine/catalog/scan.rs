//! Filling the catalogue: each format's recipes, then what the data folder holds.

use std::{
    collections::{BTreeMap, HashMap, btree_map},
    path::PathBuf,
    sync::Arc,
};

use super::{Catalog, walk};
use crate::engine::{
    config::{library_location::LibraryLocation, setup::Setup},
    error::{Error, Result},
    formats::{
        bundles::{self, computer::Computer},
        components::{self, installed::InstalledComponent},
        games::{self, Port, recipe::discover},
        mods::{self, ModLibrary, catalog},
    },
    fs::{path::RelPath, tree::Tree},
    id::ItemId,
    item::{Item, Recipe, install::Install},
    parallel,
    progress::Reporter,
    recipe::folder::{self, RecipeFolder},
    store::target::Area,
};

impl Catalog {
    /// A library that cannot be read is a warning: the others are still of use.
    pub fn scan(setup: &Setup, reporter: Reporter) -> Result<Self> {
        let (mut libraries, mut folders) = (Vec::new(), Vec::new());
        for (order, location) in setup.libraries.iter().enumerate() {
            match location
                .folder(setup)
                .and_then(|folder| Tree::open(&folder))
            {
                Ok(tree) if libraries.iter().any(|known| known == tree.path()) => {}
                Ok(tree) => {
                    libraries.push(tree.path().to_owned());
                    folders.extend(walk::walk(
                        &Arc::new(tree),
                        order,
                        RelPath::root(),
                        reporter,
                    )?);
                }
                Err(error) => reporter.warn(error.in_full()),
            }
        }
        let shelved = discover::read_folders(&folders)?;
        let mut items = game_items(winners(shelved.ports, reporter).collect(), setup)?;
        let mods = ModLibrary::read(&folders)?;
        mods.clashes.iter().for_each(|clash| reporter.warn(clash));
        for (id, (order, project)) in &mods.projects {
            let name = project.as_ref().map_or(id, |project| &project.name).clone();
            let (library, recipe) = (
                setup.libraries.get(*order).map(LibraryLocation::name),
                project.clone().map_or_else(Recipe::Broken, Recipe::Mod),
            );
            items.insert(
                mods::item_id(id),
                Item::new(mods::item_id(id), name, library, recipe),
            );
        }
        add_components(&mut items, &folders, setup, reporter);
        let computers = add_bundles(&mut items, &folders, &libraries, setup, reporter)?;
        add_installs(&mut items, setup, reporter)?;
        let instances = catalog::load(&mut items, setup, reporter)?;
        let components = InstalledComponent::all(&setup.data_dir)?;
        for component in &components {
            let item = listed(
                &mut items,
                &components::item_id(&component.id),
                &component.id,
            );
            item.install.iter_mut().for_each(|install| {
                install
                    .entries
                    .extend(component.can_launch().then(|| "Launch".into()))
            });
        }
        let mut items: Vec<_> = items.into_values().collect();
        items.sort_by_cached_key(|item| (item.id.kind, item.name.to_lowercase()));
        Ok(Self {
            mods: mods.into(),
            instances,
            components,
            computers,
            answers: Arc::default(),
            chosen_instance: setup.instance.clone(),
            items,
            dumps: shelved.dumps,
            inline_dumps: shelved.inline_dumps,
            libraries,
        })
    }
}

fn game_items(ports: Vec<Port>, setup: &Setup) -> Result<BTreeMap<ItemId, Item>> {
    let fault = |(): &mut (), port: &Port| {
        Ok(port
            .game
            .iter()
            .flatten()
            .find_map(|game| game.validate().err()))
    };
    let faults = parallel::try_map(&ports, parallel::cores(), || (), fault)?;
    let libraries: Vec<_> = setup.libraries.iter().map(LibraryLocation::name).collect();
    let item = |(port, fault): (Port, Option<Error>)| {
        let recipe = match fault.map_or(port.game, Err) {
            Ok(Some(game)) => Recipe::Game(game.into()),
            Ok(None) => Recipe::Absent(
                "the library describes it, but has no .forge.json or .install.json for it",
            ),
            Err(error) => Recipe::Broken(error),
        };
        let id = games::item_id(&port.id);
        (
            id.clone(),
            Item::new(
                id,
                port.name,
                libraries.get(port.folder.order).cloned(),
                recipe,
            ),
        )
    };
    Ok(ports.into_iter().zip(faults).map(item).collect())
}

/// One port for each id: any with a spec first, then the earlier library, then the newer dialect.
fn winners<'a>(mut ports: Vec<Port<'a>>, reporter: Reporter) -> impl Iterator<Item = Port<'a>> {
    let has_no_spec = |port: &Port| matches!(port.game, Ok(None));
    ports.sort_by_key(|port| (has_no_spec(port), port.folder.order, port.rank));
    let mut by_id = BTreeMap::new();
    for port in ports {
        let place = |port: &Port| port.folder.library.host_path(&port.folder.path);
        match by_id.entry(port.id.clone()) {
            btree_map::Entry::Vacant(free) => drop(free.insert(port)),
            btree_map::Entry::Occupied(taken)
                if !has_no_spec(&port) && place(taken.get()) != place(&port) =>
            {
                reporter.warn(folder::shadowed(&port.id, &place(&port)));
            }
            btree_map::Entry::Occupied(_) => {}
        }
    }
    by_id.into_values()
}

/// Of two recipes with one id, the earlier library's wins.
pub fn shelve(
    items: &mut BTreeMap<ItemId, Item>,
    item: Item,
    folder: &RecipeFolder,
    setup: &Setup,
    reporter: Reporter,
) {
    match items.entry(item.id.clone()) {
        btree_map::Entry::Vacant(free) => drop(free.insert(Item {
            library: setup.libraries.get(folder.order).map(LibraryLocation::name),
            ..item
        })),
        _ => reporter.warn(folder::shadowed(
            &item.id.id,
            &folder.library.host_path(&folder.path),
        )),
    }
}

fn add_components(
    items: &mut BTreeMap<ItemId, Item>,
    folders: &[RecipeFolder],
    setup: &Setup,
    reporter: Reporter,
) {
    for folder in folders {
        let is_downloaded = !matches!(
            setup.libraries.get(folder.order),
            Some(LibraryLocation::Folder(_))
        );
        let Some((id, component)) =
            components::Component::read(folder, is_downloaded, Some(setup), &mut Vec::new())
        else {
            continue;
        };
        let name = component
            .as_ref()
            .map_or(&*id, |component| component.name())
            .to_owned();
        let recipe = component.map_or_else(Recipe::Broken, |component| {
            Recipe::Component(component.into())
        });
        shelve(
            items,
            Item::new(components::item_id(&id), name, None, recipe),
            folder,
            setup,
            reporter,
        );
    }
}

/// Returns the game computers: the chosen one, or all.
fn add_bundles(
    items: &mut BTreeMap<ItemId, Item>,
    folders: &[RecipeFolder],
    libraries: &[PathBuf],
    setup: &Setup,
    reporter: Reporter,
) -> Result<Vec<Computer>> {
    for folder in folders {
        for (id, bundle) in bundles::read_folder(folder, libraries) {
            let recipe = bundle.map_or_else(Recipe::Broken, |bundle| Recipe::Bundle(bundle.into()));
            shelve(
                items,
                Item::new(bundles::item_id(&id), id, None, recipe),
                folder,
                setup,
                reporter,
            );
        }
    }
    let computers = match &setup.computer {
        Some(root) => vec![Computer::at(Some(root), &setup.data_dir)?],
        None => Computer::all(&setup.data_dir, reporter)?,
    };
    for id in computers
        .iter()
        .flat_map(|computer| computer.bundles.keys())
    {
        let install = |last: &Computer| {
            let others = computers
                .iter()
                .filter(|it| it.root != last.root && it.bundles.contains_key(id));
            let mut install =
                Install::of_bundle(&last.bundles[id], last, &last.target().at(&setup.data_dir));
            install
                .also_on
                .extend(others.map(|it| it.folder(&setup.data_dir)));
            install
        };
        listed(items, &bundles::item_id(id), id).install = last_holder(&computers, id).map(install);
    }
    Ok(computers)
}

pub(super) fn last_holder<'a>(computers: &'a [Computer], id: &str) -> Option<&'a Computer> {
    computers
        .iter()
        .filter_map(|it| Some((it.bundles.get(id)?.installed_at, it)))
        .max_by_key(|it| it.0)
        .map(|it| it.1)
}

/// The item `id`, which is added if no library has it.
pub fn listed<'a>(items: &'a mut BTreeMap<ItemId, Item>, id: &ItemId, name: &str) -> &'a mut Item {
    let gone = if mods::is_remote(&id.id) {
        Recipe::Remote
    } else {
        Recipe::Absent("no library has it any more")
    };
    items
        .entry(id.clone())
        .or_insert_with(|| Item::new(id.clone(), name.into(), None, gone))
}

fn add_installs(
    items: &mut BTreeMap<ItemId, Item>,
    setup: &Setup,
    reporter: Reporter,
) -> Result<()> {
    let mut targets = HashMap::new();
    for target in [
        Area::Games.targets(&setup.data_dir)?,
        Area::Components.targets(&setup.data_dir)?,
    ]
    .concat()
    {
        if let Ok(Some(receipt)) = target
            .current()
            .receipt()
            .inspect_err(|error| reporter.warn(error.in_full()))
        {
            listed(items, &receipt.item, &receipt.name).install =
                Some(Install::of_receipt(receipt.clone(), &target));
        } else if let Some(owner) = target.current().owner().filter(|_| target.has_files()) {
            listed(items, &owner.item, &owner.name);
        }
        targets.insert(target.id.clone(), target);
    }
    for item in items.values_mut().filter(|_| !targets.is_empty()) {
        if let Some(target) = item.own_target().and_then(|id| targets.get(&id)) {
            item.has_failed_build = target.next().0.exists();
            item.has_leftovers = item.install.is_none() && target.has_files();
        }
    }
    Ok(())
}
