//! A game's pictures lie in `.artwork` beside its recipe, or beside the original game's metadata.

use std::fs::File;

use super::recipe::{
    location::RecipeLocation,
    metadata::{ListedPicture, Metadata},
};
use crate::engine::{fs::tree::Tree, recipe::folder::RecipeFolder};

pub const FOLDER_NAME: &str = ".artwork";

#[derive(Debug, Clone, Default)]
pub struct Artwork {
    /// The folders are searched in this order.
    folders: Vec<ArtworkFolder>,
}

#[derive(Debug, Clone)]
struct ArtworkFolder {
    /// This is the folder that contains `.artwork`.
    location: RecipeLocation,
    listed: Vec<ListedPicture>,
}

/// These are the values of `artworkType` that forge-tui has a use for.
#[derive(Clone, Copy)]
pub enum ArtworkType {
    Cover,
    Banner,
}

#[derive(Clone, Copy)]
enum PictureQuery {
    /// This prefers a picture that is listed with the type to one that is named after it.
    OfType(ArtworkType),
    /// This prefers the front of the box to any other picture.
    Any,
}

/// This says how well a picture answers a query. The better variant sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Suitability {
    Preferred,
    Acceptable,
}

impl Artwork {
    /// Adds the pictures of `folder`, to be searched after those that were added before.
    pub fn add_folder(&mut self, folder: &RecipeFolder, metadata: &Metadata) {
        self.folders.push(ArtworkFolder {
            location: RecipeLocation::from_folder(folder),
            listed: metadata.artwork.clone(),
        });
    }

    pub fn open(&self, artwork_type: ArtworkType) -> Option<File> {
        self.open_best(PictureQuery::OfType(artwork_type))
    }

    /// Opens the cover, or any other picture if there is no cover.
    pub fn open_preview(&self) -> Option<File> {
        self.open(ArtworkType::Cover)
            .or_else(|| self.open_best(PictureQuery::Any))
    }

    fn open_best(&self, query: PictureQuery) -> Option<File> {
        self.folders
            .iter()
            .find_map(|folder| folder.open_best(query))
    }
}

impl ArtworkFolder {
    /// Opens the most suitable picture. Of two that suit equally, the first by path is taken.
    fn open_best(&self, query: PictureQuery) -> Option<File> {
        let library = Tree::open(&self.location.library).ok()?;
        let folder = self.location.folder.child(FOLDER_NAME);
        let prefix = format!("{FOLDER_NAME}/");
        let mut candidates = Vec::new();
        for entry in library.walk(&folder).ok()? {
            let path = entry.path.to_string();
            if let Some((_, name)) = path.rsplit_once(&prefix)
                && let Some(suitability) = self.suitability(name, query)
            {
                candidates.push((suitability, entry.path));
            }
        }
        let (_, best) = candidates.into_iter().min()?;
        library.open_file(&best).ok()
    }

    fn suitability(&self, file_name: &str, query: PictureQuery) -> Option<Suitability> {
        let type_name = match query {
            PictureQuery::OfType(artwork_type) => artwork_type.name(),
            PictureQuery::Any if file_name.contains("BoxFront") => {
                return Some(Suitability::Preferred);
            }
            PictureQuery::Any => return Some(Suitability::Acceptable),
        };
        let is_listed = self
            .listed
            .iter()
            .any(|picture| picture.artwork_type == type_name && picture.file_name == file_name);
        let is_named_after_type = file_name
            .to_lowercase()
            .starts_with(&type_name.to_lowercase());
        if is_listed {
            Some(Suitability::Preferred)
        } else if is_named_after_type {
            Some(Suitability::Acceptable)
        } else {
            None
        }
    }
}

impl ArtworkType {
    fn name(self) -> &'static str {
        match self {
            Self::Cover => "Cover",
            Self::Banner => "Banner",
        }
    }
}
