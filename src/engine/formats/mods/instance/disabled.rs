//! Which new file succeeds one that the user has switched off, when an update changes its name.

use std::collections::{BTreeMap, BTreeSet};

use super::footprint::{Footprint, Wanted};
use crate::engine::fs::path::RelPath;

/// Prism turns a mod off by adding this to its file's name.
pub const SUFFIX: &str = ".disabled";

/// The paths of `wanted` that take the place of one of `switched_off`, which are leaving `old`.
///
/// Among one mod's files of one folder and type, a lone file succeeds a lone file. A pack has many,
/// and those are matched by name.
pub fn successors<'a>(
    old: &Footprint,
    wanted: &'a BTreeMap<RelPath, Wanted>,
    switched_off: &BTreeSet<&RelPath>,
) -> BTreeSet<&'a RelPath> {
    let mut found = BTreeSet::new();
    for &off in switched_off {
        let Some(owner) = old.files.get(off).and_then(|it| it.owner.as_ref()) else {
            continue;
        };
        let is_alike =
            |path: &&RelPath| path.parent() == off.parent() && path.extension() == off.extension();
        let before = old
            .files
            .iter()
            .filter(|it| it.1.owner.as_ref() == Some(owner));
        let before: Vec<_> = before.map(|it| it.0).filter(is_alike).collect();
        let after = wanted.iter().filter(|it| it.1.owner == *owner);
        let after: Vec<_> = after.map(|it| it.0).filter(is_alike).collect();

        let (is_lone, name) = (before.len() == 1 && after.len() == 1, bare_name(off));
        let stays_on = |path: &&RelPath| !switched_off.contains(path) && !wanted.contains_key(path);
        let is_ambiguous = before
            .into_iter()
            .filter(stays_on)
            .any(|it| bare_name(it) == name);
        found.extend(
            after
                .into_iter()
                .filter(|it| is_lone || !is_ambiguous && bare_name(it) == name),
        );
    }
    found
}

/// The words before a file's version: `lampextra` for `Lamp-extra-v1.2+mc1.20.jar`.
fn bare_name(path: &RelPath) -> String {
    let stem = path
        .as_path()
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let mut words = stem
        .split(|c: char| !c.is_alphanumeric())
        .skip_while(|word| word.chars().all(char::is_numeric));
    let first = words
        .next()
        .unwrap_or_default()
        .trim_end_matches(char::is_numeric);
    [first]
        .into_iter()
        .chain(words.take_while(|word| !word.contains(char::is_numeric)))
        .collect()
}
