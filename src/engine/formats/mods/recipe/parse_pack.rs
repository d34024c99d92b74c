//! This module reads a modpack, MODIP's or Modrinth's, as a project with one release. It also reads
//! the list of a pack's later versions.

use std::sync::Arc;

use super::{
    origin::{ModFile, RecipeOrigin},
    parse_context::ParseContext,
    parse_project, parse_values,
    project::{Project, Release},
    script::InstallStep,
};
use crate::engine::{
    error::Result,
    formats::mods::{
        instance::{Requirement, Side, Subject},
        loader::Loader,
    },
    fs::{hash::Algorithm, path::RelPath},
    recipe::{json::Node, library_file::LibraryFile},
    text,
};

const PACK_KEYS: [&str; 5] = ["name", "summary", "dependencies", "files", "updates"];
const FILE_KEYS: [&str; 4] = ["path", "downloads", "env", "optional"];
const MODRINTH_ENV_VALUES: [&str; 3] = ["required", "optional", "unsupported"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum PackFormat {
    Modip,
    Modrinth,
}

/// This says whether one side gets a file of a pack.
#[derive(Clone, Copy)]
enum Inclusion {
    Required,
    Optional,
    Unsupported,
}

/// A `PackUpdate` is one entry of a pack's update list.
pub struct PackUpdate {
    pub version: String,
    pub date: Option<String>,
    pub downloads: Vec<String>,
}

/// Reads a pack's update list, with the newest entry first. The dates decide the order if every
/// entry has one, and otherwise the entries stay as listed.
pub fn parse_update_list(root: Node) -> Result<Vec<PackUpdate>> {
    check_format_version(root)?;
    let mut updates = Vec::new();
    for entry in root.require("versions")?.list()? {
        updates.push(PackUpdate {
            version: entry.required_text("id")?.into(),
            date: entry.loose_text("releaseDate"),
            downloads: entry.require("downloads")?.one_or_more()?,
        });
    }
    if updates.iter().all(|update| update.date.is_some()) {
        updates.sort_by(|a, b| b.date.cmp(&a.date));
    }
    Ok(updates)
}

pub fn parse_modip_pack(
    root: Node,
    origin: &RecipeOrigin,
    warnings: &mut Vec<String>,
) -> Result<Project> {
    let mut update_list = None;
    if let Some(url) = root.get("updates") {
        let location = origin.follow(url.text()?);
        update_list = Some(location.map_err(|error| error.at(url.place()))?);
    }
    let id = parse_project::parse_id(root)?;
    let context = ParseContext::new(origin, warnings);
    let mut project = parse_pack(root, id, PackFormat::Modip, context)?;
    project.update_list = update_list;
    Ok(project)
}

/// Reads the index of a `.mrpack`, which has no id of its own.
pub fn parse_mrpack(
    root: Node,
    id: &str,
    origin: &RecipeOrigin,
    warnings: &mut Vec<String>,
) -> Result<Project> {
    let game = root.required_text("game")?;
    if game != "minecraft" {
        let what = format!("this pack is for the game `{game}`, not for Minecraft");
        return Err(root
            .error(what)
            .remedy("use a pack whose `game` is `minecraft`"));
    }
    let context = ParseContext::new(origin, warnings);
    parse_pack(root, id, PackFormat::Modrinth, context)
}

fn check_format_version(root: Node) -> Result<()> {
    let node = root.require("formatVersion")?;
    match node.text()? {
        "1" => Ok(()),
        other => Err(node
            .error(format!("`formatVersion` {other} is not 1"))
            .remedy("update forge-tui")),
    }
}

fn parse_pack(
    root: Node,
    id: &str,
    format: PackFormat,
    mut context: ParseContext,
) -> Result<Project> {
    check_format_version(root)?;
    context.warnings.extend(root.misspelt_keys(&PACK_KEYS));
    let mut steps = Vec::new();
    if let Some(dependencies) = root.get("dependencies") {
        for (key, version) in dependencies.members()? {
            steps.push(dependency_step(key, version.text()?));
        }
    }
    for entry in root.optional_list("files")? {
        steps.push(parse_file(entry, format, &mut context)?);
    }
    if let Some(zip) = context.origin.enclosing_zip() {
        steps.push(overrides_step(zip, id, format));
    }
    let release = Release {
        date: root.loose_text("releaseDate"),
        is_mrpack: format == PackFormat::Modrinth,
        ..Release::new(root.required_text("versionId")?, steps)
    };
    let mut project = parse_project::described_project(root, id, vec![release]);
    project.metadata.tags.push("modpack".into());
    Ok(project)
}

/// A pack depends on one exact version of Minecraft, and of its loader.
fn dependency_step(key: &str, version: &str) -> InstallStep {
    let subject = if let Some(loader) = Loader::by_pack_key(key) {
        Subject::Project(loader.id.into())
    } else if key == "minecraft" {
        Subject::Minecraft
    } else {
        let reason = format!("needs `{key}`, which is no loader that forge-tui knows");
        return InstallStep::RuledOut(reason);
    };
    InstallStep::depends_on(subject, Requirement::one_of(vec![version.into()]))
}

/// Returns the step that unpacks the files that the pack's own zip holds for the game folder.
fn overrides_step(zip: LibraryFile, id: &str, format: PackFormat) -> InstallStep {
    let file = Arc::new(ModFile {
        name: format!("{id}'s overrides"),
        checksum: Ok(None),
        local_copies: vec![zip],
        urls: Vec::new(),
        place: None,
    });
    InstallStep::Sided {
        client: vec![unzip_overrides(&file, format, Side::Client)],
        server: vec![unzip_overrides(&file, format, Side::Server)],
    }
}

fn unzip_overrides(zip: &Arc<ModFile>, format: PackFormat, side: Side) -> InstallStep {
    let folders = match (format, side) {
        (PackFormat::Modip, _) => vec!["overrides"],
        (PackFormat::Modrinth, Side::Client) => vec!["overrides", "client-overrides"],
        (PackFormat::Modrinth, Side::Server) => vec!["overrides", "server-overrides"],
    };
    InstallStep::Unzip {
        into: RelPath::root(),
        file: zip.clone(),
        folders,
    }
}

fn parse_file(entry: Node, format: PackFormat, context: &mut ParseContext) -> Result<InstallStep> {
    context.warnings.extend(entry.misspelt_keys(&FILE_KEYS));
    let path = parse_path(entry)?;
    let name = path.name().to_string_lossy();
    let checksum = match format {
        PackFormat::Modip => context.required_checksum(entry, Algorithm::Sha256, &name),
        PackFormat::Modrinth => {
            context.required_checksum(entry.require("hashes")?, Algorithm::Sha512, &name)
        }
    };
    let urls = parse_values::optional_texts(entry, "downloads")?;
    let file = context.described_file(entry, &name, checksum, &urls)?;
    let on_client = parse_inclusion(entry, format, Side::Client)?;
    let on_server = parse_inclusion(entry, format, Side::Server)?;
    Ok(InstallStep::Sided {
        client: file_steps(&file, &path, on_client),
        server: file_steps(&file, &path, on_server),
    })
}

fn parse_path(entry: Node) -> Result<RelPath> {
    // Packs made on Windows have backslashes, and some start their paths with `./`.
    let written = entry.required_text("path")?.replace('\\', "/");
    let parts = written.split('/').filter(|part| *part != ".");
    parse_values::strict_path(entry.require("path")?, &text::join(parts, "/"))
}

fn file_steps(file: &Arc<ModFile>, path: &RelPath, inclusion: Inclusion) -> Vec<InstallStep> {
    match inclusion {
        Inclusion::Required => vec![InstallStep::Place {
            path: path.clone(),
            file: file.clone(),
        }],
        Inclusion::Optional => vec![InstallStep::Optional {
            id: file.name.clone(),
            path: path.clone(),
            file: file.clone(),
        }],
        Inclusion::Unsupported => Vec::new(),
    }
}

fn parse_inclusion(entry: Node, format: PackFormat, side: Side) -> Result<Inclusion> {
    let env = entry.get("env").and_then(|env| env.get(side.name()));
    match format {
        PackFormat::Modip => parse_modip_inclusion(entry, env),
        PackFormat::Modrinth => parse_modrinth_inclusion(env),
    }
}

fn parse_modip_inclusion(entry: Node, env: Option<Node>) -> Result<Inclusion> {
    if let Some(env) = env
        && !env.flag()?
    {
        return Ok(Inclusion::Unsupported);
    }
    if entry.optional("optional", Node::flag)? == Some(true) {
        return Ok(Inclusion::Optional);
    }
    Ok(Inclusion::Required)
}

fn parse_modrinth_inclusion(env: Option<Node>) -> Result<Inclusion> {
    let Some(env) = env else {
        return Ok(Inclusion::Required);
    };
    match env.text()? {
        "required" => Ok(Inclusion::Required),
        "optional" => Ok(Inclusion::Optional),
        "unsupported" => Ok(Inclusion::Unsupported),
        other => Err(env
            .error(format!("unknown `env` `{other}`"))
            .remedy(text::suggest(other, MODRINTH_ENV_VALUES))),
    }
}
