//! A file that the user has disabled stays disabled when an update changes its name.
//!
//! Among one mod's files of one folder and type, a lone file succeeds a lone file. A pack has many
//! such files, and those are matched by name.

use std::collections::{BTreeMap, BTreeSet};

use super::managed_files::{DesiredFile, ManagedFiles};
use crate::engine::fs::path::RelPath;

/// Returns the paths of `desired` that take the place of one of `disabled`, which are the disabled
/// files of `old` that are no longer desired.
pub fn successors<'a>(
    old: &ManagedFiles,
    desired: &'a BTreeMap<RelPath, DesiredFile>,
    disabled: &BTreeSet<&RelPath>,
) -> BTreeSet<&'a RelPath> {
    let mut successors = BTreeSet::new();
    for &path in disabled {
        let Some(owner) = old.files.get(path).and_then(|file| file.owner.as_ref()) else {
            continue;
        };
        let old_paths: Vec<_> = old
            .files
            .iter()
            .filter(|(other, file)| file.owner.as_ref() == Some(owner) && are_alike(other, path))
            .map(|(other, _)| other)
            .collect();
        let new_paths: Vec<_> = desired
            .iter()
            .filter(|(other, file)| file.owner == *owner && are_alike(other, path))
            .map(|(other, _)| other)
            .collect();
        if old_paths.len() == 1 && new_paths.len() == 1 {
            successors.extend(new_paths);
            continue;
        }

        // If an enabled file of the same name goes too, a new file could succeed either of them.
        let name = name_without_version(path);
        let is_ambiguous = old_paths
            .into_iter()
            .filter(|other| !disabled.contains(other) && !desired.contains_key(other))
            .any(|other| name_without_version(other) == name);
        if is_ambiguous {
            continue;
        }
        for new_path in new_paths {
            if name_without_version(new_path) == name {
                successors.insert(new_path);
            }
        }
    }
    successors
}

/// Returns whether two paths have the same folder and the same extension.
fn are_alike(left: &RelPath, right: &RelPath) -> bool {
    left.parent() == right.parent() && left.extension() == right.extension()
}

/// Returns the words before a file's version: `lampextra` for `Lamp-extra-v1.2+mc1.20.jar`.
fn name_without_version(path: &RelPath) -> String {
    let stem = path.as_path().file_stem().unwrap_or_default();
    let stem = stem.to_string_lossy().to_lowercase();
    let mut words = stem
        .split(|c: char| !c.is_alphanumeric())
        .skip_while(|word| word.chars().all(char::is_numeric));
    let first_word = words.next().unwrap_or_default();
    let mut name = first_word.trim_end_matches(char::is_numeric).to_owned();
    name.extend(words.take_while(|word| !word.contains(char::is_numeric)));
    name
}
