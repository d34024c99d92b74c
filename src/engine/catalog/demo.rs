//! The demo library. It is built into the binary and written to the cache folder when first used,
//! so that from there on it is a library like any other.

use std::path::{Path, PathBuf};

use include_dir::{Dir, DirEntry, include_dir};

use crate::engine::{
    error::{IoContext, Result},
    fs::{hash::Hasher, tree::Tree},
};

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/demo-library");

fn files(dir: &'static Dir) -> Vec<&'static include_dir::File<'static>> {
    let each = dir.entries().iter().flat_map(|entry| match entry {
        DirEntry::Dir(inner) => files(inner),
        DirEntry::File(file) => vec![file],
    });
    each.collect()
}

pub fn unpack(cache_dir: &Path) -> Result<PathBuf> {
    let (files, mut hasher) = (files(&FILES), Hasher::default());
    for file in &files {
        hasher.update(file.path().as_os_str().as_encoded_bytes());
        hasher.update(file.contents());
    }
    let folder = cache_dir.join(format!("demo-{}", &hasher.finish().to_string()[..12]));
    // Checking each file also mends a copy that a cache cleaner has been through.
    for file in files {
        let path = folder.join(file.path());
        if path.metadata().map(|about| about.len()).ok() != Some(file.contents().len() as u64) {
            let parent = Tree::create(path.parent().unwrap_or(&folder))?;
            let draft = parent.path().join(format!(".draft-{}", std::process::id()));
            std::fs::write(&draft, file.contents()).cannot("write", &path)?;
            std::fs::rename(&draft, &path).cannot("write", &path)?;
        }
    }
    Ok(folder)
}
