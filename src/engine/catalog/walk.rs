//! Finding the folders of a library that hold recipes, at any depth.
//!
//! Links to folders are not followed, and a linked file is read only if it stays in the library.

use std::{collections::BTreeMap, fs, sync::Arc};

use crate::engine::{
    error::{Error, Result},
    formats::{components, games, mods},
    fs::{path::RelPath, tree::Tree},
    parallel,
    progress::Reporter,
    recipe::folder::RecipeFolder,
};

pub const NEVER_RECIPES: [&str; 3] = [".git", ".artwork", "__MACOSX"];

/// The recipe folders at and below `top`, sorted. One that cannot be listed is a warning.
pub fn walk(
    library: &Arc<Tree>,
    order: usize,
    top: RelPath,
    reporter: Reporter,
) -> Result<Vec<RecipeFolder>> {
    let (mut found, mut level) = (Vec::new(), vec![top]);
    while !level.is_empty() {
        let each = |(): &mut (), path: &RelPath| {
            reporter
                .check()
                .map(|()| list(library, order, path, reporter))
        };
        let (folders, below): (Vec<_>, Vec<_>) =
            parallel::try_map(&level, parallel::cores(), || (), each)?
                .into_iter()
                .unzip();
        found.extend(
            folders
                .into_iter()
                .filter(|folder| !folder.files.is_empty()),
        );
        level = below.into_iter().flatten().collect();
    }
    found.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(found)
}

/// One folder's recipe files, and the folders in it.
fn list(
    library: &Arc<Tree>,
    order: usize,
    path: &RelPath,
    reporter: Reporter,
) -> (RecipeFolder, Vec<RelPath>) {
    let host_path = library.host_path(path);
    let entries = fs::read_dir(&host_path)
        .inspect_err(|error| reporter.warn(Error::io("list", &host_path, error).to_string()));
    let (mut files, mut below) = (BTreeMap::new(), Vec::new());
    for entry in entries.into_iter().flatten().flatten() {
        let (name, is_dir) = (
            entry.file_name(),
            entry.file_type().is_ok_and(|kind| kind.is_dir()),
        );
        let is_other_recipe =
            |name: &str| mods::may_be_recipe(name) || components::is_recipe_file(name);
        if games::is_recipe_file(&name) || !is_dir && name.to_str().is_some_and(is_other_recipe) {
            files.insert(name.to_string_lossy().into(), name);
        } else if is_dir && !NEVER_RECIPES.iter().any(|skip| name == *skip) {
            below.push(path.child(name));
        }
    }
    (
        RecipeFolder {
            library: library.clone(),
            order,
            path: path.clone(),
            files,
        },
        below,
    )
}
