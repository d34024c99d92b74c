//! This module tells what kind of recipe a file is, by its name or else by its contents, and hands
//! it to the parser for that kind.

use super::{
    loader_profile,
    origin::RecipeOrigin,
    parse_pack, parse_project,
    project::Project,
    step_type::StepType,
    version_file::{self, VersionFile},
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    recipe::{
        folder::RecipeFolder,
        json::{JsonSource, Node},
        library_file::LibraryFile,
    },
    text,
};

/// A MODIP zip holds its recipe under this name.
pub const MODIP_INDEX: &str = "index.modip.json";
/// A `.mrpack` holds its recipe under this name.
pub const MODRINTH_INDEX: &str = "modrinth.index.json";
const RECIPE_ENDINGS: [&str; 3] = [".json", ".zip", ".mrpack"];

/// A `RecipeFile` is what one file of a library turned out to hold.
#[expect(
    clippy::large_enum_variant,
    reason = "nearly all are projects, and none is kept"
)]
pub enum RecipeFile {
    Project {
        id: String,
        project: Result<Project>,
    },
    Minecraft {
        id: String,
        file: VersionFile,
    },
    /// The file is no item, whether it is valid or not. It is an update list, a loader's profile, a
    /// pack's index on its own, or a broken version file.
    Auxiliary {
        error: Option<Error>,
    },
}

impl RecipeFile {
    fn project(id: &str, project: Result<Project>) -> Self {
        Self::Project {
            id: id.into(),
            project,
        }
    }

    fn auxiliary<T>(parsed: Result<T>) -> Self {
        Self::Auxiliary {
            error: parsed.err(),
        }
    }
}

pub fn may_be_recipe(name: &str) -> bool {
    RECIPE_ENDINGS.iter().any(|ending| name.ends_with(ending)) && !name.starts_with('.')
}

/// Reads the file `name` of `folder`. Returns `None` if it has nothing to do with mods.
pub fn read(folder: &RecipeFolder, name: &str, warnings: &mut Vec<String>) -> Option<RecipeFile> {
    let path = folder.path.child(folder.files.get(name)?);
    let file = LibraryFile::file(folder.library.path(), path);
    if let Some(stem) = name.strip_suffix(".mrpack") {
        let index = file.member(MODRINTH_INDEX);
        let origin = RecipeOrigin::Library(index.clone());
        let project = read_mrpack(&index, stem, &origin, warnings);
        return Some(RecipeFile::project(stem, project));
    }
    if let Some(stem) = name.strip_suffix(".zip") {
        let index = file.member(MODIP_INDEX);
        if !index.exists() {
            return None;
        }
        return Some(match read_json(&index) {
            Ok(source) => parse_modip(&source, stem, &RecipeOrigin::Library(index), warnings),
            Err(error) => RecipeFile::project(stem, Err(error)),
        });
    }
    let origin = RecipeOrigin::Library(file);
    if let Some(stem) = name.strip_suffix(".modip.json") {
        return Some(match folder.read(name) {
            Ok(source) => parse_modip(&source, stem, &origin, warnings),
            Err(error) => RecipeFile::project(stem, Err(error)),
        });
    }
    let source = folder.read(name).ok()?;
    parse_other_json(&source, name, origin, warnings)
}

/// Reads a JSON file that may lie in a zip. A file that cannot be read counts as an invalid recipe.
pub fn read_json(file: &LibraryFile) -> Result<JsonSource> {
    file.read(|body, _| JsonSource::from_reader(body, file.to_string().into()))
        .map_err(|error| error.with_kind(ErrorKind::Invalid))
}

pub fn read_mrpack(
    index: &LibraryFile,
    id: &str,
    origin: &RecipeOrigin,
    warnings: &mut Vec<String>,
) -> Result<Project> {
    let source = read_json(index)?;
    let document = source.parse()?;
    parse_pack::parse_mrpack(document.root(), id, origin, warnings)
}

/// Reads a MODIP file of any kind. One that is too broken to give its id goes by `stem`.
pub fn parse_modip(
    source: &JsonSource,
    stem: &str,
    origin: &RecipeOrigin,
    warnings: &mut Vec<String>,
) -> RecipeFile {
    let document = match source.parse() {
        Ok(document) => document,
        Err(error) => return RecipeFile::project(stem, Err(error)),
    };
    let root = document.root();
    let project = match root.get("formatType") {
        None if root.is_list() => parse_project::parse_bare_script(root, stem, origin, warnings),
        None => parse_project::parse_project(root, origin, warnings),
        Some(node) => match node.as_text().unwrap_or_default() {
            "modipModpack" => parse_pack::parse_modip_pack(root, origin, warnings),
            "modipUpdates" => return RecipeFile::auxiliary(parse_pack::parse_update_list(root)),
            other => Err(node
                .error(format!("unknown `formatType` `{other}`"))
                .remedy(text::suggest(other, ["modipModpack", "modipUpdates"]))),
        },
    };
    let id = root.loose_text("id").unwrap_or_else(|| stem.into());
    let project = project.map_err(|error| name_project(error, &id));
    RecipeFile::Project { id, project }
}

/// Puts `id` in front of `error`, unless the name of the file already shows whose fault it is.
fn name_project(error: Error, id: &str) -> Error {
    if error.place().is_some_and(|place| place.contains(id)) {
        error
    } else {
        error.at(id)
    }
}

/// Reads a JSON file whose name does not say what it is, so that only its contents count.
fn parse_other_json(
    source: &JsonSource,
    name: &str,
    origin: RecipeOrigin,
    warnings: &mut Vec<String>,
) -> Option<RecipeFile> {
    let stem = name.strip_suffix(".json")?;
    if !has_recipe_keyword(source) {
        return None;
    }
    let document = match source.parse() {
        Ok(document) => document,
        Err(error) => return classify_malformed_json(source, stem, error),
    };
    let root = document.root();
    if is_script(root) {
        let project = parse_project::parse_bare_script(root, stem, &origin, warnings);
        Some(RecipeFile::project(stem, project))
    } else if loader_profile::is_profile(root) {
        let steps = loader_profile::parse_steps(root, &origin);
        Some(RecipeFile::auxiliary(steps))
    } else if version_file::is_version_file(root) {
        if let Err(error) = version_file::parse_libraries(root) {
            return Some(RecipeFile::Auxiliary { error: Some(error) });
        }
        let id = root.loose_text("id")?;
        let source = source.clone();
        let file = VersionFile { source, origin };
        Some(RecipeFile::Minecraft { id, file })
    } else if name == MODRINTH_INDEX {
        let pack = parse_pack::parse_mrpack(root, stem, &origin, warnings);
        Some(RecipeFile::auxiliary(pack))
    } else {
        None
    }
}

/// Most JSON files have nothing to do with mods, and this test saves parsing them.
fn has_recipe_keyword(source: &JsonSource) -> bool {
    StepType::current_names()
        .chain(StepType::early_names())
        .chain(["mainClass", "formatVersion"])
        .any(|keyword| has_quoted(source, keyword))
}

fn has_quoted(source: &JsonSource, word: &str) -> bool {
    source.text.contains(&format!("\"{word}\""))
}

/// Guesses whether a file that does not parse was meant as a version file or as a bare script.
fn classify_malformed_json(source: &JsonSource, stem: &str, error: Error) -> Option<RecipeFile> {
    if has_quoted(source, "mainClass") && has_quoted(source, "downloads") {
        Some(RecipeFile::Auxiliary { error: Some(error) })
    } else if source.text.trim_start().starts_with('[') {
        Some(RecipeFile::project(stem, Err(error)))
    } else {
        None
    }
}

fn is_script(root: Node) -> bool {
    let Ok(steps) = root.list() else {
        return false;
    };
    steps
        .iter()
        .filter_map(|step| step.loose_text("type"))
        .any(|name| StepType::from_name(&name).is_some())
}
