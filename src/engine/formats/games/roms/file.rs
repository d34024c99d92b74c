//! A file that may be a ROM is known by its path, size, first bytes and time of last change.

use std::{
    borrow::Cow,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde::{Deserialize, Serialize};

use super::convert::Conversion;
use crate::engine::error::{IoContext, Result};

/// This describes the file as it was when it was inspected, so a changed file is not equal to it.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RomFile {
    pub path: PathBuf,
    pub size: u64,
    pub magic: [u8; 4],
    modified: Option<SystemTime>,
}

impl RomFile {
    pub fn inspect(path: &Path) -> Result<Self> {
        let mut file = File::open(path).cannot("read", path)?;
        let metadata = file.metadata().cannot("read", path)?;
        let mut magic = [0; 4];
        // A file that is too short to have a magic number is not an error.
        let _ = file.read_exact(&mut magic);
        Ok(Self {
            path: path.to_owned(),
            size: metadata.len(),
            magic,
            modified: metadata.modified().ok(),
        })
    }

    pub fn name(&self) -> Cow<'_, str> {
        self.path.file_name().unwrap_or_default().to_string_lossy()
    }

    /// Opens the file, to be read through `conversion`.
    pub fn open(&self, conversion: Conversion) -> Result<impl Read + use<>> {
        let file = File::open(&self.path).cannot("read", &self.path)?;
        conversion.apply(file).cannot("read", &self.path)
    }
}
