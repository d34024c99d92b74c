//! This module records which files were there before a script started.
//!
//! A file's times cannot tell: `sed -i` and our own editor both put a new file in place of the
//! user's. The list is made by the engine and read by the helper, through the scripts' `/tmp`.

use std::{
    collections::{HashSet, VecDeque},
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
};

use super::scratch::ScratchFolder;
use crate::engine::{error::Result, fs::path::RelPath};

const FILE: &str = ".forge-tui-census";
/// The list holds this many entries at most, shallow ones first. A file that is left out is judged
/// by its times alone.
const MAX_ENTRIES: usize = 200_000;

type PathHash = [u8; 8];

pub struct ExistingFiles {
    hashes: HashSet<PathHash>,
}

impl ExistingFiles {
    /// Lists what is in `folders`, for [`Self::load`]. What cannot be read is passed over.
    pub fn record(folders: &[PathBuf], scratch: &ScratchFolder) -> Result<()> {
        let mut hashes = Vec::new();
        let mut pending = VecDeque::from(folders.to_vec());
        while let Some(folder) = pending.pop_front() {
            let Ok(entries) = fs::read_dir(folder) else {
                continue;
            };
            for entry in entries.flatten().take(MAX_ENTRIES - hashes.len()) {
                let path = entry.path();
                hashes.push(hash_path(&path));
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    pending.push_back(path);
                }
            }
        }
        scratch.write(&RelPath::root().child(FILE), hashes.as_flattened())
    }

    /// Returns `None` if `tmp` holds no list that can be read.
    pub fn load(tmp: &Path) -> Option<Self> {
        let bytes = fs::read(tmp.join(FILE)).ok()?;
        let (hashes, _remainder) = bytes.as_chunks();
        Some(Self {
            hashes: hashes.iter().copied().collect(),
        })
    }

    pub fn contains(&self, path: &Path) -> bool {
        self.hashes.contains(&hash_path(path))
    }
}

fn hash_path(path: &Path) -> PathHash {
    let mut hasher = DefaultHasher::new();
    path.hash(&mut hasher);
    hasher.finish().to_le_bytes()
}
