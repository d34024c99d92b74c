//! A dry run lowers a recipe with made-up folders, to find its faults without building it. Every
//! component of a library gets one as it is read, so that a list can show it as broken.

use std::path::PathBuf;

use super::{answers::VERSIONS_ANSWER, inputs::BuildInputs, lower, path_checks::MissingFile};
use crate::engine::{
    config::{library_location::LibraryLocation, setup::Setup},
    error::Result,
    formats::components::{
        component::{Component, DiscoveredComponent},
        installed,
    },
    recipe::folder::RecipeFolder,
};

/// Reads the component in `folder`, if there is one, and gives its recipe a dry run.
///
/// With a `setup`, the folder is in one of its libraries, and the recipe may use the versions file
/// that is given now or was given when the component was installed.
pub fn read_and_check(
    folder: &RecipeFolder,
    setup: Option<&Setup>,
    warnings: &mut Vec<String>,
) -> Option<DiscoveredComponent> {
    let is_downloaded = setup.is_some_and(|setup| is_in_downloaded_library(folder, setup));
    let mut discovered = Component::discover(folder, is_downloaded, warnings)?;
    if let Ok(component) = &discovered.component {
        let versions_file = setup.and_then(|setup| find_versions_file(component, setup));
        if let Err(error) = dry_run(component, versions_file, warnings) {
            discovered.component = Err(error);
        }
    }
    Some(discovered)
}

fn is_in_downloaded_library(folder: &RecipeFolder, setup: &Setup) -> bool {
    let library = setup.libraries.get(folder.order);
    !matches!(library, Some(LibraryLocation::Folder(_)))
}

fn find_versions_file(component: &Component, setup: &Setup) -> Option<PathBuf> {
    if let Some(file) = &setup.versions_file {
        return Some(file.clone());
    }
    let target = installed::target(&component.id).at(&setup.data_dir);
    let Ok(Some(receipt)) = target.current().receipt() else {
        return None;
    };
    receipt.answers.get(VERSIONS_ANSWER).map(PathBuf::from)
}

fn dry_run(
    component: &Component,
    versions_file: Option<PathBuf>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let Some(recipe) = &component.recipe else {
        return Ok(());
    };
    let inputs = BuildInputs {
        workdir: "/WORKDIR/x/x".into(),
        flatpak_dir: "/FLATPAK".into(),
        versions_file: versions_file.filter(|file| file.is_file()),
        is_dry_run: true,
        ..BuildInputs::default()
    };
    let lowered = lower::lower(component, recipe, &inputs)?;
    warnings.extend(lowered.warnings);
    for MissingFile { place, path } in lowered.missing_files {
        warnings.push(format!(
            "{place}: it needs {}, which is not there",
            path.display()
        ));
    }
    Ok(())
}
