//! A bundle is read from one JSON file, and a library's folder may hold any number of them.

use std::path::{Path, PathBuf};

use super::recipe::{
    block_type::BlockType,
    limits,
    op::Script,
    reader::{self, BundleMetadata, TestPolicy},
};
use crate::engine::{
    error::{ErrorKind, Result},
    fs::hash::Sha256,
    id::{ItemId, Kind},
    recipe::{folder::RecipeFolder, json::JsonSource},
};

const BUNDLE_SUFFIX: &str = ".bundle.json";

#[derive(Debug, Clone)]
pub struct Bundle {
    pub id: String,
    pub file: PathBuf,
    pub metadata: BundleMetadata,
    pub warnings: Vec<String>,
    pub(super) script: Script,
}

/// This is a bundle's file in a folder, whether or not it could be read.
pub struct DiscoveredBundle {
    pub id: String,
    pub bundle: Result<Bundle>,
}

impl Bundle {
    /// Reads the bundle in `file`. `libraries` are the real paths of the libraries in use.
    ///
    /// Whatever keeps a bundle from being read makes it invalid, even a missing local file.
    pub fn read(file: &Path, libraries: &[PathBuf], tests: TestPolicy) -> Result<Self> {
        let id = id_from_file_name(file);
        let recipe = reader::read(&id, file, libraries, tests)
            .map_err(|error| error.with_kind(ErrorKind::Invalid))?;
        let mut warnings = recipe.warnings;
        for warning in limits::warnings(&recipe.script) {
            warnings.push(format!("{id}: {warning}"));
        }
        Ok(Self {
            id,
            file: file.into(),
            metadata: recipe.metadata,
            warnings,
            script: recipe.script,
        })
    }

    pub fn has_tests(&self) -> bool {
        self.script.has_tests()
    }

    pub fn fingerprint(&self) -> Sha256 {
        self.script.fingerprint()
    }
}

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Bundle, id)
}

/// Reads the bundles of `folder`. `libraries` are the real paths of the libraries in use.
pub fn read_folder(folder: &RecipeFolder, libraries: &[PathBuf]) -> Vec<DiscoveredBundle> {
    let mut discovered = Vec::new();
    for (name, name_on_disk) in &folder.files {
        if !is_bundle_file(folder, name) {
            continue;
        }
        let file = folder.library.host_path(&folder.path.child(name_on_disk));
        discovered.push(DiscoveredBundle {
            id: id_from_file_name(&file),
            bundle: Bundle::read(&file, libraries, TestPolicy::Include),
        });
    }
    discovered
}

fn id_from_file_name(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let id = name
        .strip_suffix(BUNDLE_SUFFIX)
        .or_else(|| name.strip_suffix(".json"));
    id.unwrap_or(&name).to_owned()
}

/// Returns whether the file `name` is a bundle. A `NAME.bundle.json` always is. Any other JSON file
/// is one if it holds blocks, unless it has a name that another format uses.
fn is_bundle_file(folder: &RecipeFolder, name: &str) -> bool {
    if name.ends_with(BUNDLE_SUFFIX) {
        return true;
    }
    let is_another_formats = name.starts_with('.') || name.ends_with(".modip.json");
    if is_another_formats || !name.ends_with(".json") {
        return false;
    }
    folder
        .read(name)
        .is_ok_and(|source| is_list_of_blocks(&source))
}

/// Returns whether `source` is a list in which every element has a `type`, and at least one of
/// those types is a block's.
fn is_list_of_blocks(source: &JsonSource) -> bool {
    // Most JSON files hold an object, and need not be parsed.
    if source.text.trim_start().starts_with('{') {
        return false;
    }
    let Ok(document) = source.parse() else {
        return false;
    };
    let Ok(elements) = document.root().list() else {
        return false;
    };
    let mut has_known_type = false;
    for element in elements {
        let Some(type_name) = element.loose_text("type") else {
            return false;
        };
        if BlockType::from_name(&type_name).is_some() {
            has_known_type = true;
        }
    }
    has_known_type
}
