//! A bundle that has been read, and finding the bundles of a folder.

use std::path::{Path, PathBuf};

use super::recipe::{
    blocks, limits,
    op::{Op, Script},
};
use crate::engine::{
    error::{ErrorKind, Result},
    fs::hash::Sha256,
    id::{ItemId, Kind},
    recipe::{
        folder::RecipeFolder,
        json::{JsonSource, Node},
    },
};

const ENDING: &str = ".bundle.json";

#[derive(Debug, Clone)]
pub struct Bundle {
    pub id: String,
    pub file: PathBuf,
    pub about: About,
    pub warnings: Vec<String>,
    pub(super) script: Script,
}

#[derive(Debug, Clone, Default)]
pub struct About {
    pub(super) version: Option<String>,
    pub description: Option<String>,
    pub(super) notes: Option<String>,
}

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Bundle, id)
}

fn id_of(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    name.strip_suffix(ENDING)
        .or(name.strip_suffix(".json"))
        .unwrap_or(&name)
        .into()
}

/// The bundles of `folder`, by id. `libraries` are the real paths of those in use.
pub fn read_folder(folder: &RecipeFolder, libraries: &[PathBuf]) -> Vec<(String, Result<Bundle>)> {
    let is_taken = |name: &str| name.starts_with('.') || name.ends_with(".modip.json");
    let is_bundle = |name: &str| {
        name.ends_with(ENDING)
            || name.ends_with(".json")
                && !is_taken(name)
                && folder
                    .read(name)
                    .is_ok_and(|source| is_list_of_blocks(&source))
    };
    let files = folder
        .files
        .iter()
        .filter(|file| is_bundle(file.0))
        .map(|file| folder.library.host_path(&folder.path.child(file.1)));
    files
        .map(|file| (id_of(&file), Bundle::read(&file, libraries, true)))
        .collect()
}

fn is_list_of_blocks(source: &JsonSource) -> bool {
    let has_blocks = |blocks: Vec<Node>| {
        let types: Option<Vec<_>> = blocks
            .iter()
            .map(|block| block.loose_text("type"))
            .collect();
        types.is_some_and(|types| types.iter().any(|name| blocks::is_type(name)))
    };
    !source.text.trim_start().starts_with('{')
        && source
            .parse()
            .is_ok_and(|document| document.root().list().is_ok_and(has_blocks))
}

impl Bundle {
    /// Whatever keeps it from being read makes it invalid.
    pub fn read(file: &Path, libraries: &[PathBuf], with_tests: bool) -> Result<Self> {
        let id = id_of(file);
        let read = blocks::read(&id, file, libraries, with_tests);
        let (script, about, mut warnings) =
            read.map_err(|error| error.with_kind(ErrorKind::Invalid))?;
        warnings.extend(
            limits::warnings(&script)
                .into_iter()
                .map(|warning| format!("{id}: {warning}")),
        );
        Ok(Self {
            id,
            file: file.into(),
            about,
            warnings,
            script,
        })
    }

    pub fn has_tests(&self) -> bool {
        self.script
            .ops
            .iter()
            .any(|op| matches!(op, Op::Test { .. }))
    }

    pub fn fingerprint(&self) -> Sha256 {
        self.script.fingerprint()
    }
}
