//! Which files were there before a script started.
//!
//! A file's times cannot tell: `sed -i` and our own editor both put a new file in place of the
//! user's. The list is made by the engine and read by the helper, through the scripts' `/tmp`.

use std::{
    collections::{HashSet, VecDeque},
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::Path,
};

use super::bounds::Bounds;
use crate::engine::{error::Result, formats::components::scripts};

const FILE: &str = ".forge-tui-census";
/// Shallow files come first. Past this many, only a file's times speak for it.
const MOST_ENTRIES: usize = 200_000;

pub struct ExistingFiles(HashSet<[u8; 8]>);

impl ExistingFiles {
    pub fn take(bounds: &Bounds, scratch: &Path) -> Result<()> {
        let (mut marks, mut pending) = (Vec::new(), VecDeque::from(bounds.mounted()));
        while let Some(folder) = pending.pop_front() {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            for entry in entries.take(MOST_ENTRIES - marks.len()) {
                marks.push(mark(&entry.path()));
                pending.extend(
                    entry
                        .file_type()
                        .is_ok_and(|it| it.is_dir())
                        .then(|| entry.path()),
                );
            }
        }
        scripts::write_scratch(&scratch.join(FILE), marks.as_flattened())
    }

    pub fn read(tmp: &Path) -> Option<Self> {
        Some(Self(
            fs::read(tmp.join(FILE))
                .ok()?
                .as_chunks()
                .0
                .iter()
                .copied()
                .collect(),
        ))
    }

    pub fn has(&self, path: &Path) -> bool {
        self.0.contains(&mark(path))
    }
}

fn mark(path: &Path) -> [u8; 8] {
    let mut hasher = DefaultHasher::new();
    path.hash(&mut hasher);
    hasher.finish().to_le_bytes()
}
