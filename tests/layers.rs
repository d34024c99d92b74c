//! The rules by which the source's files may import each other. `docs/architecture.md` explains them.

#[path = "layers/source.rs"]
mod source;

use std::collections::{BTreeMap, BTreeSet};

use source::{Import, SourceFile};

/// A module of the engine imports only from the rows below its own.
const LAYERS: &[&[&str]] = &[
    &["operations"],
    &["overview"],
    &["jobs"],
    &["catalog", "exec"],
    &["formats"],
    &["item", "launch", "libraries", "staging"],
    &["plan"],
    &["system"],
    &["context", "store"],
    &["config"],
    &["recipe"],
    &["net"],
    &["archive", "process"],
    &["fs"],
    &["parallel", "progress", "prompt"],
    &["text"],
    &["error", "id"],
];

/// A plan carries the formats' own steps and commands, so this one import points upwards.
const UPWARD_EDGE: (&str, &str) = ("engine::plan", "engine::formats::plan_data");

/// These files join the formats to the engine, and are the only shared ones that may name a format.
const JOINS: [&str; 5] = [
    "engine::id",
    "engine::store::area",
    "engine::formats::registry",
    "engine::formats::plan_data",
    "engine::formats::step_runner",
];

/// The engine knows no terminal and no command line.
const FRONT_END_CRATES: [&str; 4] = ["clap", "crossterm", "indicatif", "ratatui"];

/// The front ends may import these modules' types. All that they do, they do through `Engine`.
const OPEN_TO_FRONT_ENDS: [&str; 12] = [
    "catalog", "config", "error", "formats", "id", "item", "jobs", "launch", "plan", "progress",
    "prompt", "text",
];

fn is_within(module: &str, folder: &str) -> bool {
    module == folder || module.starts_with(&format!("{folder}::"))
}

/// Returns the name that follows `prefix` in `module`.
fn child_of<'a>(module: &'a str, prefix: &str) -> Option<&'a str> {
    module
        .strip_prefix(prefix)?
        .strip_prefix("::")?
        .split("::")
        .next()
}

/// Returns the format whose folder holds `module`. Every folder of `formats/` is one.
fn format_of(module: &str) -> Option<&str> {
    let name = child_of(module, "engine::formats")?;
    source::root()
        .join("engine/formats")
        .join(name)
        .is_dir()
        .then_some(name)
}

/// Whether `module` holds the calls that the front ends make, for all formats or for one.
fn is_operations(module: &str) -> bool {
    let for_one_format =
        format_of(module).map(|name| format!("engine::formats::{name}::operations"));
    is_within(module, "engine::operations") || for_one_format.as_deref() == Some(module)
}

fn is_upward_edge(import: &Import) -> bool {
    let (from, to) = UPWARD_EDGE;
    is_within(&import.from, from) && import.to == to
}

fn layer_of(module: &str) -> usize {
    if is_operations(module) {
        return 0;
    }
    let name = child_of(module, "engine").unwrap();
    let layer = LAYERS.iter().position(|names| names.contains(&name));
    layer.unwrap_or_else(|| panic!("give `{name}` a place in LAYERS"))
}

fn points_down(import: &Import) -> bool {
    if import.to == "engine" {
        return is_operations(&import.from);
    }
    if !is_within(&import.to, "engine") {
        return false;
    }
    child_of(&import.from, "engine") == child_of(&import.to, "engine")
        || layer_of(&import.to) > layer_of(&import.from)
}

fn imports() -> Vec<Import> {
    source::imports(&source::files())
}

#[test]
fn the_engines_imports_point_one_way() {
    let mut faults = imports();

    faults.retain(|import| {
        child_of(&import.from, "engine").is_some()
            && !points_down(import)
            && !is_upward_edge(import)
    });

    assert_eq!(faults, []);
}

#[test]
fn the_engine_uses_no_crate_of_the_front_ends() {
    for file in source::files() {
        for path in &file.paths {
            let is_front_end_crate = path.len() > 1 && FRONT_END_CRATES.contains(&path[0].as_str());
            assert!(
                !(is_within(&file.module, "engine") && is_front_end_crate),
                "{} uses {path:?}",
                file.module
            );
        }
    }
}

#[test]
fn nothing_else_in_the_engine_imports_a_format() {
    let mut faults = imports();

    faults.retain(|import| {
        is_within(&import.from, "engine")
            && format_of(&import.to).is_some()
            && format_of(&import.to) != format_of(&import.from)
            && !JOINS.contains(&import.from.as_str())
    });

    assert_eq!(faults, []);
}

/// Returns the variants of `Kind`, and those of `Area` that belong to a format, that `file` names.
fn named_kinds(file: &SourceFile) -> Vec<String> {
    let mut named = Vec::new();
    for pair in file.paths.iter().flat_map(|path| path.windows(2)) {
        let is_variant = pair[1].starts_with(char::is_uppercase) && pair[1] != "ALL";
        let is_of_a_format = pair[0] == "Kind" || (pair[0] == "Area" && pair[1] != "Libraries");
        if is_variant && is_of_a_format {
            named.push(pair.join("::"));
        }
    }
    named
}

#[test]
fn only_a_format_names_its_kind() {
    for file in source::files() {
        if format_of(&file.module).is_none() && !JOINS.contains(&file.module.as_str()) {
            assert_eq!(named_kinds(&file), [""; 0], "in {}", file.module);
        }
    }
}

fn is_open_to_front_ends(module: &str) -> bool {
    if let Some(format) = format_of(module) {
        return module == format!("engine::formats::{format}");
    }
    child_of(module, "engine").is_none_or(|name| OPEN_TO_FRONT_ENDS.contains(&name))
}

#[test]
fn the_front_ends_reach_nothing_behind_the_engine() {
    let mut faults = imports();

    faults
        .retain(|import| !is_within(&import.from, "engine") && !is_open_to_front_ends(&import.to));

    assert_eq!(faults, []);
}

/// Returns the files that are part of a circle, or that lie between two.
fn files_in_circles(imports: &[Import]) -> BTreeMap<&str, BTreeSet<&str>> {
    let mut edges: Vec<_> = imports.iter().collect();
    loop {
        let importers: BTreeSet<_> = edges.iter().map(|edge| &edge.from).collect();
        let imported: BTreeSet<_> = edges.iter().map(|edge| &edge.to).collect();
        let before = edges.len();
        edges.retain(|edge| importers.contains(&edge.to) && imported.contains(&edge.from));
        if edges.len() == before {
            break;
        }
    }
    let mut circles: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for edge in edges {
        circles
            .entry(edge.from.as_str())
            .or_default()
            .insert(edge.to.as_str());
    }
    circles
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut imports = imports();
    imports.retain(|import| !is_upward_edge(import));

    let circles = files_in_circles(&imports);

    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_circle_is_found_however_its_imports_are_spelt() {
    let files = [
        SourceFile::parse("a", "mod b; pub use b::Thing;"),
        SourceFile::parse("a::b", "use crate::{c::{self, x}, d::y};"),
        SourceFile::parse("c", "fn x() { assert!(matches!(super::a::Thing, _)); }"),
        SourceFile::parse(
            "d",
            "pub(in crate::a) fn y() {} #[cfg(test)] mod tests { use crate::a; }",
        ),
    ];

    let imports = source::imports(&files);

    let in_circle: Vec<_> = files_in_circles(&imports).into_keys().collect();
    assert_eq!(in_circle, ["a", "a::b", "c"]);
}

#[test]
fn a_kind_is_found_in_a_macro_but_not_in_a_comment_or_a_string() {
    let text = r#"/// Kind::Game
        fn f() { matches!(id::Kind::Mod, _); "Kind::Bundle"; Kind::ALL; ErrorKind::Failed; }"#;

    assert_eq!(named_kinds(&SourceFile::parse("f", text)), ["Kind::Mod"]);
}
