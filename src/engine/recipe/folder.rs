//! One folder of a library, as the formats' readers are given it.

use std::{collections::BTreeMap, ffi::OsString, sync::Arc};

use super::json::JsonSource;
use crate::engine::{
    error::{ErrorKind, Result},
    fs::{path::RelPath, tree::Tree},
    text,
};

#[derive(Clone)]
pub struct RecipeFolder {
    pub library: Arc<Tree>,
    /// Its library's place among those in use.
    pub order: usize,
    pub path: RelPath,
    /// Each recipe file by the name that its format knows it by, with the name it has.
    pub files: BTreeMap<String, OsString>,
}

impl RecipeFolder {
    pub fn name(&self) -> String {
        self.library
            .host_path(&self.path)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    }

    pub fn has(&self, file: &str) -> bool {
        self.files.contains_key(file)
    }

    /// A recipe that cannot be read is as invalid as one that cannot be parsed.
    pub fn read(&self, file: &str) -> Result<JsonSource> {
        let name = self.files.get(file).cloned().unwrap_or_else(|| file.into());
        JsonSource::read(&self.library, &self.path.child(name))
            .map_err(|error| error.with_kind(ErrorKind::Invalid))
    }
}

/// The warning that the recipe at `unused` has lost to another of the same id.
pub fn shadowed(id: impl std::fmt::Display, unused: &std::path::Path) -> String {
    format!(
        "{id} is in two places; not using the one in {}",
        text::path(unused)
    )
}
