//! This module reads a MODIP project file, or a bare install script, as a project.

use super::{
    formatted_text,
    origin::RecipeOrigin,
    parse_context::ParseContext,
    parse_relation::parse_early_dependencies,
    parse_step::{self, ListedFile, ScriptFiles},
    parse_values,
    project::{Project, ProjectMetadata, Release},
    script::InstallStep,
};
use crate::engine::{
    error::{Error, Result, gather},
    formats::mods::instance::{Side, Subject, Version},
    fs::hash::Algorithm,
    recipe::json::Node,
};

const PROJECT_KEYS: [&str; 13] = [
    "schemaVersion",
    "id",
    "name",
    "summary",
    "description",
    "tags",
    "authors",
    "license",
    "links",
    "media",
    "successors",
    "predecessors",
    "versions",
];
const RELEASE_KEYS: [&str; 10] = [
    "id",
    "name",
    "semver",
    "releaseDate",
    "changelog",
    "allowed",
    "files",
    "installation",
    "game",
    "dependencies",
];
const FILE_KEYS: [&str; 4] = ["name", "sha256", "downloads", "rel"];

pub fn parse_project(
    root: Node,
    origin: &RecipeOrigin,
    warnings: &mut Vec<String>,
) -> Result<Project> {
    check_schema_version(root)?;
    let id = parse_id(root)?;
    warnings.extend(root.misspelt_keys(&PROJECT_KEYS));
    let mut releases = Vec::new();
    gather(root.optional_list("versions")?.into_iter().map(|node| {
        let release = parse_release(node, ParseContext::new(origin, warnings))?;
        add_release(&mut releases, release, node, id)
    }))?;
    if releases.is_empty() {
        warnings.push(root.warning("there are no `versions`, so it cannot be installed"));
    }
    Ok(described_project(root, id, releases))
}

/// Reads a list of steps as a project whose one version is `1`.
pub fn parse_bare_script(
    root: Node,
    id: &str,
    origin: &RecipeOrigin,
    warnings: &mut Vec<String>,
) -> Result<Project> {
    let mut context = ParseContext::new(origin, warnings);
    let steps = parse_step::parse_script(root, ScriptFiles::BesideScript, &mut context)?;
    let mut release = Release::new("1", steps);
    release.links = context.links;
    Ok(Project::new(id, id, vec![release]))
}

/// An id is printable ASCII with no spaces. It may hold `/`, so it is never used as a path.
pub fn parse_id(root: Node<'_>) -> Result<&str> {
    let id = root.required_text("id")?;
    if id.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Ok(id);
    }
    let what = format!("the id `{id}` may hold only ASCII letters, digits and signs");
    Err(root
        .require("id")?
        .error(what)
        .remedy("put spaces and other letters in its `name`"))
}

/// Returns the project `id` with `releases`, and with the name and metadata that `root` gives.
pub fn described_project(root: Node, id: &str, releases: Vec<Release>) -> Project {
    let name = root.loose_text("name");
    let mut project = Project::new(id, name.as_deref().unwrap_or(id), releases);
    project.metadata = ProjectMetadata {
        summary: root.loose_text("summary"),
        description: plain_text(root, "description"),
        tags: root.loose_texts("tags"),
        authors: field_of_each(root, "authors", "name"),
        license: describe_license(root),
        links: field_of_each(root, "links", "uri"),
        successors: field_of_each(root, "successors", "id"),
        predecessors: field_of_each(root, "predecessors", "id"),
    };
    project
}

/// Returns the text of `field` in each object of the list under `key`.
fn field_of_each(root: Node, key: &str, field: &str) -> Vec<String> {
    root.loose_list(key)
        .into_iter()
        .filter_map(|entry| entry.loose_text(field))
        .collect()
}

fn plain_text(owner: Node, key: &str) -> Option<String> {
    formatted_text::to_plain_text(&owner.loose_text(key)?)
}

fn describe_license(root: Node) -> Option<String> {
    let license = root.get("license")?;
    let name = license.loose_text("name").or(license.loose_text("id"))?;
    let usage = license.loose_text("modpackUsage");
    let usage = usage.as_deref().unwrap_or("requiresPermission");
    Some(format!("{name} (in packs: {usage})"))
}

fn check_schema_version(root: Node) -> Result<()> {
    let node = root.require("schemaVersion")?;
    let version = node.text()?;
    if version == "1" || version.starts_with("1.") {
        return Ok(());
    }
    Err(node
        .error(format!("`schemaVersion` {version} is not 1.x"))
        .remedy("update forge-tui"))
}

/// Adds `release`, which was read from `node`, and refuses it if its id is taken.
fn add_release(
    releases: &mut Vec<Release>,
    release: Release,
    node: Node,
    project_id: &str,
) -> Result<()> {
    if releases.iter().any(|earlier| earlier.id == release.id) {
        let what = format!("{project_id} lists the version `{}` twice", release.id);
        return Err(node.near("id").error(what).remedy("give each its own `id`"));
    }
    releases.push(release);
    Ok(())
}

fn parse_release(node: Node, mut context: ParseContext) -> Result<Release> {
    let id = parse_release_id(node)?;
    context.warnings.extend(node.misspelt_keys(&RELEASE_KEYS));
    let mut files = Vec::new();
    for entry in node.optional_list("files")? {
        files.push(parse_listed_file(entry, &mut context)?);
    }

    let mut steps = vec![InstallStep::Sided {
        client: rule_out_unless_allowed(node, Side::Client)?,
        server: rule_out_unless_allowed(node, Side::Server)?,
    }];
    if let Some(game) = node.get("game")
        && let Some(versions) = game.get("versions")
    {
        let what = "`game.versions` is an early form of `depends` on `minecraft`";
        context.warnings.push(versions.warning(what));
        let versions = parse_values::requirement(versions)?;
        steps.push(InstallStep::depends_on(Subject::Minecraft, versions));
    }
    steps.extend(parse_early_dependencies(node, &mut context)?);
    steps.extend(parse_installation(node, id, &files, &mut context)?);

    let semver = node.loose_text("semver");
    Ok(Release {
        ordered: Version::new(semver.as_deref().unwrap_or(id)),
        date: node.loose_text("releaseDate"),
        changelog: plain_text(node, "changelog"),
        links: context.links,
        ..Release::new(id, steps)
    })
}

fn parse_release_id(release: Node<'_>) -> Result<&str> {
    let id = release.required_text("id")?;
    if id.contains(char::is_whitespace) {
        return Err(release
            .require("id")?
            .error(format!("the version id `{id}` has a space"))
            .remedy("put such text in its `name`"));
    }
    Ok(id)
}

fn parse_listed_file(entry: Node, context: &mut ParseContext) -> Result<ListedFile> {
    if let Some(installation) = entry.get("installation") {
        return Err(obsolete_installation_error(installation));
    }
    context.warnings.extend(entry.misspelt_keys(&FILE_KEYS));
    let name = entry.required_text("name")?;
    let urls = parse_values::optional_texts(entry, "downloads")?;
    let checksum = context.required_checksum(entry, Algorithm::Sha256, name);
    Ok(ListedFile {
        file: context.described_file(entry, name, checksum, &urls)?,
        dependencies: parse_early_dependencies(entry, context)?,
    })
}

fn rule_out_unless_allowed(release: Node, side: Side) -> Result<Vec<InstallStep>> {
    if parse_values::condition_holds(release.get("allowed"), side)? {
        return Ok(Vec::new());
    }
    let reason = format!("is not for a {}", side.name());
    Ok(vec![InstallStep::RuledOut(reason)])
}

/// Reads the script of the version `id`. A version that has none is ruled out, with a warning.
fn parse_installation(
    release: Node,
    id: &str,
    files: &[ListedFile],
    context: &mut ParseContext,
) -> Result<Vec<InstallStep>> {
    let Some(script) = release.get("installation") else {
        let what = format!("the version {id} has no `installation`, so it cannot be installed");
        context.warnings.push(release.warning(what));
        return Ok(vec![InstallStep::RuledOut("has no install script".into())]);
    };
    if script.is_object() {
        return Err(obsolete_installation_error(script));
    }
    parse_step::parse_script(script, ScriptFiles::Listed(files), context)
}

fn obsolete_installation_error(installation: Node) -> Error {
    installation
        .error("`installation` as an object, or on a file, is an obsolete form of the draft")
        .remedy("write it as a list of steps on the version")
}
