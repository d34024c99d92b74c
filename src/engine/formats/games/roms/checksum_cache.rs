//! Checksums are remembered by path, size and time, because a disc image takes seconds to read.
//!
//! They are kept in the cache folder. Losing them costs only time, so a file that cannot be read
//! or written is not an error.

use std::{
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use serde::{Deserialize, Serialize};

use super::{convert::Conversion, file::RomFile};
use crate::engine::{
    error::Result,
    fs::{
        disk,
        hash::{Algorithm, Checksum},
    },
    progress::Reporter,
};

/// The cache saves itself when it is dropped.
pub struct ChecksumCache {
    path: PathBuf,
    state: Mutex<CacheState>,
}

struct CacheState {
    checksums: HashMap<CacheKey, Checksum>,
    has_changed: bool,
}

/// The fields have no names because the file stores a key as an array.
#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
struct CacheKey(RomFile, Conversion, Algorithm);

impl ChecksumCache {
    pub fn open(cache_dir: &Path) -> Self {
        let path = cache_dir.join("rom-checksums.json");
        let bytes = fs::read(&path).unwrap_or_default();
        let entries: Vec<(CacheKey, Checksum)> = serde_json::from_slice(&bytes).unwrap_or_default();
        let state = CacheState {
            checksums: entries.into_iter().collect(),
            has_changed: false,
        };
        Self {
            path,
            state: Mutex::new(state),
        }
    }

    /// Returns the checksum of `file` after `conversion`, and reads the file only if it has to.
    pub fn checksum(
        &self,
        file: &RomFile,
        conversion: Conversion,
        algorithm: Algorithm,
        reporter: Reporter,
    ) -> Result<Checksum> {
        let key = CacheKey(file.clone(), conversion, algorithm);
        if let Some(checksum) = self.lock().checksums.get(&key) {
            return Ok(checksum.clone());
        }
        let meter = reporter.meter(Some(conversion.output_size(file.size)));
        let checksum = algorithm.checksum(file.open(conversion)?, &file.path, &meter)?;
        self.insert(file, conversion, checksum.clone());
        Ok(checksum)
    }

    pub fn insert(&self, file: &RomFile, conversion: Conversion, checksum: Checksum) {
        let key = CacheKey(file.clone(), conversion, checksum.algorithm);
        let mut state = self.lock();
        state.checksums.insert(key, checksum);
        state.has_changed = true;
    }

    fn lock(&self) -> MutexGuard<'_, CacheState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for ChecksumCache {
    fn drop(&mut self) {
        let state = self.lock();
        if !state.has_changed {
            return;
        }
        let entries: Vec<_> = state
            .checksums
            .iter()
            .filter(|(key, _)| key.is_worth_saving())
            .collect();
        if let Ok(bytes) = serde_json::to_vec(&entries) {
            let _ = disk::write_atomically(&self.path, &bytes);
        }
    }
}

impl CacheKey {
    /// Returns whether the file is still there, and has a path that JSON can express.
    fn is_worth_saving(&self) -> bool {
        let Self(file, ..) = self;
        file.path.to_str().is_some() && file.path.exists()
    }
}
