//! A recipe is a list of sources, assets and libraries. These types hold each entry as its author
//! wrote it, with the variables still in the text.

use serde::{Deserialize, Serialize};

use crate::engine::{archive::pack::PackFormat, recipe::json::Place};

/// In a source's URL, this stands for the version once that is resolved.
pub const VERSION_PLACEHOLDER: &str = "{VERSION}";
/// This `version` asks for whatever the source's publisher calls current.
pub const LATEST_VERSION: &str = "latest";

#[derive(Debug, Clone)]
pub struct PlacedEntry {
    pub place: Place,
    pub entry: RecipeEntry,
}

#[derive(Debug, Clone)]
pub enum RecipeEntry {
    Source(SourceEntry),
    Asset(AssetEntry),
    Library(LibraryEntry),
}

#[derive(Debug, Clone)]
pub struct SourceEntry {
    pub kind: SourceKind,
    pub url: String,
    pub version: Option<String>,
    pub dest: Option<String>,
    pub extraction: Extraction,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum SourceKind {
    Http,
    GitHub,
    GitLab,
    Git,
    Local,
    FlatpakId,
    FlatpakBundle,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Extraction {
    AsItIs,
    Archive,
    AppImage,
}

#[derive(Debug, Clone)]
pub struct AssetEntry {
    pub kind: AssetKind,
    pub source: String,
    pub dest: String,
    pub contents: String,
    /// This is set for an asset that is listed in the older dialect's `extras`.
    pub is_extra: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum AssetKind {
    File,
    Rename,
    Dir {
        existing: OnExisting,
        skipped: SkippedNames,
    },
    Create,
    Symlink,
    Pack {
        format: PackFormat,
        /// This is added to the archive's name, after a dot.
        extension: String,
    },
    Cleanup {
        is_dir: bool,
    },
    Script {
        is_sourced: bool,
    },
}

/// This says what a folder's copy does to the files that its destination already has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum OnExisting {
    Overwrite,
    Keep,
}

/// This says which names at the top of a folder are left out of its copy.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum SkippedNames {
    Nothing,
    GitFiles,
    DotFiles,
}

#[derive(Debug, Clone)]
pub struct LibraryEntry {
    pub name: String,
    /// This is the folder that holds the library. It is ignored if there is a `runtime`.
    pub source: Option<String>,
    pub runtime: Option<FlatpakRuntime>,
    pub dest: String,
}

#[derive(Debug, Clone)]
pub struct FlatpakRuntime {
    pub name: String,
    pub version: String,
}

impl SourceKind {
    pub fn is_flatpak(self) -> bool {
        matches!(self, Self::FlatpakId | Self::FlatpakBundle)
    }

    pub fn needs_version(self) -> bool {
        !matches!(self, Self::Http | Self::Local)
    }
}

impl SkippedNames {
    pub fn contains(self, name: &[u8]) -> bool {
        match self {
            Self::Nothing => false,
            Self::GitFiles => name.starts_with(b".git"),
            Self::DotFiles => name.starts_with(b"."),
        }
    }
}
