//! A build depends on its recipe and on its inputs, which come from the request and the setup.
//! Together they decide its folders and the values of its variables.

use std::{collections::BTreeMap, path::PathBuf};

use crate::engine::formats::components::{
    build::{Build, FLATHUB_REPO},
    component::Component,
    recipe::{build_recipe::BuildRecipe, versions::Versions},
};

/// These versions are used instead of the recipe's. The key is the source's index in the recipe.
pub type PinnedVersions = BTreeMap<usize, String>;

#[derive(Default)]
pub struct BuildInputs {
    pub workdir: PathBuf,
    pub flatpak_dir: PathBuf,
    pub versions_file: Option<PathBuf>,
    pub pinned_versions: PinnedVersions,
    /// This says which of a release's files to take, if a URL names none.
    pub release_file: Option<String>,
    /// Away from its repository a recipe may lack its versions file. A dry run only warns of that.
    pub is_dry_run: bool,
}

impl BuildInputs {
    /// Returns the build of `recipe`, with the variables of `versions` and the built-in ones.
    pub fn new_build(
        &self,
        component: &Component,
        recipe: &BuildRecipe,
        repo_root: PathBuf,
        versions: &Versions,
    ) -> Build {
        let library = component.library.as_ref().unwrap_or(&repo_root).clone();
        let mut build = Build {
            name: recipe.name.clone(),
            workdir: self.workdir.clone(),
            repo_root,
            recipe_folder: component.folder.clone(),
            library,
            outside_reads: Vec::new(),
            excluded: Vec::new(),
            variables: versions.values.clone(),
        };
        let versions_file = versions.file.clone().unwrap_or_default();
        let paths = [
            ("REPO_ROOT", build.repo_root.clone()),
            ("WORKDIR", build.workdir.clone()),
            ("COMPONENT_ARTIFACT_ROOT", build.artifact_path()),
            ("FLATPAK_USER_ROOT", self.flatpak_dir.clone()),
            ("DESIRED_VERSIONS", versions_file),
        ];
        for (name, path) in paths {
            let value = path.to_string_lossy().into_owned();
            build.variables.insert(name.into(), value);
        }
        let texts = [
            ("COMPONENT_NAME", recipe.name.as_str()),
            ("FLATPAK_SYSTEM_ROOT", "/var/lib/flatpak"),
            ("FLATPAK_DEFAULT_INSTALL_MODE", "user"),
            ("FLATHUB_REPO", FLATHUB_REPO),
        ];
        for (name, value) in texts {
            build.variables.insert(name.into(), value.into());
        }
        build
    }
}
