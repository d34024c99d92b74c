//! What `check` finds in recipes, for their author.

use serde::Serialize;
use std::path::Path;

use crate::engine::{error::Error, text};

#[derive(Debug, Default, Serialize)]
pub struct CheckReport {
    pub recipes: usize,
    pub errors: Vec<Error>,
    pub warnings: Vec<String>,
}

impl CheckReport {
    pub fn summary(&self) -> String {
        let recipes = text::count(self.recipes, "recipe");
        let errors = text::count(self.errors.len(), "error");
        let warnings = text::count(self.warnings.len(), "warning");
        format!("{recipes} checked: {errors}, {warnings}")
    }
}

/// Returns the one of the fixed names `known` that the name of `file` looks like a typo for.
pub fn misspelt_name<'a>(file: &Path, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let name = file.file_name()?.to_string_lossy();
    known
        .into_iter()
        .find(|known| text::is_likely_typo(&name, known) || name.ends_with(known))
        .map(str::to_owned)
}
