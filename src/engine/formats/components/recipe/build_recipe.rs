//! This module reads `component_recipe.json`, in both its dialects, into one list of entries. It
//! goes on after a faulty entry, so that an author hears of several faults at once.

use super::{
    entry::{
        AssetEntry, AssetKind, Extraction, FlatpakRuntime, LATEST_VERSION, LibraryEntry,
        OnExisting, PlacedEntry, RecipeEntry, SkippedNames, SourceEntry, SourceKind,
    },
    values::id_and_body,
};
use crate::engine::{
    archive::pack::PackFormat,
    error::{Result, gather},
    recipe::json::{JsonSource, Node},
    text,
};

const SOURCE_KEYS: [&str; 9] = [
    "source_type",
    "source_url",
    "extraction_type",
    "version",
    "dest",
    "assets",
    "libs",
    "extras",
    "additional_sources",
];
const ASSET_KEYS: [&str; 4] = ["type", "source", "dest", "contents"];
const LIBRARY_KEYS: [&str; 5] = [
    "library",
    "dest",
    "source",
    "runtime_name",
    "runtime_version",
];
const SOURCE_TYPES: [(&str, SourceKind); 7] = [
    ("http", SourceKind::Http),
    ("github_release", SourceKind::GitHub),
    ("gitlab_release", SourceKind::GitLab),
    ("git", SourceKind::Git),
    ("local", SourceKind::Local),
    ("flatpak_id", SourceKind::FlatpakId),
    ("flatpak_bundle", SourceKind::FlatpakBundle),
];
const PACK_FORMATS: [(&str, PackFormat); 9] = [
    ("tar.gz", PackFormat::TarGz),
    ("tgz", PackFormat::TarGz),
    ("tar.bz2", PackFormat::TarBz2),
    ("tbz2", PackFormat::TarBz2),
    ("tar.xz", PackFormat::TarXz),
    ("txz", PackFormat::TarXz),
    ("tar", PackFormat::Tar),
    ("zip", PackFormat::Zip),
    ("7z", PackFormat::SevenZ),
];

#[derive(Debug, Clone)]
pub struct BuildRecipe {
    pub name: String,
    /// The entries are in the order in which they run, and there is at least one.
    pub entries: Vec<PlacedEntry>,
    pub warnings: Vec<String>,
}

struct RecipeReader {
    entries: Vec<PlacedEntry>,
    /// The names that `dir` and `merge` assets skip depend on the dialect.
    skipped_names: SkippedNames,
    warnings: Vec<String>,
}

/// This names the list of a source that an asset is in.
#[derive(Clone, Copy, PartialEq)]
enum AssetList {
    Assets,
    Extras,
}

impl BuildRecipe {
    pub fn parse(source: &JsonSource) -> Result<Self> {
        let document = source.parse()?;
        let (name, sources) = id_and_body(document.root())?;
        let skipped_names = if has_extras(sources) {
            SkippedNames::GitFiles
        } else {
            SkippedNames::DotFiles
        };
        let mut reader = RecipeReader {
            entries: Vec::new(),
            skipped_names,
            warnings: Vec::new(),
        };
        reader.read_sources(sources)?;
        if reader.entries.is_empty() {
            return Err(sources
                .error(format!("the recipe of {name} has no sources"))
                .remedy("add one"));
        }
        Ok(Self {
            name: name.into(),
            entries: reader.entries,
            warnings: reader.warnings,
        })
    }

    pub fn sources(&self) -> impl Iterator<Item = &SourceEntry> {
        self.entries
            .iter()
            .filter_map(|placed| match &placed.entry {
                RecipeEntry::Source(source) => Some(source),
                RecipeEntry::Asset(_) | RecipeEntry::Library(_) => None,
            })
    }
}

impl RecipeReader {
    fn read_sources(&mut self, sources: Node) -> Result<()> {
        let nodes = one_or_many(sources)?;
        gather(
            nodes
                .into_iter()
                .map(|node| self.read_source_and_lists(node)),
        )?;
        Ok(())
    }

    fn read_source_and_lists(&mut self, node: Node) -> Result<()> {
        node.object()?;
        gather([
            self.read_source(node),
            self.read_assets(node, AssetList::Assets),
            self.read_libraries(node),
            self.read_assets(node, AssetList::Extras),
            self.read_additional_sources(node),
        ])?;
        Ok(())
    }

    fn read_assets(&mut self, source: Node, list: AssetList) -> Result<()> {
        let key = match list {
            AssetList::Assets => "assets",
            AssetList::Extras => "extras",
        };
        let nodes = source.optional_list(key)?;
        gather(nodes.into_iter().map(|node| self.read_asset(node, list)))?;
        Ok(())
    }

    fn read_libraries(&mut self, source: Node) -> Result<()> {
        let nodes = source.optional_list("libs")?;
        gather(nodes.into_iter().map(|node| self.read_library(node)))?;
        Ok(())
    }

    fn read_additional_sources(&mut self, source: Node) -> Result<()> {
        match source.get("additional_sources") {
            Some(sources) => self.read_sources(sources),
            None => Ok(()),
        }
    }

    fn read_source(&mut self, node: Node) -> Result<()> {
        self.warnings.extend(node.unknown_keys(&SOURCE_KEYS));
        let kind = read_type(node, "source_type", &SOURCE_TYPES)?;
        let url = node.required_text("source_url")?.trim().to_owned();
        let version = self.read_version(node, kind)?;
        if kind == SourceKind::Http && url.contains("github.com/") && url.contains("/blob/") {
            self.warnings.push(node.near("source_url").warning(format!(
                "{url} is a web page about the file, not the file; use its raw address"
            )));
        }
        // A Flatpak's `dest` names an installation, and we always use our private one.
        let dest =
            optional_text(node, "dest")?.filter(|dest| !dest.is_empty() && !kind.is_flatpak());
        let source = SourceEntry {
            kind,
            url,
            version,
            dest,
            extraction: read_type(node, "extraction_type", &extraction_types())?,
        };
        self.push(node, RecipeEntry::Source(source));
        Ok(())
    }

    fn read_version(&mut self, source: Node, kind: SourceKind) -> Result<Option<String>> {
        let version = optional_text(source, "version")?.filter(|version| !version.is_empty());
        if kind == SourceKind::FlatpakBundle {
            source
                .required_text("version")
                .map_err(|error| error.remedy("give the app's id as the `version`"))?;
        } else if kind.needs_version() && version.is_none() {
            self.warnings
                .push(source.warning("there is no `version`, so `latest` is taken"));
            return Ok(Some(LATEST_VERSION.into()));
        }
        Ok(version)
    }

    fn read_asset(&mut self, node: Node, list: AssetList) -> Result<()> {
        self.warnings.extend(node.unknown_keys(&ASSET_KEYS));
        let kind = read_type(node, "type", &asset_types(self.skipped_names))?;
        let asset = AssetEntry {
            source: asset_source(node, &kind)?,
            dest: asset_dest(node, &kind, list)?,
            contents: optional_text(node, "contents")?.unwrap_or_default(),
            is_extra: list == AssetList::Extras,
            kind,
        };
        self.push(node, RecipeEntry::Asset(asset));
        Ok(())
    }

    fn read_library(&mut self, node: Node) -> Result<()> {
        self.warnings.extend(node.unknown_keys(&LIBRARY_KEYS));
        let name = node.required_text("library")?;
        if name.contains(['/', '\0']) || name.trim_matches('.').is_empty() {
            return Err(node
                .near("library")
                .error(format!("the library `{name}` must be a file's name"))
                .remedy("put its folder in `source`"));
        }
        let library = LibraryEntry {
            name: name.into(),
            source: optional_text(node, "source")?,
            runtime: library_runtime(node)?,
            dest: possibly_empty_text(node, "dest")?,
        };
        self.push(node, RecipeEntry::Library(library));
        Ok(())
    }

    fn push(&mut self, node: Node, entry: RecipeEntry) {
        let place = node.place();
        self.entries.push(PlacedEntry { place, entry });
    }
}

fn one_or_many(node: Node) -> Result<Vec<Node>> {
    if node.is_object() {
        Ok(vec![node])
    } else {
        node.list()
    }
}

/// Returns whether any source has `extras`, which marks a recipe of the older dialect.
fn has_extras(sources: Node) -> bool {
    let sources = one_or_many(sources).unwrap_or_default();
    sources.into_iter().any(|source| {
        source.get("extras").is_some() || source.get("additional_sources").is_some_and(has_extras)
    })
}

fn extraction_types() -> Vec<(&'static str, Extraction)> {
    let mut types = vec![
        ("local", Extraction::AsItIs),
        ("git", Extraction::AsItIs),
        ("flatpak", Extraction::AsItIs),
        ("archive", Extraction::Archive),
        ("001", Extraction::Archive),
        ("7z.001", Extraction::Archive),
    ];
    types.extend(PACK_FORMATS.map(|(name, _)| (name, Extraction::Archive)));
    types.push(("appimage", Extraction::AppImage));
    types
}

fn asset_types(skipped: SkippedNames) -> Vec<(&'static str, AssetKind)> {
    let dir = AssetKind::Dir {
        existing: OnExisting::Overwrite,
        skipped,
    };
    let merge = AssetKind::Dir {
        existing: OnExisting::Keep,
        skipped,
    };
    let mut types = vec![
        ("file", AssetKind::File),
        ("file-rename", AssetKind::Rename),
        ("dir", dir),
        ("merge", merge),
        ("create", AssetKind::Create),
        ("symlink", AssetKind::Symlink),
        ("cleanup", AssetKind::Cleanup { is_dir: false }),
        ("cleanup-dir", AssetKind::Cleanup { is_dir: true }),
        ("script", AssetKind::Script { is_sourced: true }),
        ("source", AssetKind::Script { is_sourced: true }),
        ("execute", AssetKind::Script { is_sourced: false }),
        ("archive", pack_kind(PackFormat::TarGz, "tar.gz")),
    ];
    types.extend(PACK_FORMATS.map(|(name, format)| (name, pack_kind(format, name))));
    types
}

fn pack_kind(format: PackFormat, extension: &str) -> AssetKind {
    AssetKind::Pack {
        format,
        extension: extension.into(),
    }
}

/// Returns the one of `types` that the member `key` names.
fn read_type<T: Clone>(owner: Node, key: &str, types: &[(&str, T)]) -> Result<T> {
    let written = owner.required_text(key)?;
    let wanted = normalize_type_name(written);
    for (name, value) in types {
        if normalize_type_name(name) == wanted {
            return Ok(value.clone());
        }
    }
    let node = owner.near(key);
    if wanted == "codeberg_release" {
        return Err(node
            .error("Codeberg releases are not supported")
            .remedy("give the file's address as an `http` source"));
    }
    let names = types.iter().map(|(name, _)| *name);
    Err(node
        .error(format!("unknown `{key}` `{written}`"))
        .remedy(text::suggest(written, names)))
}

/// A dash and an underscore are the same in every type's name.
fn normalize_type_name(name: &str) -> String {
    name.trim().replace('-', "_")
}

fn asset_source(asset: Node, kind: &AssetKind) -> Result<String> {
    match kind {
        AssetKind::Create => Ok(optional_text(asset, "source")?.unwrap_or_default()),
        AssetKind::File | AssetKind::Rename | AssetKind::Dir { .. } | AssetKind::Pack { .. } => {
            possibly_empty_text(asset, "source")
        }
        AssetKind::Symlink | AssetKind::Cleanup { .. } | AssetKind::Script { .. } => {
            Ok(asset.required_text("source")?.into())
        }
    }
}

fn asset_dest(asset: Node, kind: &AssetKind, list: AssetList) -> Result<String> {
    let is_unused = matches!(kind, AssetKind::Cleanup { .. } | AssetKind::Script { .. });
    let defaults_to_root = list == AssetList::Extras && *kind != AssetKind::Create;
    if is_unused || defaults_to_root {
        Ok(optional_text(asset, "dest")?.unwrap_or_default())
    } else if matches!(kind, AssetKind::File | AssetKind::Dir { .. }) {
        possibly_empty_text(asset, "dest")
    } else {
        Ok(asset.required_text("dest")?.into())
    }
}

fn library_runtime(library: Node) -> Result<Option<FlatpakRuntime>> {
    let has_name = library.loose_text("runtime_name").is_some();
    let has_version = library.loose_text("runtime_version").is_some();
    if !has_name && !has_version {
        return Ok(None);
    }
    Ok(Some(FlatpakRuntime {
        name: library.required_text("runtime_name")?.into(),
        version: library.required_text("runtime_version")?.into(),
    }))
}

fn optional_text(owner: Node, key: &str) -> Result<Option<String>> {
    Ok(owner.optional(key, Node::text)?.map(str::to_owned))
}

/// Returns the text under `key`, which must be there but may be empty.
fn possibly_empty_text(owner: Node, key: &str) -> Result<String> {
    Ok(owner.require(key)?.text()?.into())
}
