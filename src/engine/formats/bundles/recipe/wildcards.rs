//! A bundle names its tests by patterns, in which a wildcard stays within one folder.

use std::path::{Path, PathBuf};

use crate::engine::fs::disk;

/// Each part of a pattern yields at most this many paths.
const MAX_MATCHES: usize = 100_000;

/// Returns the files that `pattern` matches, sorted by their bytes. Like the pattern, the paths
/// are relative to `folder` unless they start with `/`.
pub fn matching_files(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let start = if pattern.starts_with('/') { "/" } else { "" };
    let mut matches = vec![PathBuf::from(start)];
    for part in pattern.split(['/', '\\']) {
        if !part.is_empty() {
            matches = matching_children(folder, &matches, part);
        }
    }
    matches.retain(|path| folder.join(path).is_file());
    matches.sort_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    matches
}

/// Extends each of `parents` by every name that `part` matches in it.
fn matching_children(folder: &Path, parents: &[PathBuf], part: &str) -> Vec<PathBuf> {
    let mut children = Vec::new();
    for parent in parents {
        for name in matching_names(&folder.join(parent), part) {
            children.push(parent.join(name));
            if children.len() == MAX_MATCHES {
                return children;
            }
        }
    }
    children
}

/// Returns the names in `folder` that one part of a pattern matches. A part with no wildcard is
/// returned as it is, whether or not it exists.
fn matching_names(folder: &Path, part: &str) -> Vec<PathBuf> {
    let Some(pattern) = wildcard_pattern(part) else {
        return vec![part.into()];
    };
    let options = glob::MatchOptions {
        require_literal_leading_dot: true,
        ..glob::MatchOptions::new()
    };
    disk::children(folder)
        .unwrap_or_default()
        .into_iter()
        .filter_map(|path| path.file_name().map(PathBuf::from))
        .filter(|name| pattern.matches_with(&name.to_string_lossy(), options))
        .collect()
}

/// Compiles one part of a pattern. Returns `None` for a plain name, and for an invalid pattern.
fn wildcard_pattern(part: &str) -> Option<glob::Pattern> {
    if !part.contains(['*', '?', '[']) {
        return None;
    }
    let mut pattern = part.replace("[^", "[!");
    // In a bundle, `**` means no more than `*`.
    while pattern.contains("**") {
        pattern = pattern.replace("**", "*");
    }
    glob::Pattern::new(&pattern).ok()
}
