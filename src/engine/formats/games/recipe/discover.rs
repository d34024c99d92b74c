//! This module sorts a library's folders into ports, ROM items and original games, by what their
//! files contain.

use std::{
    collections::{BTreeMap, HashMap},
    ffi::OsStr,
    path::PathBuf,
};

use super::{
    dialect::Dialect,
    location::RecipeLocation,
    metadata::{self, Metadata},
    parse::ParsedSpec,
    parse_metadata,
    rom_items::{RomItem, RomItems},
};
use crate::engine::{
    error::Result,
    formats::games::{artwork::Artwork, game::Game},
    parallel,
    progress::Reporter,
    recipe::folder::{self, RecipeFolder},
    store::rom_dump::RomDump,
};

pub const FILE_NAMES: [&str; 3] = [
    Dialect::Forge.file_name(),
    Dialect::Install.file_name(),
    metadata::FILE_NAME,
];

#[derive(Default)]
pub struct Discovered<'a> {
    pub ports: Vec<Port<'a>>,
    /// This many folders had one of the [`FILE_NAMES`].
    pub folder_count: usize,
    /// These are the ROM items, one for each title.
    pub dumps: Vec<RomDump>,
    /// These are the dumps whose checksums a port lists itself, even one that cannot be installed.
    pub inline_dumps: Vec<RomDump>,
    /// These warnings are meant for a recipe's author.
    pub warnings: Vec<String>,
}

/// A port is a folder that has a spec, or ought to have one.
pub struct Port<'a> {
    pub id: String,
    pub name: String,
    pub folder: &'a RecipeFolder,
    /// This is `Ok(None)` for a port that has metadata but no spec.
    pub game: Result<Option<Game>>,
    precedence: Precedence,
}

/// Of two ports with one id in one library, the one whose variant comes first here wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    ForgeSpec,
    InstallSpec,
    MetadataOnly,
}

struct ParsedFolder<'a> {
    folder: &'a RecipeFolder,
    dialect: Option<Dialect>,
    spec: Option<Result<ParsedSpec>>,
    metadata: Result<Metadata>,
    warnings: Vec<String>,
}

/// These are the items that are not ports themselves, but that ports refer to.
#[derive(Default)]
struct SupportingItems<'a> {
    roms: RomItems,
    /// The original games are keyed by the names of their folders.
    original_games: HashMap<String, OriginalGame<'a>>,
}

struct OriginalGame<'a> {
    folder: &'a RecipeFolder,
    metadata: Metadata,
}

/// Returns the one of the [`FILE_NAMES`] that a file called `name` is read as. `check` may be
/// given a file such as `kite.forge.json` or `forge.json`.
pub fn standard_file_name(name: &OsStr) -> Option<&'static str> {
    let name = name.to_str()?;
    FILE_NAMES
        .into_iter()
        .find(|standard| name.ends_with(standard) || name == standard.trim_start_matches('.'))
}

pub fn read_folders(folders: &[RecipeFolder]) -> Result<Discovered<'_>> {
    let folders: Vec<_> = folders
        .iter()
        .filter(|folder| FILE_NAMES.iter().any(|name| folder.has(name)))
        .collect();
    let mut discovered = Discovered {
        folder_count: folders.len(),
        ..Discovered::default()
    };

    let mut supporting = SupportingItems::default();
    let mut port_folders = Vec::new();
    for mut parsed in parallel::map(&folders, |folder| Ok(ParsedFolder::read(folder)))? {
        discovered.warnings.append(&mut parsed.warnings);
        match parsed.metadata {
            Ok(metadata) if parsed.spec.is_none() && !metadata.is_port() => {
                supporting.add(parsed.folder, metadata);
            }
            _ => port_folders.push(parsed),
        }
    }

    discovered.dumps = supporting.roms.dumps();
    for parsed in port_folders {
        if let Ok(metadata) = &parsed.metadata {
            discovered.inline_dumps.extend(inline_dumps(metadata));
        }
        discovered.ports.push(Port::new(parsed, &supporting));
    }
    Ok(discovered)
}

/// Keeps one port for each id. A port with a spec wins, then the one from the earlier library,
/// then the one in the newer dialect.
pub fn one_for_each_id<'a>(mut ports: Vec<Port<'a>>, reporter: Reporter) -> Vec<Port<'a>> {
    ports.sort_by_key(|port| (!port.has_spec(), port.folder.order, port.precedence));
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

impl<'a> ParsedFolder<'a> {
    fn read(folder: &'a RecipeFolder) -> Self {
        let mut warnings = Vec::new();
        let dialect = Dialect::ALL
            .into_iter()
            .find(|dialect| folder.has(dialect.file_name()));
        let spec = dialect.map(|dialect| read_spec(folder, dialect, &mut warnings));
        let metadata = read_metadata(folder, &mut warnings);
        Self {
            folder,
            dialect,
            spec,
            metadata,
            warnings,
        }
    }

    /// Returns the folder's game, or `None` if it has no spec.
    fn into_game(self, id: &str, name: &str, supporting: &SupportingItems) -> Result<Option<Game>> {
        let spec = self.spec.transpose()?;
        let mut metadata = self.metadata?;
        let Some(ParsedSpec { source, spec }) = spec else {
            return Ok(None);
        };
        let needs = metadata
            .rom_dependencies
            .iter()
            .map(|dependency| supporting.roms.resolve(dependency))
            .collect();

        let mut artwork = Artwork::default();
        artwork.add_folder(self.folder, &metadata);
        if let Some(folder_name) = &metadata.original_game
            && let Some(original) = supporting.original_games.get(folder_name)
        {
            artwork.add_folder(original.folder, &original.metadata);
            if metadata.description.is_none() {
                metadata.description = original.metadata.description.clone();
            }
        }
        Ok(Some(Game {
            id: id.to_owned(),
            name: name.to_owned(),
            location: RecipeLocation::from_folder(self.folder),
            source,
            spec,
            metadata,
            needs,
            artwork,
        }))
    }
}

impl<'a> SupportingItems<'a> {
    /// Adds a ROM item if the metadata has formats, and an original game otherwise.
    fn add(&mut self, folder: &'a RecipeFolder, metadata: Metadata) {
        if let Some(formats) = metadata.formats {
            let title = metadata.title.unwrap_or_else(|| folder.name());
            let item_type = metadata.item_type;
            self.roms.add(title, RomItem { item_type, formats });
        } else {
            self.original_games
                .entry(folder.name())
                .or_insert(OriginalGame { folder, metadata });
        }
    }
}

impl<'a> Port<'a> {
    fn new(parsed: ParsedFolder<'a>, supporting: &SupportingItems) -> Self {
        let folder = parsed.folder;
        let id = folder.name();
        let title = match &parsed.metadata {
            Ok(metadata) => metadata.title.clone(),
            Err(_) => None,
        };
        let name = title.unwrap_or_else(|| id.clone());
        let precedence = match parsed.dialect {
            Some(Dialect::Forge) => Precedence::ForgeSpec,
            Some(Dialect::Install) => Precedence::InstallSpec,
            None => Precedence::MetadataOnly,
        };
        let game = parsed.into_game(&id, &name, supporting);
        Self {
            id,
            name,
            folder,
            game,
            precedence,
        }
    }

    /// Returns whether it has a spec. A port that could not be read counts as having one.
    fn has_spec(&self) -> bool {
        !matches!(self.game, Ok(None))
    }

    fn path(&self) -> PathBuf {
        self.folder.library.host_path(&self.folder.path)
    }
}

fn read_spec(
    folder: &RecipeFolder,
    dialect: Dialect,
    warnings: &mut Vec<String>,
) -> Result<ParsedSpec> {
    ParsedSpec::parse(folder.read(dialect.file_name())?, dialect, warnings)
}

fn read_metadata(folder: &RecipeFolder, warnings: &mut Vec<String>) -> Result<Metadata> {
    if !folder.has(metadata::FILE_NAME) {
        return Ok(Metadata::default());
    }
    parse_metadata::parse(&folder.read(metadata::FILE_NAME)?, warnings)
}

/// Returns the dumps whose checksums a port's metadata lists.
fn inline_dumps(metadata: &Metadata) -> impl Iterator<Item = RomDump> {
    metadata
        .rom_dependencies
        .iter()
        .flat_map(|dependency| &dependency.options)
        .filter(|option| option.dump.has_checksum())
        .map(|option| option.dump.clone())
}
