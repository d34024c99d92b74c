//! Reading a MODIP project file, or a bare install script.

use std::sync::Arc;

use super::{
    formatted_text, parse_library,
    parse_step::{ScriptReader, holds_on, requirement},
    project::{About, File, Origin, Project, Release, Step},
};
use crate::engine::{
    error::{Error, Result, gather},
    formats::mods::instance::{Relation, RelationKind, Side, Subject, Version},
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

/// An id is printable ASCII with no spaces. It may hold `/`, so it is never used as a path.
pub fn id(root: Node<'_>) -> Result<&str> {
    let id = root.required_text("id")?;
    if id.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Ok(id);
    }
    Err(root
        .require("id")?
        .error(format!(
            "the id `{id}` may hold only ASCII letters, digits and signs"
        ))
        .remedy("put spaces and other letters in its `name`"))
}

pub fn about(root: Node) -> About {
    let named = |key, field| {
        root.loose_list(key)
            .into_iter()
            .filter_map(|entry| entry.loose_text(field))
            .collect()
    };
    let license = root.get("license").and_then(|license| {
        let usage = license
            .loose_text("modpackUsage")
            .unwrap_or_else(|| "requiresPermission".into());
        Some(format!(
            "{} (in packs: {usage})",
            license.loose_text("name").or(license.loose_text("id"))?
        ))
    });
    About {
        summary: root.loose_text("summary"),
        description: root
            .loose_text("description")
            .and_then(|text| formatted_text::plain(&text)),
        tags: root.loose_texts("tags"),
        authors: named("authors", "name"),
        license,
        links: named("links", "uri"),
        successors: named("successors", "id"),
        predecessors: named("predecessors", "id"),
    }
}

pub fn project(root: Node, origin: &Origin, warnings: &mut Vec<String>) -> Result<Project> {
    let schema = root.require("schemaVersion")?;
    if !(schema.text()?.starts_with("1.") || schema.text()? == "1") {
        return Err(schema
            .error(format!("`schemaVersion` {} is not 1.x", schema.text()?))
            .remedy("update forge-tui"));
    }
    let id = id(root)?;
    warnings.extend(root.misspelt_keys(&PROJECT_KEYS));
    let mut releases: Vec<Release> = Vec::new();
    gather(root.optional_list("versions")?.into_iter().map(|node| {
        let release = release(node, origin, warnings)?;
        if releases.iter().any(|earlier| earlier.id == release.id) {
            return Err(node
                .near("id")
                .error(format!("{id} lists the version `{}` twice", release.id))
                .remedy("give each its own `id`"));
        }
        releases.push(release);
        Ok(())
    }))?;
    if releases.is_empty() {
        warnings.push(root.warning("there are no `versions`, so it cannot be installed"));
    }
    Ok(Project {
        about: about(root),
        ..Project::new(
            id,
            &root.loose_text("name").unwrap_or_else(|| id.into()),
            releases,
        )
    })
}

pub fn bare_script(
    root: Node,
    id: &str,
    origin: &Origin,
    warnings: &mut Vec<String>,
) -> Result<Project> {
    let mut reader = ScriptReader {
        origin,
        files: None,
        warnings,
        linked: Vec::new(),
    };
    let release = Release::new("1", reader.script(root)?);
    Ok(Project::new(
        id,
        id,
        vec![Release {
            linked: reader.linked,
            ..release
        }],
    ))
}

fn refuse_obsolete(installation: Option<Node>) -> Result<()> {
    installation.map_or(Ok(()), |node| {
        Err(node
            .error("`installation` as an object, or on a file, is an obsolete form of the draft")
            .remedy("write it as a list of steps on the version"))
    })
}

fn release(node: Node, origin: &Origin, warnings: &mut Vec<String>) -> Result<Release> {
    let id = node.required_text("id")?;
    if id.contains(char::is_whitespace) {
        return Err(node
            .require("id")?
            .error(format!("the version id `{id}` has a space"))
            .remedy("put such text in its `name`"));
    }
    warnings.extend(node.misspelt_keys(&RELEASE_KEYS));
    let mut reader = ScriptReader {
        origin,
        files: None,
        warnings,
        linked: Vec::new(),
    };
    let mut files = Vec::new();
    for entry in node.optional_list("files")? {
        refuse_obsolete(entry.get("installation"))?;
        reader
            .warnings
            .extend(entry.misspelt_keys(&["name", "sha256", "downloads", "rel"]));
        let (name, urls) = (
            entry.required_text("name")?,
            entry
                .optional("downloads", Node::one_or_more)?
                .unwrap_or_default(),
        );
        let checksum = entry
            .require("sha256")
            .and_then(|_| parse_library::checksum(entry, Algorithm::Sha256, name));
        reader
            .warnings
            .extend(checksum.as_ref().err().map(Error::in_full));
        let file = origin
            .file(name, checksum, &urls)
            .map_err(|error| error.at(entry.place()))?;
        let file = File {
            place: Some(entry.place()),
            ..file
        };
        files.push((Arc::new(file), reader.early_dependencies(entry)?));
    }
    reader.files = Some(files);

    let allowed = [
        holds_on(node.get("allowed"), Side::Client)?,
        holds_on(node.get("allowed"), Side::Server)?,
    ];
    let mut steps = vec![Step::by_side(|side| {
        (!allowed[side as usize]).then(|| Step::RuledOut(format!("is not for a {}", side.name())))
    })];
    if let Some(versions) = node.get("game").and_then(|game| game.get("versions")) {
        reader
            .warnings
            .push(versions.warning("`game.versions` is an early form of `depends` on `minecraft`"));
        steps.push(Step::Relation(Relation::new(
            RelationKind::Depends,
            Subject::Minecraft,
            requirement(Some(versions))?,
        )));
    }
    steps.extend(reader.early_dependencies(node)?);
    refuse_obsolete(node.get("installation").filter(|script| script.is_object()))?;
    let script = node.optional("installation", |script| reader.script(script))?;
    if script.is_none() {
        let what = format!("the version {id} has no `installation`, so it cannot be installed");
        reader.warnings.push(node.warning(what));
    }
    steps.extend(script.unwrap_or_else(|| vec![Step::RuledOut("has no install script".into())]));
    Ok(Release {
        ordered: Version::new(&node.loose_text("semver").unwrap_or_else(|| id.into())),
        date: node.loose_text("releaseDate"),
        changelog: node
            .loose_text("changelog")
            .and_then(|text| formatted_text::plain(&text)),
        linked: reader.linked,
        ..Release::new(id, steps)
    })
}
