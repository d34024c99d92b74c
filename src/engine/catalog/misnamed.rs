//! Files that are meant as recipes, and that a library passes over because of their names.

use std::path::Path;

use super::walk::NEVER_RECIPES;
use crate::engine::{error::Result, formats::Formats, fs::disk, progress::Reporter};

/// Returns a warning for each such file at or below `top`. Links to folders are not followed.
pub fn warnings(top: &Path, formats: &Formats, reporter: Reporter) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let mut pending = vec![top.to_owned()];
    while let Some(path) = pending.pop() {
        reporter.check()?;
        if !path.is_dir() {
            warnings.extend(warning_for(&path, formats));
        } else if path == top || is_searched(&path) {
            // The walk has warned of a folder that cannot be listed.
            pending.extend(disk::children(&path).unwrap_or_default());
        }
    }
    warnings.sort();
    Ok(warnings)
}

fn is_searched(folder: &Path) -> bool {
    !folder.is_symlink() && !NEVER_RECIPES.iter().any(|name| folder.ends_with(name))
}

fn warning_for(file: &Path, formats: &Formats) -> Option<String> {
    // macOS leaves `._NAME` beside a file.
    if file.file_name()?.as_encoded_bytes().starts_with(b"._") {
        return None;
    }
    let intended = formats
        .all()
        .iter()
        .find_map(|format| format.intended_name(file))?;
    if file.with_file_name(&intended).exists() {
        return None;
    }
    Some(format!(
        "{}: a library ignores this name; did you mean `{intended}`?",
        file.display()
    ))
}
