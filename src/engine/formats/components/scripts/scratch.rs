//! The scratch folder is what scripts see as `/tmp`.
//!
//! A script may leave a link anywhere in it, so the engine never reads or writes through one.

use std::{fs, io::Read, path::Path, time::SystemTime};

use tempfile::TempDir;

use crate::engine::{
    error::{IoContext, Result},
    formats::components::installed::paths,
    fs::{
        disk,
        path::RelPath,
        tree::{self, Tree},
    },
};

const PREFIX: &str = "tmp-";

/// The folder is deleted when this is dropped.
pub struct ScratchFolder(TempDir);

impl ScratchFolder {
    pub fn create(data_dir: &Path) -> Result<Self> {
        let parent = paths::state_folder(data_dir);
        let folder = tempfile::Builder::new()
            .prefix(PREFIX)
            .tempdir_in(&parent)
            .cannot("write in", &parent)?;
        Ok(Self(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Returns when the folder last changed. That time is by the drive's clock, which runs a little
    /// behind the system's.
    pub fn modified(&self) -> SystemTime {
        self.path()
            .metadata()
            .and_then(|metadata| metadata.modified())
            .unwrap_or_else(|_| SystemTime::now())
    }

    pub fn read(&self, file: &RelPath) -> Result<Vec<u8>> {
        let mut opened = Tree::open(self.path())?.open_file(file)?;
        let mut bytes = Vec::new();
        opened.read_to_end(&mut bytes).cannot("read", file)?;
        Ok(bytes)
    }

    /// Writes `file`, which lies directly in the folder, in place of whatever has its name.
    pub fn write(&self, file: &RelPath, bytes: &[u8]) -> Result<()> {
        let path = file.under(self.path());
        tree::remove(&path)?;
        fs::write(&path, bytes).cannot("write", &path)
    }
}

/// Removes the scratch folders of jobs that were killed. The caller holds the settings' lock, and
/// no scratch folder of its own.
pub fn remove_stale_scratch_folders(data_dir: &Path) {
    for folder in disk::children(&paths::state_folder(data_dir)).unwrap_or_default() {
        let name = folder.file_name().unwrap_or_default();
        if name.to_string_lossy().starts_with(PREFIX) {
            // What cannot go now is tried again by the next job.
            let _ = tree::remove(&folder);
        }
    }
}
