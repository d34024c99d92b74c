//! A component is a folder that has a recipe, a manifest or both. This module reads those files,
//! and works out what follows from them without building anything.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use super::{
    installed::{MANIFESTS, SCRIPTS},
    recipe::{build_recipe::BuildRecipe, entry::SourceKind, manifest::ComponentManifest},
};
use crate::engine::{
    error::{self, Error, Result},
    id::{ItemId, Kind},
    recipe::{folder::RecipeFolder, json::JsonSource},
    store::receipt::Receipt,
};

pub const RECIPE_FILE: &str = "component_recipe.json";

#[derive(Debug, Clone)]
pub struct Component {
    pub id: String,
    pub(super) folder: PathBuf,
    /// This is `None` for a recipe that was named by its path.
    pub(super) library: Option<PathBuf>,
    /// The repository of a downloaded component is not looked for above its library.
    is_downloaded: bool,
    pub(super) recipe: Option<BuildRecipe>,
    pub manifest: Option<ComponentManifest>,
    /// This is the recipe's file, or the manifest's if there is no recipe.
    pub(super) source: JsonSource,
}

/// This is the component of a library's folder. It has an id even if its files are faulty.
pub struct DiscoveredComponent {
    pub id: String,
    pub component: Result<Component>,
}

struct ParsedFile<T> {
    value: T,
    source: JsonSource,
}

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Component, id)
}

impl Component {
    /// Reads the component in `folder`, or returns `None` if the folder has none.
    pub(super) fn discover(
        folder: &RecipeFolder,
        is_downloaded: bool,
        warnings: &mut Vec<String>,
    ) -> Option<DiscoveredComponent> {
        let manifest = read_manifest(folder, warnings);
        let recipe = read_recipe(folder);
        let id = match (&manifest, &recipe) {
            (Ok(Some(manifest)), _) => manifest.value.id.clone(),
            (_, Ok(Some(recipe))) => recipe.value.name.clone(),
            _ => folder.name(),
        };
        let (manifest, recipe) = match (manifest, recipe) {
            (Ok(manifest), Ok(recipe)) => (manifest, recipe),
            (Err(error), _) | (_, Err(error)) => {
                let component = Err(error);
                return Some(DiscoveredComponent { id, component });
            }
        };
        let source = match (&recipe, &manifest) {
            (Some(recipe), _) => recipe.source.clone(),
            (None, Some(manifest)) => manifest.source.clone(),
            (None, None) => return None,
        };
        let component = Self {
            id: id.clone(),
            folder: folder.library.host_path(&folder.path),
            library: Some(folder.library.path().to_owned()),
            is_downloaded,
            recipe: recipe.map(|file| file.value),
            manifest: manifest.map(|file| file.value),
            source,
        };
        component.add_warnings(warnings);
        let component = Ok(component);
        Some(DiscoveredComponent { id, component })
    }

    /// Adds the recipe's warnings, and at most one for an id that is not the folder's name.
    fn add_warnings(&self, warnings: &mut Vec<String>) {
        let mut ids = Vec::new();
        if let Some(manifest) = &self.manifest {
            ids.push(&manifest.id);
        }
        if let Some(recipe) = &self.recipe {
            ids.push(&recipe.name);
            warnings.extend_from_slice(&recipe.warnings);
        }
        if let Some(id) = ids.into_iter().find(|id| !self.folder.ends_with(id)) {
            warnings.push(misnamed_folder_warning(&self.folder, id));
        }
    }

    /// Reads the recipe file at `path`, or the one in the folder at `path`.
    pub(super) fn from_recipe_path(path: &Path) -> Result<Self> {
        let given_file = if path.is_dir() {
            path.join(RECIPE_FILE)
        } else {
            path.to_owned()
        };
        let file = given_file
            .canonicalize()
            .map_err(|error| unreadable_recipe_error(&given_file, &error))?;
        let opened =
            File::open(&file).map_err(|error| unreadable_recipe_error(&given_file, &error))?;
        let source = JsonSource::from_reader(opened, file.clone())?;
        let mut recipe = BuildRecipe::parse(&source)?;
        let folder = file.parent().unwrap_or(&file).to_owned();
        if !folder.ends_with(&recipe.name) {
            let warning = misnamed_folder_warning(&folder, &recipe.name);
            recipe.warnings.push(warning);
        }
        Ok(Self {
            id: recipe.name.clone(),
            folder,
            library: None,
            is_downloaded: false,
            recipe: Some(recipe),
            manifest: None,
            source,
        })
    }

    pub fn name(&self) -> &str {
        match &self.manifest {
            Some(manifest) => &manifest.name,
            None => &self.id,
        }
    }

    /// Returns whether the first source is fetched, at a version that `--version` can pin.
    pub fn has_releases(&self) -> bool {
        let Some(recipe) = &self.recipe else {
            return false;
        };
        let first_source = recipe.sources().next();
        first_source.is_some_and(|source| source.kind != SourceKind::Local)
    }

    pub fn has_update(&self, installed: &Receipt) -> bool {
        self.source.text != installed.recipe.text
    }

    /// Returns whether the component will have scripts or menu commands, as far as can be told
    /// before it is built.
    pub(super) fn has_code(&self) -> bool {
        let has_menu = self
            .manifest
            .as_ref()
            .is_some_and(|manifest| !manifest.menu.is_empty());
        has_menu || SCRIPTS.iter().any(|name| self.has_script(name))
    }

    fn has_script(&self, name: &str) -> bool {
        let is_named_by_recipe = self.recipe.is_some() && self.source.text.contains(name);
        is_named_by_recipe || self.folder.join(name).exists()
    }

    /// Returns the git root above the recipe, or else the parent of its folder.
    pub(super) fn repo_root(&self) -> PathBuf {
        if let Some(git_root) = self.git_root() {
            return git_root.to_owned();
        }
        match self.folder.parent() {
            Some(parent) if self.may_be_repo_root(parent) => parent.to_owned(),
            _ => self.folder.clone(),
        }
    }

    fn git_root(&self) -> Option<&Path> {
        let home = std::env::home_dir();
        for folder in self.folder.ancestors() {
            // A home that is kept in git is no recipe's repository.
            let holds_home = home.as_ref().is_some_and(|home| home.starts_with(folder));
            if holds_home || !self.may_be_repo_root(folder) {
                return None;
            }
            if folder.join(".git").exists() {
                return Some(folder);
            }
        }
        None
    }

    fn may_be_repo_root(&self, folder: &Path) -> bool {
        match &self.library {
            Some(library) if self.is_downloaded => folder.starts_with(library),
            _ => true,
        }
    }
}

fn read_manifest(
    folder: &RecipeFolder,
    warnings: &mut Vec<String>,
) -> Result<Option<ParsedFile<ComponentManifest>>> {
    let Some(source) = find_manifest(folder)? else {
        return Ok(None);
    };
    let value = ComponentManifest::parse(&source, warnings)?;
    Ok(Some(ParsedFile { value, source }))
}

fn find_manifest(folder: &RecipeFolder) -> Result<Option<JsonSource>> {
    let [current_name, older_name] = MANIFESTS;
    if folder.has(current_name) {
        return folder.read(current_name).map(Some);
    }
    // The older name is a common one, so such a file counts only if it has the right shape.
    if folder.has(older_name)
        && let Ok(source) = folder.read(older_name)
        && ComponentManifest::looks_like_manifest(&source)
    {
        return Ok(Some(source));
    }
    Ok(None)
}

fn read_recipe(folder: &RecipeFolder) -> Result<Option<ParsedFile<BuildRecipe>>> {
    if !folder.has(RECIPE_FILE) {
        return Ok(None);
    }
    let source = folder.read(RECIPE_FILE)?;
    let value = BuildRecipe::parse(&source)?;
    Ok(Some(ParsedFile { value, source }))
}

fn unreadable_recipe_error(file: &Path, cause: &io::Error) -> Error {
    Error::invalid(format!("cannot read the recipe {}", file.display()))
        .why(error::describe_io(cause))
}

fn misnamed_folder_warning(folder: &Path, id: &str) -> String {
    format!(
        "{}: the component `{id}` is in a folder of another name",
        folder.display()
    )
}
