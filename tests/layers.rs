//! The engine's imports point one way: a module uses only those on the rows below its own.

use std::{fs, path::Path};

/// `mod.rs` stands above them all.
const LAYERS: &[&[&str]] = &[
    &["planning", "playing", "authoring", "moving", "doctor"],
    &["library", "run"],
    &["games", "components", "mods", "bundles"],
    &["plan"],
    &[
        "artifact",
        "retrodeck",
        "instances",
        "computer",
        "roms",
        "steam",
    ],
    &["store", "setup"],
    &["settings", "folder"],
    &["json"],
    &["host"],
    &["facts"],
    &["error", "text", "id"],
];

/// Every path that starts at `crate` or `super`, with `a::{b, c}` spelt out.
fn paths(source: &str) -> Vec<Vec<String>> {
    let spaced = source
        .replace("::", " :: ")
        .replace('{', " { ")
        .replace('}', " } ");
    let spaced = spaced.replace(
        |c: char| !c.is_alphanumeric() && !"_:{} ".contains(c),
        " , ",
    );
    let (mut all, mut open, mut path) = (Vec::new(), Vec::<Vec<String>>::new(), Vec::new());
    let mut last = "";
    for token in spaced.split_whitespace() {
        match token {
            "::" => {}
            "{" => open.push(if last == "::" {
                path.clone()
            } else {
                Vec::new()
            }),
            "}" => drop(open.pop()),
            word => {
                if last != "::" {
                    path = open.last().cloned().unwrap_or_default();
                }
                path.push(word.into());
                all.extend(
                    ["crate", "super"]
                        .contains(&&*path[0])
                        .then(|| path.clone()),
                );
            }
        }
        last = token;
    }
    all
}

/// Adds each import that points up or sideways from `path`, which holds the module `module`.
fn check(path: &Path, module: &[String], faults: &mut Vec<String>) {
    if path.is_dir() {
        for child in fs::read_dir(path)
            .unwrap()
            .map(|entry| entry.unwrap().path())
        {
            let name = child.file_stem().unwrap().to_string_lossy().into_owned();
            let inner = [module, &[name][..usize::from(!child.ends_with("mod.rs"))]].concat();
            check(&child, &inner, faults);
        }
        return;
    }
    let Some(own) = module
        .get(1)
        .filter(|_| path.extension().is_some_and(|it| it == "rs"))
    else {
        return;
    };
    let row = |name: &str| LAYERS.iter().position(|layer| layer.contains(&name));
    let own_row = row(own).unwrap_or_else(|| panic!("give `{own}` a place in LAYERS"));
    let source = fs::read_to_string(path).unwrap();
    for used in paths(source.split("#[cfg(test)]").next().unwrap()) {
        let ups = used.iter().take_while(|part| *part == "super").count();
        let whole = match ups {
            0 => used[1..].to_vec(),
            _ => [&module[..module.len().saturating_sub(ups)], &used[ups..]].concat(),
        };
        let is_allowed = match &whole[..] {
            [top, ..] if top != "engine" && top != "," => false,
            [_, other] if other == "Engine" => own_row == 0,
            [_, other] => other == own || row(other).is_none_or(|row| row > own_row),
            _ => true,
        };
        faults
            .extend((!is_allowed).then(|| format!("{} uses {}", path.display(), whole.join("::"))));
    }
}

#[test]
fn the_engines_imports_point_one_way() {
    let (engine, mut faults) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join("src/engine"),
        Vec::new(),
    );

    check(&engine, &["engine".into()], &mut faults);

    assert_eq!(faults, [""; 0]);
}

#[test]
fn paths_are_found_in_groups_and_in_line() {
    let found = paths("use crate::{a::{b, c}, d};\nfn f() { super::e(g::h) }");

    for wanted in ["crate::a::b", "crate::a::c", "crate::d", "super::e"] {
        assert!(
            found.iter().any(|path| path.join("::") == wanted),
            "{wanted} in {found:?}"
        );
    }
    assert!(!found.concat().contains(&"g".into()));
}
