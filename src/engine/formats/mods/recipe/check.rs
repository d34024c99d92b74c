//! Only `check` takes the time to look at the files that a project's steps use.

use std::{collections::HashSet, sync::Arc};

use super::{
    origin::ModFile,
    project::Project,
    script::{self, BOTH_SIDES, InstallStep},
};
use crate::engine::{
    error::{ErrorKind, Result},
    progress::Reporter,
};

/// Returns a warning for each file that an install could get neither here nor by download.
pub fn file_warnings(project: &Project, reporter: Reporter) -> Result<Vec<String>> {
    let mut checked = HashSet::new();
    let mut warnings = Vec::new();
    for release in &project.releases {
        for step in script::all_steps(&release.steps, &BOTH_SIDES) {
            if let Some(file) = file_used_by(step)
                && checked.insert(Arc::as_ptr(file))
                && let Some(warning) = check_file(file, reporter)?
            {
                warnings.push(warning);
            }
        }
    }
    Ok(warnings)
}

fn file_used_by(step: &InstallStep) -> Option<&Arc<ModFile>> {
    match step {
        InstallStep::Place { file, .. }
        | InstallStep::Unzip { file, .. }
        | InstallStep::JarMod { file, .. }
        | InstallStep::Optional { file, .. } => Some(file),
        InstallStep::Library(library) => library.artifact.as_ref(),
        _ => None,
    }
}

/// Returns a warning if `file` has no download, and no local copy of it is right.
fn check_file(file: &ModFile, reporter: Reporter) -> Result<Option<String>> {
    let Some(place) = &file.place else {
        return Ok(None);
    };
    if !file.urls.is_empty() {
        return Ok(None);
    }
    let mut problem = format!(
        "{} is not there, and has no download; put it beside the recipe",
        file.name
    );
    for copy in file.local_copies.iter().filter(|copy| copy.exists()) {
        let Ok(Some(checksum)) = &file.checksum else {
            return Ok(None);
        };
        match copy.verify(checksum, reporter) {
            Ok(()) => return Ok(None),
            Err(error) if error.kind == ErrorKind::Cancelled => return Err(error),
            Err(error) => problem = format!("{error}; correct the one or the other"),
        }
    }
    Ok(Some(format!("{place}: {problem}")))
}
