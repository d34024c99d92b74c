//! A recipe reads a file only through a handle on the root that allows it, so no link can lead the
//! recipe out of that root.

use std::{
    fs::File,
    path::{Path, PathBuf},
};

use crate::engine::{
    error::{Error, Result},
    fs::{
        copy,
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
    },
};

const MAX_LINKS: usize = 40;
/// A Flatpak sees its own `files` folder at one of these paths.
const FLATPAK_MOUNTS: [&str; 2] = ["/usr", "/app"];

/// A `ReadablePath` is a path that the recipe may read, with the root that it is in.
pub struct ReadablePath {
    pub tree: Tree,
    pub path: RelPath,
}

impl ReadablePath {
    pub fn host_path(&self) -> PathBuf {
        self.tree.host_path(&self.path)
    }

    pub fn is_dir(&self) -> Result<bool> {
        leads_to_dir(&self.tree, &self.path)
    }

    pub fn open(&self) -> Result<File> {
        self.tree.open_file(&self.path)
    }
}

/// Returns whether `path` is a folder, or a link to one.
pub fn leads_to_dir(tree: &Tree, path: &RelPath) -> Result<bool> {
    let metadata = tree.metadata(path)?;
    Ok(metadata.is_some_and(|metadata| metadata.is_dir()))
}

/// Returns every link from `start` on, and then the file or folder that the last one leads to.
pub fn link_chain(tree: &Tree, start: &RelPath) -> Result<Vec<TreeEntry>> {
    let mut chain = Vec::new();
    let mut path = start.clone();
    while chain.len() < MAX_LINKS {
        let Some(entry) = tree.entry(&path)? else {
            return Err(copy::not_found_error(tree, "find", &path));
        };
        chain.push(entry.clone());
        let EntryKind::Link { target } = &entry.kind else {
            return Ok(chain);
        };
        path = resolve_link(tree, &path, target)?;
    }
    Err(Error::failed(format!(
        "the link {} leads round in a circle",
        tree.host_path(start).display()
    )))
}

/// Returns the path in `tree` that `link`, whose text is `target`, points at.
fn resolve_link(tree: &Tree, link: &RelPath, target: &Path) -> Result<RelPath> {
    let is_flatpak = tree.path().ends_with("files");
    let below_mount = FLATPAK_MOUNTS
        .iter()
        .find_map(|mount| target.strip_prefix(mount).ok());
    let resolved = match below_mount {
        Some(inside) if is_flatpak => RelPath::new(inside),
        _ => link.parent().resolve(target),
    };
    match resolved {
        Ok(path) => Ok(path),
        Err(escape) => {
            let what = format!(
                "cannot follow the link {} to {}",
                tree.label(link).display(),
                target.display()
            );
            Err(Error::failed(what).why(escape))
        }
    }
}
