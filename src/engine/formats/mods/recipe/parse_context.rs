//! While one release is read, a context knows where its recipe lies, and collects the warnings and
//! the links to other projects that turn up.

use std::sync::Arc;

use super::{
    origin::{ModFile, RecipeOrigin},
    parse_values,
    project::ProjectLink,
};
use crate::engine::{
    error::Result,
    fs::hash::{Algorithm, Checksum},
    recipe::json::Node,
};

pub struct ParseContext<'a> {
    pub origin: &'a RecipeOrigin,
    pub warnings: &'a mut Vec<String>,
    pub links: Vec<ProjectLink>,
}

impl<'a> ParseContext<'a> {
    pub fn new(origin: &'a RecipeOrigin, warnings: &'a mut Vec<String>) -> Self {
        Self {
            origin,
            warnings,
            links: Vec::new(),
        }
    }

    /// Reads a hash that `owner` must have. One that is missing or malformed is only a warning
    /// here, and the caller keeps the error for when the file is needed.
    pub fn required_checksum(
        &mut self,
        owner: Node,
        algorithm: Algorithm,
        file_name: &str,
    ) -> Result<Option<Checksum>> {
        let checksum = match owner.require(algorithm.name()) {
            Ok(_) => parse_values::checksum(owner, algorithm, file_name),
            Err(error) => Err(error),
        };
        if let Err(error) = &checksum {
            self.warnings.push(error.in_full());
        }
        checksum
    }

    /// Returns the file that `entry` of the recipe describes.
    pub fn described_file(
        &self,
        entry: Node,
        name: &str,
        checksum: Result<Option<Checksum>>,
        urls: &[String],
    ) -> Result<Arc<ModFile>> {
        let mut file = self
            .origin
            .file(name, checksum, urls)
            .map_err(|error| error.at(entry.place()))?;
        file.place = Some(entry.place());
        Ok(Arc::new(file))
    }
}
