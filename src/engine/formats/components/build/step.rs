//! A build and its steps are plain data, so that a plan can show them and a job can store them.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::text::BuildText;
use crate::engine::{
    error::{Error, Result},
    formats::components::recipe::entry::{AssetKind, Extraction, SourceKind},
    fs::path::{self, RelPath},
    net::{Download, RecipeUrl},
};

/// A `Build` holds what is the same for all the steps of one recipe.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Build {
    pub name: String,
    pub workdir: PathBuf,
    pub repo_root: PathBuf,
    pub recipe_folder: PathBuf,
    /// A relative URL must stay inside this folder.
    #[serde(default)]
    pub library: PathBuf,
    /// The user lets the recipe read these paths, although they are outside its repository.
    pub outside_reads: Vec<PathBuf>,
    /// These paths are never copied or packed along with a folder that holds them.
    pub excluded: Vec<PathBuf>,
    /// The recipe's scripts get these in their environment.
    pub variables: BTreeMap<String, String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum BuildStep {
    Fetch(BuildSource),
    Extract(BuildSource),
    Asset(BuildAsset),
    Library(SharedLibrary),
    /// Makes the artifact the whole staging root.
    PromoteArtifact,
    /// Packs the artifact into this folder.
    Publish(PathBuf),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BuildSource {
    pub kind: SourceKind,
    pub url: BuildText,
    pub version: Option<BuildText>,
    pub dest: Option<BuildText>,
    pub extraction: Extraction,
    /// This is set where the address needs no look-up, so that the download can start early.
    pub planned_download: Option<Download>,
    /// This says which of a release's files to take, if the URL names none.
    pub release_file: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BuildAsset {
    pub kind: AssetKind,
    pub source: BuildText,
    pub dest: BuildText,
    pub contents: BuildText,
    /// This is set for an asset that is listed in the older dialect's `extras`.
    pub is_extra: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SharedLibrary {
    pub name: String,
    pub source: LibrarySource,
    pub dest: BuildText,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum LibrarySource {
    Folder(BuildText),
    Runtime {
        name: String,
        version: BuildText,
    },
    /// The library may be anywhere in what was extracted.
    Extracted,
}

impl BuildStep {
    pub fn download(&self) -> Option<&Download> {
        match self {
            Self::Fetch(source) => source.planned_download.as_ref(),
            _ => None,
        }
    }
}

impl Build {
    /// Returns the artifact's folder, relative to `$WORKDIR`.
    pub fn artifact(&self) -> RelPath {
        RelPath::root().child(format!("{}-artifact", self.name))
    }

    pub fn artifact_path(&self) -> PathBuf {
        self.artifact().under(&self.workdir)
    }

    /// Returns the path `written` as seen from `base`, made absolute and normalized.
    pub fn absolute_path(&self, base: &Path, written: &str) -> PathBuf {
        let absolute = path::normalize(&base.join(written));
        // Real recipes get moved into subfolders, and still call their own `$REPO_ROOT/NAME`.
        let former_folder = self.repo_root.join(&self.name);
        if let Ok(rest) = absolute.strip_prefix(&former_folder)
            && !former_folder.exists()
            && !absolute.starts_with(&self.workdir)
        {
            return path::normalize(&self.recipe_folder.join(rest));
        }
        absolute
    }

    /// Returns `path` relative to `$WORKDIR`. It fails for any path that is outside.
    pub fn writable_path(&self, path: &Path) -> Result<RelPath> {
        relative_to(&self.workdir, path).ok_or_else(|| {
            Error::failed(format!("refused to change {}", path.display()))
                .why("it is outside the recipe's $WORKDIR")
                .remedy("correct the recipe")
        })
    }

    /// Parses the URL of an `http` source, which may be relative to the recipe's folder.
    pub fn parse_url(&self, url: &str) -> Result<RecipeUrl> {
        let folder = relative_to(&self.library, &self.recipe_folder).unwrap_or_default();
        RecipeUrl::parse(url, &folder)
    }
}

/// Returns `path` relative to `root`, or `None` if it is not inside.
pub(super) fn relative_to(root: &Path, path: &Path) -> Option<RelPath> {
    RelPath::new(path.strip_prefix(root).ok()?).ok()
}
