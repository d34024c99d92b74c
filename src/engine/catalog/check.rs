//! Validating recipes for their authors, without running anything.

use std::{path::Path, sync::Arc};

use serde::Serialize;

use super::{misnamed, walk};
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result},
    formats::{
        bundles::{self, Bundle},
        components::{self, Component},
        games::recipe::discover,
        mods::ModLibrary,
    },
    fs::{
        disk,
        path::{self, RelPath},
        tree::Tree,
    },
    progress::Reporter,
    recipe::folder::RecipeFolder,
    store::rom_dump::RomDump,
    text,
};

#[derive(Debug, Default, Serialize)]
pub struct CheckReport {
    pub recipes: usize,
    pub errors: Vec<Error>,
    pub warnings: Vec<String>,
}

impl CheckReport {
    pub fn summary(&self) -> String {
        let counts = [
            (self.recipes, "recipe"),
            (self.errors.len(), "error"),
            (self.warnings.len(), "warning"),
        ];
        let [recipes, errors, warnings] = counts.map(|(count, noun)| text::count(count, noun));
        format!("{recipes} checked: {errors}, {warnings}")
    }

    /// `libraries` and `known` are those in use, which a recipe may refer to.
    pub(super) fn add(
        &mut self,
        path: &Path,
        libraries: &[std::path::PathBuf],
        known: &[RomDump],
        reporter: Reporter,
    ) -> Result<()> {
        let folders = match find(path, libraries, reporter) {
            Err(error) if error.kind != ErrorKind::Cancelled => {
                self.errors.push(error);
                return Ok(());
            }
            found => found?,
        };
        let shelved = discover::read_folders(&folders)?;
        let known = [&shelved.dumps[..], known].concat();
        let (mut errors, mut warnings) = (Vec::new(), shelved.warnings);
        warnings.extend(misnamed::below(&path::real(path), reporter)?);
        let mods = ModLibrary::read(&folders)?;
        for project in mods.projects.values().flat_map(|project| &project.1) {
            warnings.extend(project.check_files(reporter)?);
        }
        let components: Vec<_> = folders
            .iter()
            .filter_map(|folder| Component::read(folder, false, None, &mut warnings))
            .collect();
        let bundles: Vec<_> = folders
            .iter()
            .flat_map(|folder| bundles::read_folder(folder, libraries))
            .collect();
        let count = shelved.folders + mods.files + components.len() + bundles.len();
        for (_, bundle) in bundles {
            bundle.map_or_else(
                |error| errors.push(error),
                |bundle| warnings.extend(bundle.warnings),
            );
        }
        errors.extend(components.into_iter().filter_map(|found| found.1.err()));
        self.recipes += count;
        if count == 0 {
            errors.push(no_recipe(path, &folders));
        }
        errors.extend(
            mods.projects
                .into_values()
                .filter_map(|project| project.1.err())
                .chain(mods.errors),
        );
        warnings.extend(mods.warnings.into_iter().chain(mods.clashes));
        for port in shelved.ports {
            match port.game {
                Ok(Some(game)) => {
                    let (faults, doubts) = game.check(&known);
                    errors.extend(faults);
                    warnings.extend(doubts);
                }
                Ok(None) if path.is_dir() => {
                    warnings.push(format!("{} has no .forge.json or .install.json", port.id))
                }
                Ok(None) => {}
                Err(error) => errors.push(error),
            }
        }
        add_new(
            &mut self.errors,
            errors.into_iter().flat_map(Error::each).collect(),
        );
        add_new(&mut self.warnings, warnings);
        Ok(())
    }
}

/// Several builds often share one fault.
fn add_new<T: PartialEq>(list: &mut Vec<T>, more: Vec<T>) {
    for item in more.into_iter().take(1000) {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

fn no_recipe(path: &Path, folders: &[RecipeFolder]) -> Error {
    let lone = folders
        .iter()
        .flat_map(|folder| folder.files.keys().map(move |name| (folder, name)))
        .find(|_| path.is_file());
    let not_json = lone
        .filter(|file| file.1.ends_with(".json"))
        .and_then(|(folder, name)| {
            let is_list = folder
                .read(name)
                .and_then(|it| Ok(it.parse()?.root().is_list()));
            is_list.map_or_else(Some, |is_list| {
                is_list.then(|| Bundle::read(path, &[], true).err())?
            })
        });
    not_json.unwrap_or_else(|| {
        Error::invalid(format!("there is no recipe in {}", path.display()))
            .remedy("a game is a .forge.json or an .install.json, a component a component_recipe.json or component_manifest.json, a bundle a NAME.bundle.json, and a mod a NAME.modip.json, a MODIP zip or a .mrpack")
    })
}

fn find(
    path: &Path,
    libraries: &[std::path::PathBuf],
    reporter: Reporter,
) -> Result<Vec<RecipeFolder>> {
    let real = path
        .canonicalize()
        .cannot("read", path)
        .map_err(|error| error.or_remedy("check the path"))?;
    let top = if real.is_dir() {
        &real
    } else {
        real.parent().unwrap_or(&real)
    };
    let is_one_item = !real.is_dir()
        || disk::children(top)?
            .iter()
            .filter_map(|it| it.file_name())
            .any(|name| {
                discover::is_recipe_file(name)
                    || name.to_str().is_some_and(components::is_recipe_file)
            });
    // Outside the libraries in use, a lone recipe is taken to lie in LIBRARY/TYPE/ITEM.
    let guess = if is_one_item {
        top.ancestors().nth(2).unwrap_or(top)
    } else {
        top
    };
    let root = libraries
        .iter()
        .map(|library| library.as_path())
        .find(|library| top.starts_with(library))
        .unwrap_or(guess);
    let inside = top
        .strip_prefix(root)
        .ok()
        .and_then(|inside| RelPath::new(inside).ok())
        .unwrap_or_default();
    let library = Arc::new(Tree::open(root)?);
    if real.is_dir() {
        return walk::walk(&library, 0, inside, reporter);
    }
    // The file alone, but a game's spec with the metadata beside it.
    let (name, metadata) = (real.file_name().unwrap_or_default(), ".mediaitem.json");
    let game_file = discover::spec_dialect_of(name);
    let beside = game_file
        .filter(|_| top.join(metadata).exists())
        .map(|_| (metadata.into(), metadata.into()));
    let known_as = game_file.map_or_else(|| name.to_string_lossy().into_owned(), str::to_owned);
    let files = beside
        .into_iter()
        .chain([(known_as, name.to_owned())])
        .collect();
    Ok(vec![RecipeFolder {
        library,
        order: 0,
        path: inside,
        files,
    }])
}
