//! This module reads an `.install.json` or a `.forge.json` into a [`Spec`].
//!
//! The headers of all builds are read before any steps, because a step may name a version or an
//! arg that another build declares.

use std::{collections::HashSet, slice};

use super::{
    dialect::Dialect,
    parse_args,
    parse_step::StepReader,
    parse_template::{DeclaredVariable, Scope},
    platform::{KNOWN_SYSTEMS, Platform},
    spec::{Spec, SpecArg, SpecBuild, SpecStep, SpecStepKind, UserPath, Variable, Variant},
    template::Axis,
};
use crate::engine::{
    error::{Result, gather},
    fs::path::RelPath,
    recipe::json::{JsonSource, Node, Shape},
    text,
};

/// These keys may stand at the top level of the file, or in a build.
const SHARED_KEYS: [&str; 5] = [
    "dependencies",
    "args",
    "buildPaths",
    "uninstallSteps",
    "userDataPaths",
];
const TOP_LEVEL_KEYS: [&str; 2] = ["builds", "defaultVersion"];
const BUILD_KEYS: [&str; 4] = ["version", "versions", "targetPlatforms", "steps"];
/// A save path of one of these location types is valid, but means nothing on Linux.
const OTHER_SYSTEMS_LOCATIONS: [&str; 5] = [
    "windowsRoaming",
    "windowsLocal",
    "windowsDocuments",
    "windowsSavedGames",
    "macosApplicationSupport",
];

/// This is a spec with the text that it was read from, which a receipt keeps.
pub struct ParsedSpec {
    pub source: JsonSource,
    pub spec: Spec,
}

/// A header is the part of a build that declares the names which its steps may refer to.
struct BuildHeader {
    versions: Vec<Variant>,
    platforms: Vec<Variant>,
    args: Vec<SpecArg>,
}

struct BuildReader<'a> {
    dialect: Dialect,
    /// If the file is an object and not a list, its keys are defaults for every build.
    top_level: Option<Node<'a>>,
    warnings: &'a mut Vec<String>,
}

impl ParsedSpec {
    pub fn parse(source: JsonSource, dialect: Dialect, warnings: &mut Vec<String>) -> Result<Self> {
        let spec = read_spec(source.parse()?.root(), dialect, warnings)?;
        Ok(Self { source, spec })
    }
}

fn read_spec(root: Node, dialect: Dialect, warnings: &mut Vec<String>) -> Result<Spec> {
    let top_level = top_level_object(root, dialect)?;
    let list = match top_level {
        Some(top_level) => top_level.require("builds")?,
        None => root,
    };
    let nodes = list.list()?;
    if nodes.is_empty() {
        return Err(list
            .error("there are no builds")
            .remedy("add one, with its `steps`"));
    }
    if let Some(top_level) = top_level {
        warnings.extend(top_level.unknown_keys(&[&TOP_LEVEL_KEYS[..], &SHARED_KEYS].concat()));
    }

    let mut reader = BuildReader {
        dialect,
        top_level,
        warnings,
    };
    let headers = gather(nodes.iter().map(|node| reader.read_header(*node)))?;
    let versions = distinct_versions(&headers);
    let builds = gather(
        nodes
            .iter()
            .zip(&headers)
            .map(|(node, header)| reader.read_build(*node, header, &headers, &versions)),
    )?;
    let default_version = match top_level {
        Some(top_level) => read_default_version(top_level, &versions)?,
        None => None,
    };
    Ok(Spec {
        dialect,
        default_version,
        versions,
        builds,
    })
}

/// Returns the root if it is an object, which only a `.forge.json` may be.
fn top_level_object(root: Node, dialect: Dialect) -> Result<Option<Node>> {
    if !root.is_object() {
        return Ok(None);
    }
    if dialect == Dialect::Install {
        return Err(root
            .expected(Shape::List)
            .remedy("put it in [ ], or use a .forge.json with `builds`"));
    }
    Ok(Some(root))
}

/// Returns the names of all builds' versions, in order of first appearance.
fn distinct_versions(headers: &[BuildHeader]) -> Vec<String> {
    let mut seen = HashSet::new();
    let mut names = Vec::new();
    for version in headers.iter().flat_map(|header| &header.versions) {
        if seen.insert(&version.name) {
            names.push(version.name.clone());
        }
    }
    names
}

fn read_default_version(top_level: Node, versions: &[String]) -> Result<Option<String>> {
    let Some(node) = top_level.get("defaultVersion") else {
        return Ok(None);
    };
    let name = node.text()?;
    if !versions.iter().any(|version| version == name) {
        return Err(node
            .error(format!("no build declares the `defaultVersion` `{name}`"))
            .remedy(text::suggest(name, versions.iter().map(String::as_str))));
    }
    Ok(Some(name.to_owned()))
}

impl<'a> BuildReader<'a> {
    /// Returns a build's own value for `key`, or else the top level's. The two are never merged,
    /// and a build's value wins even when it is empty.
    fn own_or_shared(&self, build: Node<'a>, key: &str) -> Option<Node<'a>> {
        build.get(key).or_else(|| self.top_level?.get(key))
    }

    fn read_header(&mut self, build: Node<'a>) -> Result<BuildHeader> {
        let known_keys = [&BUILD_KEYS[..], &SHARED_KEYS].concat();
        self.warnings
            .extend(build.object()?.unknown_keys(&known_keys));
        let versions = match build.get("versions").or(build.get("version")) {
            Some(node) => read_variants(node)?,
            None => Vec::new(),
        };
        let platforms = self.read_platforms(build)?;
        let args = match self.own_or_shared(build, "args") {
            Some(node) => parse_args::read_args(node, self.dialect, self.warnings)?,
            None => Vec::new(),
        };
        Ok(BuildHeader {
            versions,
            platforms,
            args,
        })
    }

    fn read_platforms(&mut self, build: Node) -> Result<Vec<Variant>> {
        let Some(node) = build.get("targetPlatforms") else {
            return Ok(Vec::new());
        };
        let platforms = read_variants(node)?;
        for platform in &platforms {
            if !Platform::parse(&platform.name).is_known() {
                let hint = text::suggest(&platform.name, KNOWN_SYSTEMS);
                let what = format!("unknown platform `{}`; {hint}", platform.name);
                self.warnings.push(node.warning(what));
            }
        }
        Ok(platforms)
    }

    fn read_build(
        &mut self,
        build: Node<'a>,
        header: &BuildHeader,
        all_headers: &[BuildHeader],
        versions: &[String],
    ) -> Result<SpecBuild> {
        let dependencies = self.read_texts(build, "dependencies")?;
        // These are checked but not used, because a failed build's whole folder can be deleted.
        self.read_texts(build, "buildPaths")?;
        if self.dialect == Dialect::Forge {
            self.warn_of_misplaced_keys(build);
        }
        let uninstall_steps_node = self.own_or_shared(build, "uninstallSteps");
        let user_paths_node = self.own_or_shared(build, "userDataPaths");

        let mut reader = StepReader {
            scope: scope_of(slice::from_ref(header), self.dialect),
            args: &header.args,
            versions,
            warnings: self.warnings,
        };
        let steps = read_install_steps(build, &mut reader)?;

        // What the builds share may use a name that only another build declares, behind an `if`.
        reader.scope = scope_of(all_headers, self.dialect);
        let user_path_nodes = match user_paths_node {
            Some(list) => list.list()?,
            None => Vec::new(),
        };
        let uninstall_steps = match uninstall_steps_node {
            Some(list) => reader.read_steps(list)?,
            None => Vec::new(),
        };
        let mut user_paths = Vec::new();
        for node in user_path_nodes {
            if let Some(path) = read_user_path(node, &mut reader)? {
                user_paths.push(path);
            }
        }
        Ok(SpecBuild {
            versions: header.versions.clone(),
            platforms: header.platforms.clone(),
            dependencies,
            args: header.args.clone(),
            steps,
            uninstall_steps,
            user_paths,
        })
    }

    fn read_texts(&self, build: Node<'a>, key: &str) -> Result<Vec<String>> {
        match self.own_or_shared(build, key) {
            Some(list) => list.texts(),
            None => Ok(Vec::new()),
        }
    }

    fn warn_of_misplaced_keys(&mut self, build: Node) {
        for key in ["uninstallSteps", "userDataPaths"] {
            if let Some(node) = build.get(key) {
                let what = format!("`{key}` belongs at the top, beside `builds`");
                self.warnings.push(node.warning(what));
            }
        }
    }
}

/// Returns the scope of all the names that `headers` declare.
fn scope_of(headers: &[BuildHeader], dialect: Dialect) -> Scope<'_> {
    let mut args = Vec::new();
    let mut variables = Vec::new();
    for header in headers {
        args.extend(header.args.iter().map(|arg| arg.name.as_str()));
        variables.extend(declared_variables(Axis::Version, &header.versions));
        variables.extend(declared_variables(Axis::Platform, &header.platforms));
    }
    Scope {
        dialect,
        args,
        variables,
    }
}

fn declared_variables(axis: Axis, variants: &[Variant]) -> Vec<DeclaredVariable<'_>> {
    let mut declared = Vec::new();
    for variable in variants.iter().flat_map(|variant| &variant.variables) {
        let name = &variable.name;
        declared.push(DeclaredVariable { axis, name });
    }
    declared
}

/// Reads one name, a list of names, or an object that maps names to their variables.
fn read_variants(node: Node) -> Result<Vec<Variant>> {
    if !node.is_object() {
        let mut names = node.one_or_more()?;
        names.retain(|name| !name.is_empty());
        return Ok(names.into_iter().map(Variant::new).collect());
    }
    let mut variants = Vec::new();
    for (variant_name, variables) in node.members()? {
        let mut variant = Variant::new(variant_name);
        for (name, value) in variables.members()? {
            variant.variables.push(Variable {
                name: name.into(),
                value: value.text()?.into(),
            });
        }
        variants.push(variant);
    }
    Ok(variants)
}

fn read_install_steps(build: Node, reader: &mut StepReader) -> Result<Vec<SpecStep>> {
    let list = build.require("steps")?;
    let steps = reader.read_steps(list)?;
    if steps.is_empty() {
        return Err(list
            .error("`steps` is empty")
            .remedy("add the steps that install the game"));
    }
    let defines_executable = steps
        .iter()
        .any(|step| matches!(step.kind, SpecStepKind::DefineExecutable { .. }));
    if !defines_executable {
        let warning = build.warning("there is no `defineExecutable` step, so nothing to launch");
        reader.warnings.push(warning);
    }
    Ok(steps)
}

/// Reads an entry of `userDataPaths`. Returns `None` for one whose location is not on Linux.
fn read_user_path(entry: Node, reader: &mut StepReader) -> Result<Option<UserPath>> {
    let mut location_type = None;
    let mut path = entry;
    if entry.is_object() {
        location_type = entry.optional("locationType", Node::text)?;
        path = entry.require("path")?;
    }
    let user_path = match location_type {
        None | Some("runDir") => UserPath::InRoot {
            place: path.place(),
            path: reader.read_template(path)?,
        },
        Some("linuxConfig") => read_path_under("$XDG_CONFIG_HOME", path)?,
        Some("linuxData") => read_path_under("$XDG_DATA_HOME", path)?,
        Some(other) if OTHER_SYSTEMS_LOCATIONS.contains(&other) => return Ok(None),
        Some(other) => {
            let hint = text::suggest(other, ["runDir", "linuxConfig", "linuxData"]);
            let what = format!("unknown `locationType` `{other}`, so the entry is ignored; {hint}");
            let warning = entry.near("locationType").warning(what);
            reader.warnings.push(warning);
            return Ok(None);
        }
    };
    Ok(Some(user_path))
}

/// Reads a save path that must lie inside the folder which the variable `base` names.
fn read_path_under(base: &str, node: Node) -> Result<UserPath> {
    let written = node.text()?;
    match RelPath::new(written) {
        Ok(path) if !path.is_root() => Ok(UserPath::Elsewhere(format!("{base}/{path}"))),
        _ => Err(node
            .error(format!("the save path `{written}` is not inside {base}"))
            .remedy("name the game's own folder there, as in `kite/saves`")),
    }
}
