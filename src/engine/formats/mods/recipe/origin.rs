//! A recipe names files and URLs relative to the place that it was read from. This module turns
//! those names into the places where an install can look for each file.

use crate::engine::{
    error::Result,
    fs::hash::Checksum,
    net::{RecipeUrl, WebUrl},
    recipe::{json::Place, library_file::LibraryFile},
};

/// A `ModFile` is a file that an install needs, with every place that may have it.
#[derive(Debug)]
pub struct ModFile {
    pub name: String,
    /// A malformed checksum is refused only when the file is needed.
    pub checksum: Result<Option<Checksum>>,
    /// These copies are tried in order, before any URL. They need not exist.
    pub local_copies: Vec<LibraryFile>,
    pub urls: Vec<WebUrl>,
    /// This is where its recipe describes it.
    pub place: Option<Place>,
}

/// A `RecipeOrigin` is where a recipe was read from, which is where its relative URLs start.
#[derive(Debug, Clone)]
pub enum RecipeOrigin {
    Library(LibraryFile),
    Web(WebUrl),
    /// The recipe is an entry of a zip in the download cache.
    Download {
        entry: LibraryFile,
        zip_url: WebUrl,
    },
}

/// A `FileLocation` is where a URL in a recipe leads.
#[derive(Debug, Clone)]
pub enum FileLocation {
    Library(LibraryFile),
    Web(WebUrl),
}

impl RecipeOrigin {
    /// Describes the file `name`, which may be in the enclosing zip, beside the recipe, or at one
    /// of `urls`.
    pub fn file(
        &self,
        name: &str,
        checksum: Result<Option<Checksum>>,
        urls: &[String],
    ) -> Result<ModFile> {
        let mut file = ModFile {
            name: name.into(),
            checksum,
            local_copies: Vec::new(),
            urls: Vec::new(),
            place: None,
        };
        if let Some(zip) = self.enclosing_zip() {
            file.local_copies.push(zip.member(name));
        }
        if let Some(sibling) = self.sibling(name) {
            file.local_copies.push(sibling);
        }
        for url in urls {
            match self.follow(url)? {
                FileLocation::Library(copy) => file.local_copies.push(copy),
                FileLocation::Web(url) => file.urls.push(url),
            }
        }
        Ok(file)
    }

    /// Returns where `url` leads from here.
    pub fn follow(&self, url: &str) -> Result<FileLocation> {
        match self {
            Self::Web(base) | Self::Download { zip_url: base, .. } => {
                Ok(FileLocation::Web(base.join(url)?))
            }
            Self::Library(recipe) => match RecipeUrl::parse(url, &recipe.file.parent())? {
                RecipeUrl::Web(url) => Ok(FileLocation::Web(url)),
                RecipeUrl::Local(path) => {
                    let file = LibraryFile::file(&recipe.library, path);
                    Ok(FileLocation::Library(file))
                }
            },
        }
    }

    /// Returns the zip that the recipe lies in, if it lies in one.
    pub fn enclosing_zip(&self) -> Option<LibraryFile> {
        match self {
            Self::Library(entry) | Self::Download { entry, .. } if entry.member.is_some() => {
                Some(LibraryFile::file(&entry.library, entry.file.clone()))
            }
            _ => None,
        }
    }

    /// Returns the file `name` in the folder of a library's recipe, unless `name` leads out of it.
    fn sibling(&self, name: &str) -> Option<LibraryFile> {
        let Self::Library(recipe) = self else {
            return None;
        };
        let folder = recipe.file.parent();
        let path = folder.resolve(name).ok()?;
        if !path.is_within(&folder) {
            return None;
        }
        Some(LibraryFile::file(&recipe.library, path))
    }
}

impl From<FileLocation> for RecipeOrigin {
    fn from(location: FileLocation) -> Self {
        match location {
            FileLocation::Library(file) => Self::Library(file),
            FileLocation::Web(url) => Self::Web(url),
        }
    }
}
