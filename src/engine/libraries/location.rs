//! Where a library's recipes are on this machine.

use std::path::PathBuf;

use super::demo;
use crate::engine::{
    config::{library_location::LibraryLocation, setup::Setup},
    error::{Error, Result},
    store::{area::Area, target::TargetId},
};

impl LibraryLocation {
    /// Returns the target that holds its copy, if it is one that is downloaded.
    pub(in crate::engine) fn target(&self) -> TargetId {
        TargetId::new(Area::Libraries, &self.to_string())
    }

    /// Returns the real path of the folder that holds its recipes.
    pub(in crate::engine) fn folder(&self, setup: &Setup) -> Result<PathBuf> {
        let (folder, remedy) = match self {
            Self::Demo => return demo::unpack(&setup.cache_dir),
            Self::Folder(path) => (
                path.clone(),
                "check the path, and that its drive is plugged in",
            ),
            Self::Url(_) => (
                self.target().at(&setup.data_dir).root(),
                "run `forge-tui library update`",
            ),
        };
        match folder.canonicalize() {
            Ok(real) if real.is_dir() => Ok(real),
            _ => Err(Error::invalid(format!("the library {self} is not there"))
                .why("there is no such folder")
                .remedy(remedy)),
        }
    }
}
