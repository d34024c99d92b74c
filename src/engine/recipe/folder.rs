//! The formats' readers are given a library one folder at a time.

use std::{collections::BTreeMap, ffi::OsString, fmt, path::Path, sync::Arc};

use super::json::JsonSource;
use crate::engine::{
    error::{ErrorKind, Result},
    fs::{path::RelPath, tree::Tree},
    text,
};

#[derive(Clone)]
pub struct RecipeFolder {
    pub library: Arc<Tree>,
    /// This is the library's position among those in use.
    pub order: usize,
    pub path: RelPath,
    /// This maps the name that a format knows a recipe file by to the name that it has on disk.
    pub files: BTreeMap<String, OsString>,
}

impl RecipeFolder {
    pub fn name(&self) -> String {
        let path = self.library.host_path(&self.path);
        let name = path.file_name().unwrap_or_default();
        name.to_string_lossy().into_owned()
    }

    pub fn has(&self, file: &str) -> bool {
        self.files.contains_key(file)
    }

    /// Reads a recipe file. One that cannot be read is as invalid as one that cannot be parsed.
    pub fn read(&self, file: &str) -> Result<JsonSource> {
        let name_on_disk = self.files.get(file).cloned().unwrap_or_else(|| file.into());
        JsonSource::read(&self.library, &self.path.child(name_on_disk))
            .map_err(|error| error.with_kind(ErrorKind::Invalid))
    }
}

/// Returns the warning that the recipe at `unused` has lost to another of the same id.
pub fn shadowed_warning(id: impl fmt::Display, unused: &Path) -> String {
    format!(
        "{id} is in two places; not using the one in {}",
        text::path(unused)
    )
}
