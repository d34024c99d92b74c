//! Reading an install script. The draft's earlier spellings are read too, with a warning.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    parse_library,
    project::{self, Branch, File, Fork, Origin, Step},
};
use crate::engine::{
    error::{Error, Result, gather},
    formats::mods::instance::{MainClass, Relation, RelationKind, Requirement, Side, Subject},
    fs::path::RelPath,
    recipe::{json::Node, library_file::LibraryFile},
    text,
};

pub const TYPES: [&str; 10] = [
    "depends",
    "conflicts",
    "recommends",
    "placeInDirectory",
    "extractZip",
    "jarMod",
    "addClasspathLibrary",
    "setMainClass",
    "clientServerFork",
    "fork",
];
pub const EARLY_TYPES: [&str; 2] = ["client_server_fork", "framework_fork"];

/// The keys that a step of this type takes.
fn keys_of(kind: &str) -> &'static [&'static str] {
    match kind {
        "depends" | "conflicts" | "recommends" => {
            &["type", "id", "specialID", "version", "url", "src"]
        }
        "placeInDirectory" | "extractZip" => &["type", "directory", "file"],
        "jarMod" => &["type", "file", "before", "after"],
        "addClasspathLibrary" => &["type", "library", "before", "after"],
        "setMainClass" => &["type", "from", "to"],
        "clientServerFork" | "client_server_fork" => &[
            "type",
            "clientSteps",
            "serverSteps",
            "client_steps",
            "server_steps",
        ],
        "framework_fork" => &["type", "framework_steps", "preferred"],
        _ => &["type", "id", "branches", "preferred"],
    }
}

pub struct ScriptReader<'a> {
    pub origin: &'a Origin,
    /// The version's files, each with the steps that its own `dependencies` make. `None` for a bare
    /// script, whose files simply lie beside it.
    pub files: Option<Vec<(Arc<File>, Vec<Step>)>>,
    pub warnings: &'a mut Vec<String>,
    /// For [`super::project::Release::linked`].
    pub linked: Vec<(String, LibraryFile)>,
}

/// A path below the game folder, refused if anything about it is unusual.
pub fn strict_path(node: Node, written: &str) -> Result<RelPath> {
    let why = match written.as_bytes() {
        [] => "it is empty",
        [b'/', ..] => "it is absolute",
        [drive, b':', ..] if drive.is_ascii_alphabetic() => "it has a drive letter",
        _ if written.contains('\\') => "it has a backslash",
        _ if written.split('/').any(|part| matches!(part, "." | "..")) => {
            "it has a `.` or `..` part"
        }
        _ => return RelPath::new(written).map_err(|escape| unsafe_path(node, written).why(escape)),
    };
    Err(unsafe_path(node, written).why(why))
}

fn unsafe_path(node: Node, written: &str) -> Error {
    node.error(format!("refused the path `{written}`"))
        .remedy("write it from the game folder down, as in `mods` or `config/lanterns`")
}

/// A boolean, or a condition on the environment.
pub fn holds_on(condition: Option<Node>, side: Side) -> Result<bool> {
    match condition {
        None => Ok(true),
        Some(node) if node.is_object() => node
            .optional("environment", |all| all.optional(side.name(), Node::flag))
            .map(|it| it.is_none_or(|it| it == Some(true))),
        Some(node) => node.flag(),
    }
}

pub fn requirement(node: Option<Node>) -> Result<Requirement> {
    match node {
        None => Ok(Requirement::default()),
        Some(node) if node.is_list() => Ok(Requirement::one_of(node.texts()?)),
        Some(node) => {
            let written = node.text()?;
            Requirement::range(written).map_err(|why| {
                node.error(format!("`{written}` is not a version range"))
                    .why(why)
                    .remedy("write it like `1.4`, `1.4.x`, `>=1.4 <2` or `^1.4 || ^2`")
            })
        }
    }
}

impl ScriptReader<'_> {
    pub fn script(&mut self, list: Node) -> Result<Vec<Step>> {
        let steps = self.steps(list)?;
        for side in [Side::Client, Side::Server] {
            fork_ids(&steps, side).map_err(|id| {
                list.error(format!(
                    "two forks that one install could meet are both called `{id}`"
                ))
                .remedy("give each its own id")
            })?;
        }
        Ok(steps)
    }

    fn steps(&mut self, list: Node) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        gather(
            list.list()?
                .into_iter()
                .map(|node| match &node.members()?[..] {
                    [("_comment", _)] => Ok(()),
                    _ => self.step(node, &mut steps),
                }),
        )?;
        Ok(steps)
    }

    fn step(&mut self, node: Node, steps: &mut Vec<Step>) -> Result<()> {
        let kind = node.required_text("type")?;
        self.warnings.extend(
            EARLY_TYPES
                .contains(&kind)
                .then(|| node.warning(format!("`{kind}` is an early form of the draft"))),
        );
        let order =
            |key| Ok::<_, Error>(node.optional(key, Node::one_or_more)?.unwrap_or_default());
        let step = match kind {
            "depends" => Step::Relation(self.relation(node, RelationKind::Depends)?),
            "conflicts" => Step::Relation(self.relation(node, RelationKind::Conflicts)?),
            "recommends" => Step::Relation(self.relation(node, RelationKind::Recommends)?),
            "placeInDirectory" => {
                let (folder, named) = (directory(node)?, node.require("file")?);
                let name = strict_path(named, named.text()?)?;
                if named.text()?.contains('/') {
                    return Err(unsafe_path(named, named.text()?)
                        .why("a placed file's name must be one part"));
                }
                Step::Place {
                    path: folder.join(&name),
                    file: self.file(named, steps)?,
                }
            }
            "extractZip" => Step::Unzip {
                into: directory(node)?,
                file: self.file(node.require("file")?, steps)?,
                folders: Vec::new(),
            },
            "jarMod" => Step::JarMod {
                file: self.file(node.require("file")?, steps)?,
                before: order("before")?,
                after: order("after")?,
            },
            "addClasspathLibrary" => {
                let (library, origin) = (node.require("library")?, self.origin);
                if parse_library::name(library)?.classifier.is_some() {
                    return Err(library
                        .error(format!(
                            "the library name `{}` must be exactly `group:artifact:version`",
                            library.required_text("name")?
                        ))
                        .remedy("leave out its fourth part, the classifier"));
                }
                let mut brought = Vec::new();
                let Some(mut step) = parse_library::step(library, origin, &mut |name| {
                    self.file(name, &mut brought)
                })?
                else {
                    return Ok(());
                };
                let malformed = step
                    .artifact
                    .iter()
                    .filter_map(|file| file.checksum.as_ref().err());
                self.warnings.extend(malformed.map(Error::in_full));
                (step.before, step.after) = (order("before")?, order("after")?);
                steps.extend(brought);
                Step::Library(step.into())
            }
            "setMainClass" => Step::MainClass(MainClass {
                from: Some(node.require("from")?.texts()?),
                to: node.required_text("to")?.into(),
            }),
            "clientServerFork" | "client_server_fork" => {
                let mut side =
                    |key, early| self.steps(node.get(early).map_or_else(|| node.require(key), Ok)?);
                Step::Sided {
                    client: side("clientSteps", "client_steps")?,
                    server: side("serverSteps", "server_steps")?,
                }
            }
            "fork" => self.fork(
                node,
                node.required_text("id")?,
                "branches",
                |reader, id, branch| {
                    reader
                        .warnings
                        .extend(branch.unknown_keys(&["label", "steps"]));
                    Ok((
                        branch.loose_text("label").unwrap_or_else(|| id.into()),
                        reader.steps(branch.require("steps")?)?,
                    ))
                },
            )?,
            "framework_fork" => self.fork(
                node,
                "framework",
                "framework_steps",
                |reader, id, branch| {
                    let needs = Step::Relation(Relation::new(
                        RelationKind::Depends,
                        Subject::Project(id.into()),
                        Requirement::default(),
                    ));
                    Ok((id.into(), [vec![needs], reader.steps(branch)?].concat()))
                },
            )?,
            _ => {
                return Err(node
                    .near("type")
                    .error(format!("unknown step `{kind}`"))
                    .remedy(text::suggest(kind, TYPES)));
            }
        };
        self.warnings.extend(node.unknown_keys(keys_of(kind)));
        steps.push(step);
        Ok(())
    }

    fn fork(
        &mut self,
        node: Node,
        id: &str,
        key: &str,
        read: impl Fn(&mut Self, &str, Node) -> Result<(String, Vec<Step>)>,
    ) -> Result<Step> {
        let branch = |(id, branch): (&str, Node)| {
            read(self, id, branch).map(|(label, steps)| Branch {
                id: id.into(),
                label,
                steps,
            })
        };
        let branches: Vec<_> = node
            .require(key)?
            .members()?
            .into_iter()
            .map(branch)
            .collect::<Result<_>>()?;
        if branches.is_empty() {
            return Err(node
                .error(format!("the fork `{id}` has no branches"))
                .remedy("for \"nothing\", add a branch with `\"steps\": []`"));
        }
        Ok(Step::Fork(
            Fork {
                id: id.into(),
                branches,
                preferred: node.loose_text("preferred"),
            }
            .into(),
        ))
    }

    /// The file that `named` names. What that file depends on is added to `steps`.
    fn file(&mut self, named: Node, steps: &mut Vec<Step>) -> Result<Arc<File>> {
        let name = named.text()?;
        let Some(files) = &self.files else {
            strict_path(named, name)?;
            let file = self.origin.file(name, Ok(None), &[])?;
            return Ok(Arc::new(File {
                place: Some(named.place()),
                ..file
            }));
        };
        let (file, dependencies) =
            files
                .iter()
                .find(|file| file.0.name == name)
                .ok_or_else(|| {
                    let remedy = match files.is_empty() {
                        true => "list it there, with its `name` and `sha256`".into(),
                        false => text::suggest(name, files.iter().map(|it| it.0.name.as_str())),
                    };
                    named
                        .error(format!("`{name}` is not one of this version's `files`"))
                        .remedy(remedy)
                })?;
        steps.extend(dependencies.iter().cloned());
        Ok(file.clone())
    }

    fn relation(&mut self, node: Node, bond: RelationKind) -> Result<Relation> {
        let subject = match (node.get("id"), node.optional("specialID", Node::text)?) {
            (Some(_), None) => Subject::Project(node.required_text("id")?.into()),
            (None, Some("minecraft")) => Subject::Minecraft,
            (None, Some("java")) => Subject::Java,
            (None, Some(other)) => {
                return Err(node
                    .near("specialID")
                    .error(format!("unknown `specialID` `{other}`"))
                    .remedy(text::suggest(other, ["minecraft", "java"])));
            }
            _ => {
                let usual = "name a project in `id`, or `minecraft` or `java` in `specialID`";
                return Err(node
                    .error("this step needs exactly one of `id` and `specialID`")
                    .remedy(
                        node.suggest_key(&["id", "specialID"])
                            .unwrap_or_else(|| usual.into()),
                    ));
            }
        };
        if let Subject::Project(id) = &subject
            && matches!(id.as_str(), "minecraft" | "java")
        {
            let what = format!("this asks for a mod called `{id}`; did you mean `specialID`?");
            self.warnings.push(node.near("id").key_warning(what));
        }
        let wanted = requirement(node.get("version"))?;
        if wanted.is_impossible() {
            let what = format!("no version is `{wanted}`; join alternatives with `||`");
            self.warnings.push(node.near("version").warning(what));
        }
        let url = node.get("url").or(node.get("src"));
        if url.is_some() && node.get("id").is_none() {
            return Err(node
                .error("`url` goes only with `id`, not with `specialID`")
                .remedy("remove it"));
        }
        let mut relation = Relation::new(bond, subject, wanted);
        if let Some((url, id)) = url.zip(relation.project()) {
            match self
                .origin
                .follow(url.text()?)
                .map_err(|error| error.at(url.place()))?
            {
                Origin::Library(_) if bond == RelationKind::Conflicts => {}
                Origin::Library(file) => self.linked.push((id.into(), file)),
                Origin::Web(url) | Origin::Download(_, url) => relation.url = Some(url.into()),
            }
        }
        Ok(relation)
    }

    /// The early `dependencies` of a version or a file.
    pub fn early_dependencies(&mut self, owner: Node) -> Result<Vec<Step>> {
        let entries = owner.optional_list("dependencies")?;
        self.warnings.extend(
            entries
                .first()
                .map(|first| first.warning("`dependencies` is an early form of `depends` steps")),
        );
        let step = |entry: Node| {
            let relation = self.relation(entry.object()?, RelationKind::Depends)?;
            let on = |side| {
                let bond = if holds_on(entry.get("required"), side)? {
                    RelationKind::Depends
                } else {
                    RelationKind::Recommends
                };
                let step = Step::Relation(Relation {
                    kind: bond,
                    ..relation.clone()
                });
                Ok::<_, Error>(Vec::from_iter(
                    holds_on(entry.get("allowed"), side)?.then_some(step),
                ))
            };
            Ok(Step::Sided {
                client: on(Side::Client)?,
                server: on(Side::Server)?,
            })
        };
        entries.into_iter().map(step).collect()
    }
}

fn directory(step: Node) -> Result<RelPath> {
    let node = step.require("directory")?;
    if node.text()? == "." {
        Ok(RelPath::root())
    } else {
        strict_path(node, node.text()?)
    }
}

/// The ids of the forks that a run through `steps` could meet. The error is one it could meet twice.
fn fork_ids(steps: &[Step], side: Side) -> Result<BTreeSet<&str>, &str> {
    let mut ids = BTreeSet::new();
    for step in project::direct(steps, side) {
        let Step::Fork(fork) = step else { continue };
        let inner = fork
            .branches
            .iter()
            .map(|branch| fork_ids(&branch.steps, side))
            .collect::<Result<Vec<_>, _>>()?;
        let inner: BTreeSet<_> = inner.into_iter().flatten().collect();
        if let Some(twice) = inner
            .into_iter()
            .chain([fork.id.as_str()])
            .find(|id| !ids.insert(*id))
        {
            return Err(twice);
        }
    }
    Ok(ids)
}
