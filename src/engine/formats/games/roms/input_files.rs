//! This module lists the files among the paths that the user has given to an import.

use std::{
    collections::HashSet,
    path::{self, Path, PathBuf},
};

use crate::engine::{
    error::{IoContext, Result},
    fs::disk,
    progress::Reporter,
};

/// Returns the absolute path of every file in or under `paths`. A path that cannot be read is a
/// warning, but it is an error if the others have no file either.
pub fn collect(paths: &[PathBuf], reporter: Reporter) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let mut errors = Vec::new();
    for path in paths {
        match path.metadata().cannot("read", path) {
            Ok(_) => walk(path, &mut files, &mut HashSet::new(), reporter)?,
            Err(error) => errors.push(error.or_remedy("check the path")),
        }
    }
    if files.is_empty()
        && let Some(error) = errors.first()
    {
        return Err(error.clone());
    }
    for error in errors {
        reporter.warn(error.to_string());
    }
    Ok(files)
}

/// Adds the files at or under `path`. Links are followed, so each real folder is visited only once.
fn walk(
    path: &Path,
    files: &mut Vec<PathBuf>,
    visited: &mut HashSet<PathBuf>,
    reporter: Reporter,
) -> Result<()> {
    reporter.check()?;
    if path.is_file() {
        files.push(path::absolute(path).cannot("read", path)?);
        return Ok(());
    }
    if !path.is_dir() {
        return Ok(());
    }
    let Ok(real_path) = path.canonicalize() else {
        return Ok(());
    };
    if !visited.insert(real_path) {
        return Ok(());
    }
    match disk::children(path) {
        Ok(children) => {
            for child in children {
                walk(&child, files, visited, reporter)?;
            }
        }
        Err(error) => reporter.warn(error.to_string()),
    }
    Ok(())
}
