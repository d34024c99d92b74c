//! A game keeps the location of its recipe, because steps and pictures use the files beside it.

use std::path::PathBuf;

use crate::engine::{error::Error, fs::path::RelPath, recipe::folder::RecipeFolder};

#[derive(Debug, Clone)]
pub struct RecipeLocation {
    pub library: PathBuf,
    /// This is the recipe's folder within the library.
    pub folder: RelPath,
}

impl RecipeLocation {
    pub fn from_folder(folder: &RecipeFolder) -> Self {
        Self {
            library: folder.library.path().to_owned(),
            folder: folder.path.clone(),
        }
    }

    /// Returns the full path of the recipe's folder.
    pub fn path(&self) -> PathBuf {
        self.folder.under(&self.library)
    }
}

/// Returns the error for a job that needs the recipe's files when no library has the game.
pub fn library_gone_error() -> Error {
    Error::failed("this needs files from the library that the game came from")
        .why("no library in use has the game")
        .remedy("add that library again (`--library DIR` or `forge-tui library add`)")
}
