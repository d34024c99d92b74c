//! Sorting a library's folders into ports, ROM items and original games, by what they hold.

use std::{
    collections::{BTreeMap, HashMap},
    ffi::OsStr,
    path::PathBuf,
};

use super::{
    metadata::{self, Metadata},
    parse,
    spec::{Dialect, Spec},
};
use crate::engine::{
    error::Result,
    formats::games::game::Game,
    parallel,
    progress::Reporter,
    recipe::{
        folder::{self, RecipeFolder},
        json::JsonSource,
    },
    store::rom_dump::{RomDump, RomRequirement},
};

pub const FILE_NAMES: [&str; 3] = [
    Dialect::Forge.file_name(),
    Dialect::Install.file_name(),
    metadata::FILE_NAME,
];

pub struct Port<'a> {
    pub id: String,
    pub name: String,
    pub folder: &'a RecipeFolder,
    /// `Ok(None)` for a port that has metadata but no spec.
    pub game: Result<Option<Game>>,
    /// Of two with one id in one library, the lower wins.
    pub rank: usize,
}

#[derive(Default)]
pub struct Discovered<'a> {
    pub ports: Vec<Port<'a>>,
    /// How many held a file of these formats.
    pub folders: usize,
    /// The ROM items, one for each title.
    pub dumps: Vec<RomDump>,
    /// The dumps whose checksums a port lists itself, whether or not it can be installed.
    pub inline_dumps: Vec<RomDump>,
    /// Of interest to a recipe's author.
    pub warnings: Vec<String>,
}

struct Read<'a> {
    folder: &'a RecipeFolder,
    dialect: Option<Dialect>,
    spec: Option<Result<(JsonSource, Spec)>>,
    metadata: Result<Metadata>,
}

/// The dialect that a file of this name is in. `check` may be given `kite.forge.json`.
pub fn spec_dialect_of(name: &OsStr) -> Option<&'static str> {
    FILE_NAMES.into_iter().find(|known| {
        name.to_str()
            .is_some_and(|name| name.ends_with(known) || name == &known[1..])
    })
}

pub fn is_recipe_file(name: &OsStr) -> bool {
    spec_dialect_of(name).is_some_and(|known| known == name)
}

pub fn read_folders(folders: &[RecipeFolder]) -> Result<Discovered<'_>> {
    let holds_one = |folder: &&RecipeFolder| {
        folder
            .files
            .keys()
            .any(|name| is_recipe_file(name.as_ref()))
    };
    let folders: Vec<_> = folders.iter().filter(holds_one).collect();
    let read = parallel::map_with_state(
        &folders,
        parallel::cores(),
        || (),
        |(), folder| Ok(read_folder(folder)),
    )?;
    let (read, warnings): (Vec<_>, Vec<_>) = read.into_iter().unzip();
    let mut shelved = Discovered {
        folders: folders.len(),
        warnings: warnings.concat(),
        ..Discovered::default()
    };

    let mut rom_items: HashMap<String, Vec<Metadata>> = HashMap::new();
    let mut originals = HashMap::new();
    let mut ports = Vec::new();
    for item in read {
        match (&item.spec, &item.metadata) {
            (None, Ok(metadata)) if metadata.formats.is_some() => {
                let title = metadata.title.clone().unwrap_or_else(|| item.folder.name());
                let same = rom_items.entry(title.clone()).or_default();
                shelved
                    .dumps
                    .extend(same.is_empty().then(|| RomDump::from_title(&title)));
                same.push(metadata.clone());
            }
            (None, Ok(metadata)) if !metadata.is_port() => {
                originals
                    .entry(item.folder.name())
                    .or_insert((item.folder, metadata.clone()));
            }
            _ => ports.push(item),
        }
    }
    let wants = ports
        .iter()
        .flat_map(|port| &port.metadata)
        .flat_map(|metadata| &metadata.wants);
    let wanted = wants.flat_map(|want| &want.options).map(|(dump, _)| dump);
    shelved.inline_dumps = wanted.filter(|dump| dump.has_checksum()).cloned().collect();
    for dump in &mut shelved.dumps {
        *dump = look_up(dump, None, &rom_items);
    }
    shelved.ports = ports
        .into_iter()
        .map(|item| port(item, &rom_items, &originals))
        .collect();
    Ok(shelved)
}

fn read_folder(folder: &RecipeFolder) -> (Read<'_>, Vec<String>) {
    let mut warnings = Vec::new();
    let dialect = Dialect::ALL
        .into_iter()
        .find(|dialect| folder.has(dialect.file_name()));
    let spec = dialect.map(|dialect| {
        let source = folder.read(dialect.file_name())?;
        let spec = parse::parse(&source, dialect, &mut warnings)?;
        Ok((source, spec))
    });
    let metadata = match folder.has(metadata::FILE_NAME) {
        true => folder
            .read(metadata::FILE_NAME)
            .and_then(|source| Metadata::parse(&source, &mut warnings)),
        false => Ok(Metadata::default()),
    };
    (
        Read {
            folder,
            dialect,
            spec,
            metadata,
        },
        warnings,
    )
}

/// A dump's own formats if it has any, else those of the ROM items with its title.
fn look_up(
    dump: &RomDump,
    item_type: Option<&String>,
    rom_items: &HashMap<String, Vec<Metadata>>,
) -> RomDump {
    let Some(items) = rom_items.get(&dump.title).filter(|_| !dump.has_checksum()) else {
        return dump.clone();
    };
    let is_same_type =
        |item: &&Metadata| item_type.is_some() && item.item_type.as_ref() == item_type;
    let has_same_type = items.iter().any(|item| is_same_type(&item));
    let chosen = items
        .iter()
        .filter(|item| !has_same_type || is_same_type(item));
    RomDump {
        title: dump.title.clone(),
        formats: chosen
            .flat_map(|item| item.formats.clone())
            .flatten()
            .collect(),
    }
}

fn port<'a>(
    item: Read<'a>,
    rom_items: &HashMap<String, Vec<Metadata>>,
    originals: &HashMap<String, (&RecipeFolder, Metadata)>,
) -> Port<'a> {
    let Read {
        folder,
        dialect,
        spec,
        metadata,
    } = item;
    let id = folder.name();
    let name = metadata
        .as_ref()
        .ok()
        .and_then(|metadata| metadata.title.clone())
        .unwrap_or_else(|| id.clone());
    let assemble = || {
        let (spec, mut metadata) = (spec.transpose()?, metadata?);
        let Some((source, spec)) = spec else {
            return Ok(None);
        };
        let needs = metadata.wants.iter().map(|want| RomRequirement {
            name: want.name.clone(),
            required: want.required,
            options: want
                .options
                .iter()
                .map(|(dump, kind)| look_up(dump, kind.as_ref(), rom_items))
                .collect(),
        });
        let needs = needs.collect();
        let original = metadata
            .original
            .as_ref()
            .and_then(|name| originals.get(name));
        metadata.description = metadata
            .description
            .or_else(|| original?.1.description.clone());
        let artwork = [(folder, &metadata)]
            .into_iter()
            .chain(original.map(|(folder, metadata)| (*folder, metadata)));
        let artwork = artwork.map(|(at, about)| {
            (
                at.library.path().to_owned(),
                at.path.clone(),
                about.artwork.clone(),
            )
        });
        Ok(Some(Game {
            id: id.clone(),
            name: name.clone(),
            library: folder.library.path().to_owned(),
            folder: folder.path.clone(),
            artwork: artwork.collect(),
            source,
            spec,
            metadata,
            needs,
        }))
    };
    let game = assemble();
    let rank = Dialect::ALL
        .iter()
        .position(|known| Some(*known) == dialect)
        .unwrap_or(Dialect::ALL.len());
    Port {
        id,
        name,
        folder,
        game,
        rank,
    }
}

/// Keeps one port for each id. One with a spec wins, then the earlier library's, then the newer dialect.
pub fn one_for_each_id<'a>(mut ports: Vec<Port<'a>>, reporter: Reporter) -> Vec<Port<'a>> {
    ports.sort_by_key(|port| (!port.has_spec(), port.folder.order, port.rank));
    let mut by_id: BTreeMap<String, Port> = BTreeMap::new();
    for port in ports {
        let Some(winner) = by_id.get(&port.id) else {
            by_id.insert(port.id.clone(), port);
            continue;
        };
        if port.has_spec() && winner.path() != port.path() {
            reporter.warn(folder::shadowed_warning(&port.id, &port.path()));
        }
    }
    by_id.into_values().collect()
}

impl Port<'_> {
    fn has_spec(&self) -> bool {
        !matches!(self.game, Ok(None))
    }

    fn path(&self) -> PathBuf {
        self.folder.library.host_path(&self.folder.path)
    }
}
