//! The libraries in use, read into one catalogue together with what is installed.
//!
//! A library is only ever read. One broken recipe is one broken item.

mod check;
mod demo;
mod instances;
mod item;
mod location;
mod misnamed;
mod walk;

use std::{
    collections::{BTreeMap, HashMap, btree_map},
    path::PathBuf,
    sync::Arc,
};

pub use check::Checked;
pub use item::{About, Details, Install, Item, Recipe, Status};
pub use location::PUBLIC_CATALOGUES;

use super::{
    bundles, components,
    computer::Computer,
    error::{Error, Result},
    folder::Folder,
    games,
    games::Port,
    host::{fetch::Answers, parallel, path::RelPath, tree::Tree, watch::Watch},
    id::{ItemId, Kind},
    instances::Instance,
    mods,
    mods::Mods,
    retrodeck::Installed,
    settings::Location,
    setup::Setup,
    store::{dump::Dump, target::Area},
    text,
};

#[derive(Debug, Clone, Default)]
pub struct Catalog {
    /// By kind, then name.
    pub items: Vec<Item>,
    /// The ROM items.
    pub dumps: Vec<Dump>,
    pub mods: Arc<Mods>,
    pub instances: Vec<Instance>,
    /// The installed ones.
    pub components: Vec<Installed>,
    /// What the web has said while planning from this catalogue.
    pub(super) answers: Arc<Answers>,
    chosen_instance: Option<String>,
    inline_dumps: Vec<Dump>,
    /// Their real paths.
    pub libraries: Vec<PathBuf>,
    computers: Vec<Computer>,
}

impl Catalog {
    /// A library that cannot be read is a warning: the others are still of use.
    pub fn scan(setup: &Setup, watch: Watch) -> Result<Self> {
        let (mut libraries, mut folders) = (Vec::new(), Vec::new());
        for (order, location) in setup.libraries.iter().enumerate() {
            match location.folder(setup).and_then(|folder| Tree::open(&folder)) {
                Ok(tree) if libraries.iter().any(|known| known == tree.path()) => {}
                Ok(tree) => {
                    libraries.push(tree.path().to_owned());
                    folders.extend(walk::walk(&Arc::new(tree), order, RelPath::root(), watch)?);
                }
                Err(error) => watch.warn(error.in_full()),
            }
        }
        let shelved = games::read_folders(&folders)?;
        let mut items = game_items(winners(shelved.ports, watch).collect(), setup)?;
        let mods = Mods::read(&folders)?;
        mods.clashes.iter().for_each(|clash| watch.warn(clash));
        for (id, (order, project)) in &mods.projects {
            let name = project.as_ref().map_or(id, |project| &project.name).clone();
            let (library, recipe) = (
                setup.libraries.get(*order).map(Location::name),
                project.clone().map_or_else(Recipe::Broken, Recipe::Mod),
            );
            items.insert(mods::item_id(id), Item::new(mods::item_id(id), name, library, recipe));
        }
        add_components(&mut items, &folders, setup, watch);
        let computers = add_bundles(&mut items, &folders, &libraries, setup, watch)?;
        add_installs(&mut items, setup, watch)?;
        let instances = instances::load(&mut items, setup, watch)?;
        let components = Installed::all(&setup.data_dir)?;
        for component in &components {
            let item = listed(&mut items, &components::item_id(&component.id), &component.id);
            item.install.iter_mut().for_each(|install| {
                install.entries.extend(component.can_launch().then(|| "Launch".into()))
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

    pub fn get(&self, id: &ItemId) -> Result<&Item> {
        self.items.iter().find(|item| item.id == *id).ok_or_else(|| self.unknown(&id.id))
    }

    pub fn component(&self, id: &str) -> Result<&Installed> {
        self.components.iter().find(|it| it.id == id).ok_or_else(|| {
            self.get(&components::item_id(id)).map_or_else(|error| error, Item::not_installed)
        })
    }

    /// The id of the component that a user means.
    pub fn component_id(&self, typed: &str) -> Result<String> {
        let item = self.find(&format!("component:{}", typed.trim_start_matches("component:")))?;
        Ok(item.id.id.clone())
    }

    /// As [`Self::component_id`], or `all`, or a name that only an old prepare script may know.
    pub fn prepare_subject(&self, typed: String) -> Result<String> {
        let is_any_name =
            typed == "all" || self.components.iter().any(Installed::has_shared_prepare);
        self.component_id(&typed).or_else(|error| is_any_name.then_some(typed).ok_or(error))
    }

    /// Where the bundle `id` was applied last.
    pub(super) fn computer_of(&self, id: &str) -> Option<&Computer> {
        last_holder(&self.computers, id)
    }

    /// The item that a user means: by id, by `KIND:ID`, or by a name that only one has.
    pub fn find(&self, typed: &str) -> Result<&Item> {
        let prefixed = typed.split_once(':').and_then(|(kind, rest)| {
            Some((
                Kind::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(kind))?,
                rest,
            ))
        });
        let wanted = prefixed.map_or(typed, |(_, rest)| rest);
        let of_kind = || {
            self.items.iter().filter(|item| prefixed.is_none_or(|(kind, _)| item.id.kind == kind))
        };
        let mut found: Vec<_> = of_kind().filter(|item| item.id.id == wanted).collect();
        if found.is_empty() {
            let lower = wanted.to_lowercase();
            found = of_kind()
                .filter(|item| {
                    item.name.to_lowercase() == lower || item.id.id.to_lowercase() == lower
                })
                .collect();
        }
        match found[..] {
            [] => Err(self.unknown(typed)),
            [item] => Ok(item),
            _ => {
                Err(Error::invalid(format!("`{typed}` could mean several items")).remedy(format!(
                    "use one of: {}",
                    text::join(found.iter().map(|item| text::quote(&item.id.to_string())), ", ")
                )))
            }
        }
    }

    /// As [`Self::find`], or a mod that can be fetched although no library has it.
    pub fn find_anywhere(&self, typed: &str) -> Result<Item> {
        let id = typed.strip_prefix("mod:").unwrap_or(typed);
        let remote = |error| {
            if mods::is_remote(id) {
                Ok(Item::new(mods::item_id(id), id.into(), None, Recipe::Remote))
            } else {
                Err(error)
            }
        };
        self.find(typed).cloned().or_else(remote)
    }

    fn unknown(&self, typed: &str) -> Error {
        let names = self.items.iter().flat_map(|item| [item.name.as_str(), item.id.id.as_str()]);
        let near = text::nearest(typed, names).or_else(|| Some(&self.search(typed).first()?.name));
        Error::invalid(format!("there is no item `{typed}`")).remedy(match near {
            Some(name) => format!("did you mean `{name}`?"),
            None if self.libraries.is_empty() => {
                "add a library with `forge-tui library add`, or try `--demo`".into()
            }
            None => "`forge-tui list` shows what there is".into(),
        })
    }

    /// Best first.
    pub fn search(&self, query: &str) -> Vec<&Item> {
        let mut ranked: Vec<_> =
            self.items.iter().filter_map(|item| Some((item.rank(query)?, item))).collect();
        ranked.sort_by_key(|hit| hit.0);
        // Scattered letters are only worth showing when nothing better was found.
        let loosest = if ranked.first().is_some_and(|hit| hit.0 < 3) { 2 } else { 3 };
        ranked.into_iter().filter(|hit| hit.0 <= loosest).map(|hit| hit.1).collect()
    }

    /// Every dump that a ROM item, a recipe or a receipt knows of.
    pub fn known_dumps(&self) -> Vec<Dump> {
        let games = || self.items.iter().filter_map(Item::game);
        let recorded =
            self.items.iter().filter_map(|item| item.receipt().ok()).flat_map(|receipt| {
                receipt
                    .recipe
                    .needs
                    .iter()
                    .flat_map(|need| &need.options)
                    .chain(&receipt.recipe.other_dumps)
            });
        let mut all: Vec<_> = self
            .dumps
            .iter()
            .chain(games().flat_map(|game| game.dumps()))
            .chain(recorded)
            .cloned()
            .collect();
        for dump in &self.inline_dumps {
            if !all.contains(dump) {
                all.push(dump.clone());
            }
        }
        for title in games().flat_map(|game| game.rom_titles()) {
            if !all.iter().any(|dump| dump.title == title) {
                all.push(Dump::titled(title));
            }
        }
        all
    }

    /// The names of the games that can use the ROM `title`.
    pub fn users_of(&self, title: &str) -> Vec<&str> {
        let uses = |item: &&Item| {
            item.game().is_some_and(|game| {
                game.dumps()
                    .map(|dump| dump.title.as_str())
                    .chain(game.rom_titles())
                    .any(|it| it == title)
            })
        };
        self.items.iter().filter(uses).map(|item| item.name.as_str()).collect()
    }

    pub fn check(&self, paths: &[PathBuf], watch: Watch) -> Result<Checked> {
        let mut checked = Checked::default();
        paths.iter().try_for_each(|path| checked.add(path, &self.libraries, &self.dumps, watch))?;
        Ok(checked)
    }
}

fn game_items(ports: Vec<Port>, setup: &Setup) -> Result<BTreeMap<ItemId, Item>> {
    let fault = |(): &mut (), port: &Port| {
        Ok(port.game.iter().flatten().find_map(|game| game.validate().err()))
    };
    let faults = parallel::try_map(&ports, parallel::cores(), || (), fault)?;
    let libraries: Vec<_> = setup.libraries.iter().map(Location::name).collect();
    let item = |(port, fault): (Port, Option<Error>)| {
        let recipe = match fault.map_or(port.game, Err) {
            Ok(Some(game)) => Recipe::Game(game.into()),
            Ok(None) => Recipe::Absent(
                "the library describes it, but has no .forge.json or .install.json for it",
            ),
            Err(error) => Recipe::Broken(error),
        };
        let id = games::item_id(&port.id);
        (id.clone(), Item::new(id, port.name, libraries.get(port.folder.order).cloned(), recipe))
    };
    Ok(ports.into_iter().zip(faults).map(item).collect())
}

/// One port for each id: any with a spec first, then the earlier library, then the newer dialect.
fn winners<'a>(mut ports: Vec<Port<'a>>, watch: Watch) -> impl Iterator<Item = Port<'a>> {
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
                let (used, hidden) = (place(taken.get()), place(&port));
                watch.warn(format!(
                    "{} is in two folders; using {}, not {}",
                    port.id,
                    used.display(),
                    hidden.display()
                ));
            }
            btree_map::Entry::Occupied(_) => {}
        }
    }
    by_id.into_values()
}

/// Of two recipes with one id, the earlier library's wins.
fn shelve(
    items: &mut BTreeMap<ItemId, Item>,
    item: Item,
    folder: &Folder,
    setup: &Setup,
    watch: Watch,
) {
    match items.entry(item.id.clone()) {
        btree_map::Entry::Vacant(free) => drop(free.insert(Item {
            library: setup.libraries.get(folder.order).map(Location::name),
            ..item
        })),
        _ => watch.warn(format!(
            "{} is in two places; not using the one in {}",
            item.id.id,
            folder.library.host_path(&folder.path).display()
        )),
    }
}

fn add_components(
    items: &mut BTreeMap<ItemId, Item>,
    folders: &[Folder],
    setup: &Setup,
    watch: Watch,
) {
    for folder in folders {
        let is_downloaded = !matches!(setup.libraries.get(folder.order), Some(Location::Folder(_)));
        let Some((id, component)) =
            components::Component::read(folder, is_downloaded, Some(setup), &mut Vec::new())
        else {
            continue;
        };
        let name = component.as_ref().map_or(&*id, |component| component.name()).to_owned();
        let recipe =
            component.map_or_else(Recipe::Broken, |component| Recipe::Component(component.into()));
        shelve(
            items,
            Item::new(components::item_id(&id), name, None, recipe),
            folder,
            setup,
            watch,
        );
    }
}

/// Returns the game computers: the chosen one, or all.
fn add_bundles(
    items: &mut BTreeMap<ItemId, Item>,
    folders: &[Folder],
    libraries: &[PathBuf],
    setup: &Setup,
    watch: Watch,
) -> Result<Vec<Computer>> {
    for folder in folders {
        for (id, bundle) in bundles::read_folder(folder, libraries) {
            let recipe = bundle.map_or_else(Recipe::Broken, |bundle| Recipe::Bundle(bundle.into()));
            shelve(items, Item::new(bundles::item_id(&id), id, None, recipe), folder, setup, watch);
        }
    }
    let computers = match &setup.computer {
        Some(root) => vec![Computer::at(Some(root), &setup.data_dir)?],
        None => Computer::all(&setup.data_dir, watch)?,
    };
    for id in computers.iter().flat_map(|computer| computer.bundles.keys()) {
        listed(items, &bundles::item_id(id), id).install = last_holder(&computers, id)
            .map(|it| Install::of_bundle(&it.bundles[id], it, &it.target().at(&setup.data_dir)));
    }
    Ok(computers)
}

fn last_holder<'a>(computers: &'a [Computer], id: &str) -> Option<&'a Computer> {
    computers
        .iter()
        .filter_map(|it| Some((it.bundles.get(id)?.installed_at, it)))
        .max_by_key(|it| it.0)
        .map(|it| it.1)
}

/// The item `id`, which is added if no library has it.
fn listed<'a>(items: &'a mut BTreeMap<ItemId, Item>, id: &ItemId, name: &str) -> &'a mut Item {
    let gone = if mods::is_remote(&id.id) {
        Recipe::Remote
    } else {
        Recipe::Absent("no library has it any more")
    };
    items.entry(id.clone()).or_insert_with(|| Item::new(id.clone(), name.into(), None, gone))
}

fn add_installs(items: &mut BTreeMap<ItemId, Item>, setup: &Setup, watch: Watch) -> Result<()> {
    let mut targets = HashMap::new();
    for target in
        [Area::Games.targets(&setup.data_dir)?, Area::Components.targets(&setup.data_dir)?].concat()
    {
        if let Ok(Some(receipt)) =
            target.current().receipt().inspect_err(|error| watch.warn(error.in_full()))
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

/// Items that share a target make one request, in the order given.
pub fn by_target(items: impl IntoIterator<Item = Item>) -> Vec<Vec<Item>> {
    let mut groups: Vec<Vec<Item>> = Vec::new();
    for item in items {
        match groups.iter_mut().find(|group| {
            group[0].id == item.id || [&group[0], &item].iter().all(|it| it.id.kind == Kind::Mod)
        }) {
            Some(group) => {
                group.extend((!group.iter().any(|known| known.id == item.id)).then_some(item))
            }
            None => groups.push(vec![item]),
        }
    }
    groups
}
