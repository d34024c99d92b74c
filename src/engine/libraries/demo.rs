//! The demo library. It is built into the binary and written to the cache folder when first used,
//! so that from there on it is a library like any other.

use std::{
    fs,
    path::{Path, PathBuf},
};

use include_dir::{Dir, DirEntry, File, include_dir};

use crate::engine::{
    error::{IoContext, Result},
    fs::{hash::Hasher, tree::Tree},
};

static DEMO: Dir = include_dir!("$CARGO_MANIFEST_DIR/demo-library");

/// Returns the folder that holds it, which is named after its contents.
pub fn unpack(cache_dir: &Path) -> Result<PathBuf> {
    let files = files_in(&DEMO);
    let mut hasher = Hasher::default();
    for file in &files {
        hasher.update(file.path().as_os_str().as_encoded_bytes());
        hasher.update(file.contents());
    }
    let folder = cache_dir.join(format!("demo-{}", &hasher.finish().to_string()[..12]));
    // Checking each file also mends a copy that a cache cleaner has been through.
    for file in files {
        let path = folder.join(file.path());
        let size = file.contents().len() as u64;
        if !path.metadata().is_ok_and(|metadata| metadata.len() == size) {
            let parent = Tree::create(path.parent().unwrap_or(&folder))?;
            let draft = parent.path().join(format!(".draft-{}", std::process::id()));
            fs::write(&draft, file.contents()).cannot("write", &path)?;
            fs::rename(&draft, &path).cannot("write", &path)?;
        }
    }
    Ok(folder)
}

fn files_in(folder: &'static Dir) -> Vec<&'static File<'static>> {
    let mut files = Vec::new();
    for entry in folder.entries() {
        match entry {
            DirEntry::Dir(inner) => files.extend(files_in(inner)),
            DirEntry::File(file) => files.push(file),
        }
    }
    files
}
