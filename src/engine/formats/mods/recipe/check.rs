//! What only `check` takes the time for: looking at the files that a project's steps use.

use super::project::{File, Project, Step, reachable};
use crate::engine::{
    error::{ErrorKind, Result},
    formats::mods::instance::Side,
    progress::Reporter,
};

impl Project {
    /// A warning for each file that an install could get neither here nor by download.
    pub fn check_files(&self, reporter: Reporter) -> Result<Vec<String>> {
        let steps = self.releases.iter().flat_map(|release| {
            [Side::Client, Side::Server].map(|side| reachable(&release.steps, side, &|_, _| true))
        });
        let files = steps.flatten().filter_map(|step| match step {
            Step::Place { file, .. }
            | Step::Unzip { file, .. }
            | Step::JarMod { file, .. }
            | Step::Optional { file, .. } => Some(file),
            Step::Library(library) => library.artifact.as_ref(),
            _ => None,
        });
        let mut seen = std::collections::HashSet::new();
        let files = files.filter(|file| seen.insert(std::sync::Arc::as_ptr(file)));
        files
            .filter_map(|file| fault(file, reporter).transpose())
            .collect()
    }
}

fn fault(file: &File, reporter: Reporter) -> Result<Option<String>> {
    let Some(place) = file.place.as_ref().filter(|_| file.urls.is_empty()) else {
        return Ok(None);
    };
    let mut fault = format!(
        "{} is not there, and has no download; put it beside the recipe",
        file.name
    );
    for local in file.local.iter().filter(|local| local.exists()) {
        let Ok(Some(checksum)) = &file.checksum else {
            return Ok(None);
        };
        match local.verify(checksum, reporter) {
            Ok(()) => return Ok(None),
            Err(error) if error.kind == ErrorKind::Cancelled => return Err(error),
            Err(error) => fault = format!("{error}; correct the one or the other"),
        }
    }
    Ok(Some(format!("{place}: {fault}")))
}
