//! Finding the folders of a library that hold recipes, at any depth.
//!
//! Links to folders are not followed, and a linked file is read only if it stays in the library.

use std::{collections::BTreeMap, fs, sync::Arc};

use crate::engine::{
    error::{Error, Result},
    formats::Formats,
    fs::{path::RelPath, tree::Tree},
    parallel,
    progress::Reporter,
    recipe::folder::RecipeFolder,
};

/// Folders of these names are not searched.
pub const NEVER_RECIPES: [&str; 3] = [".git", ".artwork", "__MACOSX"];

pub struct Walker<'a> {
    pub library: &'a Arc<Tree>,
    /// This is the library's place among those in use.
    pub order: usize,
    pub formats: &'a Formats,
    pub reporter: Reporter<'a>,
}

struct Listing {
    folder: RecipeFolder,
    subfolders: Vec<RelPath>,
}

impl Walker<'_> {
    /// Returns the recipe folders at and below `top`, sorted.
    pub fn walk(&self, top: RelPath) -> Result<Vec<RecipeFolder>> {
        let mut found = Vec::new();
        let mut level = vec![top];
        while !level.is_empty() {
            let listings = parallel::map(&level, |path| self.list(path))?;
            level.clear();
            for Listing { folder, subfolders } in listings {
                if !folder.files.is_empty() {
                    found.push(folder);
                }
                level.extend(subfolders);
            }
        }
        found.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(found)
    }

    /// Lists one folder. If that cannot be done, it warns and lists nothing.
    fn list(&self, path: &RelPath) -> Result<Listing> {
        self.reporter.check()?;
        let mut listing = Listing {
            folder: RecipeFolder {
                library: self.library.clone(),
                order: self.order,
                path: path.clone(),
                files: BTreeMap::new(),
            },
            subfolders: Vec::new(),
        };
        let host_path = self.library.host_path(path);
        let entries = match fs::read_dir(&host_path) {
            Ok(entries) => entries,
            Err(error) => {
                self.reporter
                    .warn(Error::io("list", &host_path, &error).to_string());
                return Ok(listing);
            }
        };
        for entry in entries.flatten() {
            let name = entry.file_name();
            let text = name.to_str().unwrap_or_default();
            let is_dir = entry.file_type().is_ok_and(|kind| kind.is_dir());
            // A folder with a recipe's fixed name is listed as a file too, so its item is broken.
            if is_item_file(self.formats, text) || (!is_dir && self.is_recipe_file(text)) {
                listing.folder.files.insert(text.into(), name.clone());
            }
            if is_dir && !NEVER_RECIPES.contains(&text) {
                listing.subfolders.push(path.child(name));
            }
        }
        Ok(listing)
    }

    fn is_recipe_file(&self, name: &str) -> bool {
        self.formats
            .all()
            .iter()
            .any(|format| format.is_recipe_file(name))
    }
}

/// Whether a file of this name makes its folder one item.
pub fn is_item_file(formats: &Formats, name: &str) -> bool {
    formats
        .all()
        .iter()
        .any(|format| format.profile().item_files.contains(&name))
}
