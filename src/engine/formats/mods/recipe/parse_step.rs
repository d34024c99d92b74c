//! This module reads an install script. It also reads the spellings of MODIP's earlier drafts, and
//! warns of them.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    origin::ModFile,
    parse_context::ParseContext,
    parse_library,
    parse_relation::parse_relation,
    parse_values::{self, strict_path},
    script::{self, BOTH_SIDES, Branch, Fork, InstallStep, LibraryStep},
    step_type::StepType,
};
use crate::engine::{
    error::{Result, gather},
    formats::mods::instance::{MainClassChange, Requirement, Side, Subject},
    fs::path::RelPath,
    recipe::json::Node,
    text,
};

/// This says which files the steps of a script may name.
#[derive(Clone, Copy)]
pub enum ScriptFiles<'a> {
    /// The script of a version may name only that version's `files`.
    Listed(&'a [ListedFile]),
    /// The files of a bare script simply lie beside it.
    BesideScript,
}

/// A `ListedFile` is one of a version's `files`.
pub struct ListedFile {
    pub file: Arc<ModFile>,
    /// The file's own `dependencies` make these steps, which go before each step that uses it.
    pub dependencies: Vec<InstallStep>,
}

struct ScriptParser<'a, 'c> {
    files: ScriptFiles<'a>,
    context: &'a mut ParseContext<'c>,
}

pub fn parse_script(
    list: Node,
    files: ScriptFiles,
    context: &mut ParseContext,
) -> Result<Vec<InstallStep>> {
    let mut parser = ScriptParser { files, context };
    let steps = parser.parse_steps(list)?;
    for side in BOTH_SIDES {
        unique_fork_ids(&steps, side, list)?;
    }
    Ok(steps)
}

impl ScriptParser<'_, '_> {
    fn parse_steps(&mut self, list: Node) -> Result<Vec<InstallStep>> {
        let mut steps = Vec::new();
        let nodes = list.list()?.into_iter();
        gather(nodes.map(|node| self.add_step(node, &mut steps)))?;
        Ok(steps)
    }

    /// Adds the step that `node` describes to `steps`, after what its files depend on.
    fn add_step(&mut self, node: Node, steps: &mut Vec<InstallStep>) -> Result<()> {
        if let [("_comment", _)] = node.members()?[..] {
            return Ok(());
        }
        let step_type = self.parse_type(node)?;
        let step = match step_type {
            StepType::Relation(kind) => {
                InstallStep::Relation(parse_relation(node, kind, self.context)?)
            }
            StepType::PlaceInDirectory => self.parse_placement(node, steps)?,
            StepType::ExtractZip => InstallStep::Unzip {
                into: parse_directory(node)?,
                file: self.use_file(node.require("file")?, steps)?,
                folders: Vec::new(),
            },
            StepType::JarMod => InstallStep::JarMod {
                file: self.use_file(node.require("file")?, steps)?,
                before: parse_values::optional_texts(node, "before")?,
                after: parse_values::optional_texts(node, "after")?,
            },
            StepType::AddClasspathLibrary => match self.parse_library_step(node, steps)? {
                Some(library) => InstallStep::Library(Box::new(library)),
                None => return Ok(()),
            },
            StepType::SetMainClass => InstallStep::MainClass(MainClassChange {
                from: Some(node.require("from")?.texts()?),
                to: node.required_text("to")?.into(),
            }),
            StepType::ClientServerFork => InstallStep::Sided {
                client: self.parse_side(node, "clientSteps", "client_steps")?,
                server: self.parse_side(node, "serverSteps", "server_steps")?,
            },
            StepType::Fork => self.parse_fork(node)?,
            StepType::FrameworkFork => self.parse_framework_fork(node)?,
        };
        let unknown_keys = node.unknown_keys(step_type.keys());
        self.context.warnings.extend(unknown_keys);
        steps.push(step);
        Ok(())
    }

    fn parse_type(&mut self, node: Node) -> Result<StepType> {
        let name = node.required_text("type")?;
        let Some(step_type) = StepType::from_name(name) else {
            return Err(node
                .near("type")
                .error(format!("unknown step `{name}`"))
                .remedy(text::suggest(name, StepType::current_names())));
        };
        if StepType::early_names().any(|early| early == name) {
            let warning = node.warning(format!("`{name}` is an early form of the draft"));
            self.context.warnings.push(warning);
        }
        Ok(step_type)
    }

    fn parse_placement(&self, node: Node, steps: &mut Vec<InstallStep>) -> Result<InstallStep> {
        let directory = parse_directory(node)?;
        let name_node = node.require("file")?;
        let written = name_node.text()?;
        let name = strict_path(name_node, written)?;
        if written.contains('/') {
            return Err(parse_values::unsafe_path_error(name_node, written)
                .why("a placed file's name must be one part"));
        }
        Ok(InstallStep::Place {
            path: directory.join(&name),
            file: self.use_file(name_node, steps)?,
        })
    }

    /// Returns `None`, and adds nothing to `steps`, if the library is not for this system.
    fn parse_library_step(
        &mut self,
        node: Node,
        steps: &mut Vec<InstallStep>,
    ) -> Result<Option<LibraryStep>> {
        let library = node.require("library")?;
        refuse_classifier(library)?;
        let origin = self.context.origin;
        let mut dependencies = Vec::new();
        let parsed = parse_library::parse_library(library, origin, &mut |name_node| {
            self.use_file(name_node, &mut dependencies)
        })?;
        let Some(mut step) = parsed else {
            return Ok(None);
        };
        if let Some(artifact) = &step.artifact
            && let Err(error) = &artifact.checksum
        {
            self.context.warnings.push(error.in_full());
        }
        step.before = parse_values::optional_texts(node, "before")?;
        step.after = parse_values::optional_texts(node, "after")?;
        steps.extend(dependencies);
        Ok(Some(step))
    }

    fn parse_side(&mut self, node: Node, key: &str, early_key: &str) -> Result<Vec<InstallStep>> {
        let list = match node.get(early_key) {
            Some(list) => list,
            None => node.require(key)?,
        };
        self.parse_steps(list)
    }

    fn parse_fork(&mut self, node: Node) -> Result<InstallStep> {
        let fork_id = node.required_text("id")?;
        let mut branches = Vec::new();
        for (id, branch) in node.require("branches")?.members()? {
            let unknown_keys = branch.unknown_keys(&["label", "steps"]);
            self.context.warnings.extend(unknown_keys);
            branches.push(Branch {
                id: id.into(),
                label: branch.loose_text("label").unwrap_or_else(|| id.into()),
                steps: self.parse_steps(branch.require("steps")?)?,
            });
        }
        fork_step(node, fork_id, branches)
    }

    /// Reads the early fork whose branches are named after the projects that they depend on.
    fn parse_framework_fork(&mut self, node: Node) -> Result<InstallStep> {
        let mut branches = Vec::new();
        for (id, list) in node.require("framework_steps")?.members()? {
            let framework = Subject::Project(id.into());
            let mut steps = vec![InstallStep::depends_on(framework, Requirement::default())];
            steps.extend(self.parse_steps(list)?);
            branches.push(Branch {
                id: id.into(),
                label: id.into(),
                steps,
            });
        }
        fork_step(node, "framework", branches)
    }

    /// Returns the file that `name_node` names, and adds what that file depends on to `steps`.
    fn use_file(&self, name_node: Node, steps: &mut Vec<InstallStep>) -> Result<Arc<ModFile>> {
        let name = name_node.text()?;
        match self.files {
            ScriptFiles::Listed(files) => {
                let listed = find_listed_file(files, name, name_node)?;
                steps.extend_from_slice(&listed.dependencies);
                Ok(listed.file.clone())
            }
            ScriptFiles::BesideScript => {
                strict_path(name_node, name)?;
                self.context.described_file(name_node, name, Ok(None), &[])
            }
        }
    }
}

fn find_listed_file<'a>(
    files: &'a [ListedFile],
    name: &str,
    name_node: Node,
) -> Result<&'a ListedFile> {
    if let Some(listed) = files.iter().find(|listed| listed.file.name == name) {
        return Ok(listed);
    }
    let remedy = if files.is_empty() {
        "list it there, with its `name` and `sha256`".into()
    } else {
        text::suggest(name, files.iter().map(|listed| listed.file.name.as_str()))
    };
    Err(name_node
        .error(format!("`{name}` is not one of this version's `files`"))
        .remedy(remedy))
}

fn parse_directory(step: Node) -> Result<RelPath> {
    let node = step.require("directory")?;
    match node.text()? {
        "." => Ok(RelPath::root()),
        written => strict_path(node, written),
    }
}

fn refuse_classifier(library: Node) -> Result<()> {
    if parse_library::parse_name(library)?.classifier.is_none() {
        return Ok(());
    }
    let name = library.required_text("name")?;
    let what = format!("the library name `{name}` must be exactly `group:artifact:version`");
    Err(library
        .error(what)
        .remedy("leave out its fourth part, the classifier"))
}

fn fork_step(node: Node, id: &str, branches: Vec<Branch>) -> Result<InstallStep> {
    if branches.is_empty() {
        return Err(node
            .error(format!("the fork `{id}` has no branches"))
            .remedy("for \"nothing\", add a branch with `\"steps\": []`"));
    }
    Ok(InstallStep::Fork(Arc::new(Fork {
        id: id.into(),
        branches,
        preferred: node.loose_text("preferred"),
    })))
}

/// Returns the ids of the forks that an install of `steps` could meet, and refuses an id that one
/// install could meet twice. Different branches of a fork may use the same id.
fn unique_fork_ids<'a>(
    steps: &'a [InstallStep],
    side: Side,
    script_node: Node,
) -> Result<BTreeSet<&'a str>> {
    let mut ids = BTreeSet::new();
    for step in script::direct_steps(steps, side) {
        let InstallStep::Fork(fork) = step else {
            continue;
        };
        let mut inner_ids = BTreeSet::new();
        for branch in &fork.branches {
            inner_ids.extend(unique_fork_ids(&branch.steps, side, script_node)?);
        }
        for id in inner_ids.into_iter().chain([fork.id.as_str()]) {
            if !ids.insert(id) {
                let what = format!("two forks that one install could meet are both called `{id}`");
                return Err(script_node.error(what).remedy("give each its own id"));
            }
        }
    }
    Ok(ids)
}
