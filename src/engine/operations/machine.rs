//! What the front ends need to know of this machine. Most of it needs no engine to have been set
//! up.

use std::{
    fs::File,
    path::{Path, PathBuf},
};

use crate::engine::{
    Engine,
    error::Result,
    formats::Formats,
    fs::{disk, path},
    system::{
        doctor::{self, Finding},
        drives::{self, Drive},
        gamepad, session,
    },
};

impl Engine {
    /// Finds what this machine has and lacks.
    pub fn examine_machine(&self) -> Vec<Finding> {
        let formats = Formats::default();
        let for_formats = formats
            .all()
            .into_iter()
            .flat_map(|format| format.examine_machine());
        doctor::examine(&self.setup, for_formats.collect())
    }

    /// Returns the cards and sticks that are mounted.
    pub fn drives() -> Vec<Drive> {
        drives::list()
    }

    pub fn free_space(path: &Path) -> Option<u64> {
        disk::free_space(path)
    }

    pub fn list_folder(folder: &Path) -> Result<Vec<PathBuf>> {
        disk::children(folder)
    }

    /// Returns `path` as an absolute one with its links followed, whether or not it exists.
    pub fn real_path(path: &Path) -> PathBuf {
        path::real(path)
    }

    pub fn is_started_by_steam() -> bool {
        session::is_started_by_steam()
    }

    /// Opens Steam's virtual gamepad, which is made anew after a sleep or a change of layout.
    pub fn open_gamepad() -> Option<File> {
        gamepad::open()
    }
}
