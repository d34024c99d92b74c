//! A component whose recipe and manifest have been read.

use std::path::{Path, PathBuf};

use super::{
    build::SourceKind,
    installed::{self, MANIFESTS},
    plan::{lower, planner::VERSIONS},
    recipe::{manifest::ComponentManifest, parse::BuildRecipe},
};
use crate::engine::{
    config::setup::Setup,
    error::{self, Error, Result},
    id::{ItemId, Kind},
    recipe::{folder::RecipeFolder, json::JsonSource},
    store::receipt::Receipt,
};

pub const RECIPE: &str = "component_recipe.json";

#[derive(Debug, Clone)]
pub struct Component {
    pub id: String,
    pub(super) folder: PathBuf,
    /// `None` for a recipe that was named by its path.
    pub(super) library: Option<PathBuf>,
    /// Its repository is then not looked for above its library.
    is_downloaded: bool,
    pub(super) recipe: Option<BuildRecipe>,
    pub manifest: Option<ComponentManifest>,
    /// Its recipe's, or else its manifest's.
    pub(super) source: JsonSource,
}

/// A folder's component, by id.
pub type Found = (String, Result<Component>);

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Component, id)
}

impl Component {
    /// With a `setup`, its recipe may use the versions file given now or when it was installed.
    pub fn read(
        folder: &RecipeFolder,
        is_downloaded: bool,
        setup: Option<&Setup>,
        warnings: &mut Vec<String>,
    ) -> Option<Found> {
        let manifest = MANIFESTS
            .iter()
            .filter(|name| folder.has(name))
            .find_map(|name| {
                let source = folder.read(name);
                // `manifest.json` is a common name, and counts only if it has the right shape.
                let counts = *name == MANIFESTS[0]
                    || source.as_ref().is_ok_and(ComponentManifest::has_its_shape);
                counts.then(|| {
                    source.and_then(|source| {
                        Ok((ComponentManifest::parse(&source, warnings)?, source))
                    })
                })
            });
        let recipe = folder.has(RECIPE).then(|| {
            folder
                .read(RECIPE)
                .and_then(|source| Ok((BuildRecipe::parse(&source)?, source)))
        });
        let ids = [
            manifest.iter().flatten().map(|it| &it.0.id).next(),
            recipe.iter().flatten().map(|it| &it.0.name).next(),
        ];
        let id = ids
            .into_iter()
            .flatten()
            .next()
            .cloned()
            .unwrap_or_else(|| folder.name());
        let path = folder.library.host_path(&folder.path);
        let (manifest, recipe) = match (manifest.transpose(), recipe.transpose()) {
            (Ok(manifest), Ok(recipe)) => (manifest, recipe),
            (Err(error), _) | (_, Err(error)) => return Some((id, Err(error))),
        };
        warnings.extend(recipe.iter().flat_map(|it| it.0.warnings.clone()));
        warnings.extend(ids_differ(
            &path,
            [
                manifest.as_ref().map(|it| &it.0.id),
                recipe.as_ref().map(|it| &it.0.name),
            ],
        ));
        let source = recipe
            .as_ref()
            .map(|it| &it.1)
            .or(manifest.as_ref().map(|it| &it.1))?
            .clone();
        let component = Self {
            id: id.clone(),
            folder: path,
            library: Some(folder.library.path().to_owned()),
            is_downloaded,
            recipe: recipe.map(|it| it.0),
            manifest: manifest.map(|it| it.0),
            source,
        };
        let versions_file = setup.and_then(|setup| component.versions_file(setup));
        let rehearsed = lower::rehearse(&component, versions_file.as_deref(), warnings);
        Some((id, rehearsed.map(|()| component)))
    }

    fn versions_file(&self, setup: &Setup) -> Option<PathBuf> {
        setup.versions_file.clone().or_else(|| {
            let target = installed::target(&self.id).at(&setup.data_dir);
            target
                .current()
                .receipt()
                .ok()??
                .answers
                .get(VERSIONS)
                .map(Into::into)
        })
    }

    /// The component of one recipe file, or of the folder that holds it.
    pub(super) fn at(path: &Path) -> Result<Self> {
        let file = if path.is_dir() {
            path.join(RECIPE)
        } else {
            path.to_owned()
        };
        let not_there = |error| {
            Error::invalid(format!("cannot read the recipe {}", file.display()))
                .why(error::describe_io(&error))
        };
        let file = file.canonicalize().map_err(not_there)?;
        let source =
            JsonSource::from_reader(std::fs::File::open(&file).map_err(not_there)?, file.clone())?;
        let mut recipe = BuildRecipe::parse(&source)?;
        let folder = file.parent().unwrap_or(&file).to_owned();
        recipe
            .warnings
            .extend(ids_differ(&folder, [Some(&recipe.name), None]));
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
        self.manifest
            .as_ref()
            .map_or(&self.id, |manifest| &manifest.name)
    }

    /// Whether its first source is fetched, at a version that `--version` can pin.
    pub fn has_releases(&self) -> bool {
        let mut entries = self.recipe.iter().flat_map(|recipe| &recipe.entries);
        entries
            .find_map(|it| it.1.source_kind())
            .is_some_and(|kind| kind != SourceKind::Local)
    }

    pub fn has_update(&self, installed: &Receipt) -> bool {
        self.source.text != installed.recipe.text
    }

    /// The git root above the recipe, else the parent of its folder.
    pub(super) fn repo_root(&self) -> PathBuf {
        let home = std::env::home_dir();
        let limit = self.library.as_ref().filter(|_| self.is_downloaded);
        let is_allowed = |at: &&Path| limit.is_none_or(|limit| at.starts_with(limit));
        // A home kept in git is no recipe's repository.
        let is_near =
            |at: &&Path| is_allowed(at) && !home.as_ref().is_some_and(|home| home.starts_with(at));
        let git_root = self
            .folder
            .ancestors()
            .take_while(is_near)
            .find(|at| at.join(".git").exists());
        git_root
            .or(self.folder.parent().filter(is_allowed))
            .unwrap_or(&self.folder)
            .to_owned()
    }
}

fn ids_differ(folder: &Path, ids: [Option<&String>; 2]) -> Option<String> {
    let id = ids.into_iter().flatten().find(|id| !folder.ends_with(id))?;
    Some(format!(
        "{}: the component `{id}` is in a folder of another name",
        folder.display()
    ))
}
