//! Checksums remembered by path, size and time, because a disc image takes seconds to read.
//!
//! It lives in the cache folder: losing it costs only time.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
    time::SystemTime,
};

use serde::{Deserialize, Serialize};

use super::convert::Conversion;
use crate::engine::{
    error::{IoContext, Result},
    fs::{
        disk,
        hash::{Algorithm, Checksum},
    },
    progress::Reporter,
};

/// A file that may be a ROM, as it was when it was looked at.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Candidate {
    pub path: PathBuf,
    pub size: u64,
    pub magic: [u8; 4],
    modified: Option<SystemTime>,
}

type Key = (Candidate, Conversion, Algorithm);

pub struct Memo {
    path: PathBuf,
    /// The sums, and whether any is new.
    known: Mutex<(HashMap<Key, Checksum>, bool)>,
}

impl Candidate {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path).cannot("read", path)?;
        let about = file.metadata().cannot("read", path)?;
        let mut magic = [0; 4];
        // A file shorter than this has no magic, which is no error.
        let _ = file.read_exact(&mut magic);
        Ok(Self {
            path: path.to_owned(),
            size: about.len(),
            magic,
            modified: about.modified().ok(),
        })
    }

    pub fn read(&self, conversion: Conversion) -> Result<impl Read + use<>> {
        File::open(&self.path)
            .and_then(|file| conversion.apply(file))
            .cannot("read", &self.path)
    }
}

impl Memo {
    pub fn open(cache_dir: &Path) -> Self {
        let path = cache_dir.join("rom-checksums.json");
        let bytes = fs::read(&path).unwrap_or_default();
        let known: Vec<(Key, Checksum)> = serde_json::from_slice(&bytes).unwrap_or_default();
        Self {
            path,
            known: Mutex::new((known.into_iter().collect(), false)),
        }
    }

    pub fn checksum(
        &self,
        file: &Candidate,
        conversion: Conversion,
        algorithm: Algorithm,
        reporter: Reporter,
    ) -> Result<Checksum> {
        let key = (file.clone(), conversion, algorithm);
        if let Some(known) = self
            .known
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .0
            .get(&key)
        {
            return Ok(known.clone());
        }
        let meter = reporter.meter(Some(conversion.size(file.size)));
        let sum = algorithm.checksum(file.read(conversion)?, &file.path, &meter)?;
        self.remember(file, conversion, sum.clone());
        Ok(sum)
    }

    pub fn remember(&self, file: &Candidate, conversion: Conversion, sum: Checksum) {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known
            .0
            .insert((file.clone(), conversion, sum.algorithm), sum);
        known.1 = true;
    }
}

impl Drop for Memo {
    fn drop(&mut self) {
        let (known, has_news) = self.known.get_mut().unwrap_or_else(PoisonError::into_inner);
        let worth_keeping =
            |(key, _): &(&Key, &Checksum)| key.0.path.to_str().is_some() && key.0.path.exists();
        if *has_news
            && let Ok(bytes) =
                serde_json::to_vec(&known.iter().filter(worth_keeping).collect::<Vec<_>>())
        {
            let _ = disk::write_atomically(&self.path, &bytes);
        }
    }
}
