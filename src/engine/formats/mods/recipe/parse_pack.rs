//! Reading a modpack, MODIP's or Modrinth's, as a project with one release.

use std::sync::Arc;

use super::{
    parse_library, parse_project,
    parse_step::strict_path,
    project::{File, Origin, Project, Release, Step},
};
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{Relation, RelationKind, Requirement, Side, Subject},
        sources::loaders,
    },
    fs::{hash::Algorithm, path::RelPath},
    recipe::json::Node,
    text,
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    Modip,
    Modrinth,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Required,
    Optional,
    Unsupported,
}

/// One entry of a pack's update list.
pub struct Update {
    pub version: String,
    pub date: Option<String>,
    pub downloads: Vec<String>,
}

fn check_format(root: Node) -> Result<()> {
    let version = root.require("formatVersion")?;
    match version.text()? {
        "1" => Ok(()),
        other => Err(version
            .error(format!("`formatVersion` {other} is not 1"))
            .remedy("update forge-tui")),
    }
}

/// Newest first: by date if all have one, else as listed.
pub fn updates(root: Node) -> Result<Vec<Update>> {
    check_format(root)?;
    let update = |entry: Node| {
        Ok(Update {
            version: entry.required_text("id")?.into(),
            date: entry.loose_text("releaseDate"),
            downloads: entry.require("downloads")?.one_or_more()?,
        })
    };
    let mut all = root
        .require("versions")?
        .list()?
        .into_iter()
        .map(update)
        .collect::<Result<Vec<_>>>()?;
    if all.iter().all(|update| update.date.is_some()) {
        all.sort_by(|a, b| b.date.cmp(&a.date));
    }
    Ok(all)
}

pub fn modip(root: Node, origin: &Origin, warnings: &mut Vec<String>) -> Result<Project> {
    let updates = root.optional("updates", |url| {
        origin
            .follow(url.text()?)
            .map_err(|error| error.at(url.place()))
    })?;
    Ok(Project {
        updates,
        ..pack(
            root,
            parse_project::id(root)?,
            Dialect::Modip,
            origin,
            warnings,
        )?
    })
}

pub fn mrpack(
    root: Node,
    id: &str,
    origin: &Origin,
    warnings: &mut Vec<String>,
) -> Result<Project> {
    match root.required_text("game")? {
        "minecraft" => pack(root, id, Dialect::Modrinth, origin, warnings),
        other => Err(root
            .error(format!(
                "this pack is for the game `{other}`, not for Minecraft"
            ))
            .remedy("use a pack whose `game` is `minecraft`")),
    }
}

fn pack(
    root: Node,
    id: &str,
    dialect: Dialect,
    origin: &Origin,
    warnings: &mut Vec<String>,
) -> Result<Project> {
    check_format(root)?;
    warnings.extend(root.misspelt_keys(&["name", "summary", "dependencies", "files", "updates"]));
    let mut steps = Vec::new();
    for (name, version) in root
        .optional("dependencies", Node::members)?
        .unwrap_or_default()
    {
        let exactly = Requirement::one_of(vec![version.text()?.into()]);
        let loader = loaders::by_pack_key(name).map(|loader| Subject::Project(loader.id.into()));
        steps.push(
            match loader.or((name == "minecraft").then_some(Subject::Minecraft)) {
                Some(subject) => {
                    Step::Relation(Relation::new(RelationKind::Depends, subject, exactly))
                }
                None => Step::RuledOut(format!(
                    "needs `{name}`, which is no loader that forge-tui knows"
                )),
            },
        );
    }
    for entry in root.optional_list("files")? {
        steps.push(file(entry, dialect, origin, warnings)?);
    }
    if let Some(zip) = origin.zip() {
        let file = Arc::new(File {
            name: format!("{id}'s overrides"),
            checksum: Ok(None),
            local: vec![zip],
            urls: Vec::new(),
            place: None,
        });
        steps.push(Step::by_side(|side| {
            let own = if side == Side::Client {
                "client-overrides"
            } else {
                "server-overrides"
            };
            let folders = ["overrides"]
                .into_iter()
                .chain((dialect == Dialect::Modrinth).then_some(own))
                .collect();
            Some(Step::Unzip {
                into: RelPath::root(),
                file: file.clone(),
                folders,
            })
        }));
    }
    let release = Release {
        date: root.loose_text("releaseDate"),
        is_mrpack: dialect == Dialect::Modrinth,
        ..Release::new(root.required_text("versionId")?, steps)
    };
    let mut about = parse_project::about(root);
    about.tags.push("modpack".into());
    Ok(Project {
        about,
        ..Project::new(
            id,
            &root.loose_text("name").unwrap_or_else(|| id.into()),
            vec![release],
        )
    })
}

fn file(
    entry: Node,
    dialect: Dialect,
    origin: &Origin,
    warnings: &mut Vec<String>,
) -> Result<Step> {
    warnings.extend(entry.misspelt_keys(&["path", "downloads", "env", "optional"]));
    // Packs made on Windows have backslashes, and some start their paths with `./`.
    let written = entry.required_text("path")?.replace('\\', "/");
    let path = strict_path(
        entry.require("path")?,
        &text::join(written.split('/').filter(|part| *part != "."), "/"),
    )?;
    let name = path.name().to_string_lossy().into_owned();
    let (hashes, algorithm) = match dialect {
        Dialect::Modip => (entry, Algorithm::Sha256),
        Dialect::Modrinth => (entry.require("hashes")?, Algorithm::Sha512),
    };
    let checksum = hashes
        .require(algorithm.name())
        .and_then(|_| parse_library::checksum(hashes, algorithm, &name));
    warnings.extend(checksum.as_ref().err().map(Error::in_full));
    let urls = entry
        .optional("downloads", Node::one_or_more)?
        .unwrap_or_default();
    let file = origin
        .file(&name, checksum, &urls)
        .map_err(|error| error.at(entry.place()))?;
    let file = Arc::new(File {
        place: Some(entry.place()),
        ..file
    });

    let needs = [
        need(entry, dialect, Side::Client)?,
        need(entry, dialect, Side::Server)?,
    ];
    Ok(Step::by_side(|side| match needs[side as usize] {
        Need::Required => Some(Step::Place {
            path: path.clone(),
            file: file.clone(),
        }),
        Need::Optional => Some(Step::Optional {
            id: name.clone(),
            path: path.clone(),
            file: file.clone(),
        }),
        Need::Unsupported => None,
    }))
}

fn need(entry: Node, dialect: Dialect, side: Side) -> Result<Need> {
    let env = entry.get("env").and_then(|env| env.get(side.name()));
    Ok(match (dialect, env) {
        (Dialect::Modip, Some(env)) if !env.flag()? => Need::Unsupported,
        (Dialect::Modip, _) if entry.optional("optional", Node::flag)? == Some(true) => {
            Need::Optional
        }
        (Dialect::Modrinth, Some(env)) => {
            match env.text()? {
                "required" => Need::Required,
                "optional" => Need::Optional,
                "unsupported" => Need::Unsupported,
                other => {
                    return Err(env.error(format!("unknown `env` `{other}`")).remedy(
                        text::suggest(other, ["required", "optional", "unsupported"]),
                    ));
                }
            }
        }
        _ => Need::Required,
    })
}
