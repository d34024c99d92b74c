//! The libraries in use, read into one catalogue together with what is installed.
//!
//! A library is only ever read. One broken recipe is one broken item.

pub mod check;
pub mod demo;
pub mod location;
pub mod misnamed;
pub mod scan;
pub mod walk;

use std::{path::PathBuf, sync::Arc};

use super::{
    error::{Error, Result},
    formats::{
        bundles::computer::Computer,
        components::{self, installed::InstalledComponent},
        mods::{self, ModLibrary, instance::Instance},
    },
    id::{ItemId, Kind},
    item::{Item, Recipe},
    net::ResponseCache,
    progress::Reporter,
    store::rom_dump::RomDump,
    text,
};

pub use self::{check::CheckReport, location::PUBLIC_CATALOGUES};

#[derive(Debug, Clone, Default)]
pub struct Catalog {
    /// By kind, then name.
    pub items: Vec<Item>,
    /// The ROM items.
    pub dumps: Vec<RomDump>,
    pub mods: Arc<ModLibrary>,
    pub instances: Vec<Instance>,
    /// The installed ones.
    pub components: Vec<InstalledComponent>,
    /// What the web has said while planning from this catalogue.
    pub(super) answers: Arc<ResponseCache>,
    pub(super) chosen_instance: Option<String>,
    inline_dumps: Vec<RomDump>,
    /// Their real paths.
    pub libraries: Vec<PathBuf>,
    computers: Vec<Computer>,
}

impl Catalog {
    pub fn get(&self, id: &ItemId) -> Result<&Item> {
        self.items
            .iter()
            .find(|item| item.id == *id)
            .ok_or_else(|| self.unknown(&id.id))
    }

    pub fn component(&self, id: &str) -> Result<&InstalledComponent> {
        self.components
            .iter()
            .find(|it| it.id == id)
            .ok_or_else(|| {
                self.get(&components::item_id(id))
                    .map_or_else(|error| error, Item::not_installed)
            })
    }

    /// The id of the component that a user means.
    pub fn component_id(&self, typed: &str) -> Result<String> {
        let item = self.find(&format!(
            "component:{}",
            typed.trim_start_matches("component:")
        ))?;
        Ok(item.id.id.clone())
    }

    /// As [`Self::component_id`], or `all`, or a name that only an old prepare script may know.
    pub fn prepare_subject(&self, typed: String) -> Result<String> {
        let is_any_name = typed == "all"
            || self
                .components
                .iter()
                .any(InstalledComponent::has_shared_prepare);
        self.component_id(&typed)
            .or_else(|error| is_any_name.then_some(typed).ok_or(error))
    }

    /// Where the bundle `id` was applied last.
    pub(super) fn computer_of(&self, id: &str) -> Option<&Computer> {
        scan::last_holder(&self.computers, id)
    }

    /// The item that a user means: by id, by `KIND:ID`, or by a name that only one has.
    pub fn find(&self, typed: &str) -> Result<&Item> {
        let prefixed = typed.split_once(':').and_then(|(kind, rest)| {
            Some((
                Kind::ALL
                    .into_iter()
                    .find(|known| known.name().eq_ignore_ascii_case(kind))?,
                rest,
            ))
        });
        let wanted = prefixed.map_or(typed, |(_, rest)| rest);
        let of_kind = || {
            self.items
                .iter()
                .filter(|item| prefixed.is_none_or(|(kind, _)| item.id.kind == kind))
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
            _ => Err(
                Error::invalid(format!("`{typed}` could mean several items")).remedy(format!(
                    "use one of: {}",
                    text::join(
                        found.iter().map(|item| text::quote(&item.id.to_string())),
                        ", "
                    )
                )),
            ),
        }
    }

    /// As [`Self::find`], or a mod that can be fetched although no library has it.
    pub fn find_anywhere(&self, typed: &str) -> Result<Item> {
        let id = typed.strip_prefix("mod:").unwrap_or(typed);
        let remote = |error| {
            if mods::is_remote(id) {
                Ok(Item::new(
                    mods::item_id(id),
                    id.into(),
                    None,
                    Recipe::Remote,
                ))
            } else {
                Err(error)
            }
        };
        self.find(typed).cloned().or_else(remote)
    }

    fn unknown(&self, typed: &str) -> Error {
        let names = self
            .items
            .iter()
            .flat_map(|item| [item.name.as_str(), item.id.id.as_str()]);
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
        let mut ranked: Vec<_> = self
            .items
            .iter()
            .filter_map(|item| Some((item.rank(query)?, item)))
            .collect();
        ranked.sort_by_key(|hit| hit.0);
        // Scattered letters are only worth showing when nothing better was found.
        let loosest = if ranked.first().is_some_and(|hit| hit.0 < 3) {
            2
        } else {
            3
        };
        ranked
            .into_iter()
            .filter(|hit| hit.0 <= loosest)
            .map(|hit| hit.1)
            .collect()
    }

    /// Every dump that a ROM item, a recipe or a receipt knows of.
    pub fn known_dumps(&self) -> Vec<RomDump> {
        let games = || self.items.iter().filter_map(Item::game);
        let recorded = self
            .items
            .iter()
            .filter_map(|item| item.receipt().ok())
            .flat_map(|receipt| {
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
                all.push(RomDump::titled(title));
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
        self.items
            .iter()
            .filter(uses)
            .map(|item| item.name.as_str())
            .collect()
    }

    pub fn check(&self, paths: &[PathBuf], reporter: Reporter) -> Result<CheckReport> {
        let mut checked = CheckReport::default();
        paths
            .iter()
            .try_for_each(|path| checked.add(path, &self.libraries, &self.dumps, reporter))?;
        Ok(checked)
    }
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
