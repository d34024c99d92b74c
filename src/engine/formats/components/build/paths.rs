//! This module turns a recipe's paths into places that the recipe may read or write, and refuses
//! all others.

use std::path::{Path, PathBuf};

use super::{builder::Builder, confined_reads::ReadablePath, step::relative_to, text::BuildText};
use crate::engine::{
    error::{Error, Result},
    fs::{copy, path::RelPath, tree::Tree},
};

/// An AppImage's files are in this folder, below its `-extracted` folder.
pub const APPIMAGE_ROOT: &str = "squashfs-root";

impl Builder<'_> {
    /// Returns the place in `$WORKDIR` that `written` names, as seen from `base`.
    pub(super) fn writable(&self, base: &Path, written: &str) -> Result<RelPath> {
        let path = self.build.absolute_path(base, written);
        self.build.writable_path(&path)
    }

    /// Returns the place in `$WORKDIR` that `text` names, as seen from the artifact.
    pub(super) fn writable_from_artifact(&self, text: &BuildText) -> Result<RelPath> {
        self.writable(&self.build.artifact_path(), &self.expand(text))
    }

    pub(super) fn readable(&self, path: &Path) -> Result<ReadablePath> {
        for root in self.readable_roots() {
            if path.starts_with(&root) {
                return open_in(&root, path);
            }
        }
        let agreed = &self.build.outside_reads;
        if !agreed.iter().any(|allowed| path.starts_with(allowed)) {
            let remedy =
                "write the path in full in the recipe, so that it can be shown and agreed to";
            return Err(Error::failed(format!("refused to read {}", path.display()))
                .why("it is outside the recipe's repository and its $WORKDIR")
                .remedy(remedy));
        }
        // What the user agreed to may be reached through links that lead anywhere.
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let root = if real.is_dir() {
            &real
        } else {
            real.parent().unwrap_or(&real)
        };
        open_in(root, &real)
    }

    /// Returns the folders that need no consent. A path is read through the first that holds it.
    fn readable_roots(&self) -> Vec<PathBuf> {
        let mut roots = Vec::new();
        if let Some(files) = &self.state.flatpak_files {
            roots.push(files.clone());
        }
        roots.extend([
            self.build.workdir.clone(),
            self.build.repo_root.clone(),
            self.build.recipe_folder.clone(),
            self.flatpak_dir(),
        ]);
        roots
    }

    /// Returns what `written` names, as seen from `base`, and fails if nothing is there. It allows
    /// for the two ways in which recipes misspell such a path.
    pub(super) fn find_existing(&self, base: &Path, written: &str) -> Result<ReadablePath> {
        let path = self.build.absolute_path(base, written);
        let as_written = self.readable(&path)?;
        if as_written.tree.contains(&as_written.path)? {
            return Ok(as_written);
        }
        if let Some(corrected) = self.with_appimage_root(&path) {
            let found = self.readable(&corrected)?;
            if found.tree.contains(&found.path)? {
                return Ok(found);
            }
        }
        if let Some(corrected) = self.without_flatpak_usr(&path) {
            let found = self.readable(&corrected)?;
            if found.tree.contains(&found.path)? {
                self.staging.reporter.warn(format!(
                    "a Flatpak has no usr folder; taking {} for {written}",
                    found.path
                ));
                return Ok(found);
            }
        }
        Err(self.not_found_error(&as_written))
    }

    /// Corrects a path into an extracted AppImage that leaves out [`APPIMAGE_ROOT`].
    fn with_appimage_root(&self, path: &Path) -> Option<PathBuf> {
        for folder in &self.state.appimage_folders {
            if let Ok(rest) = path.strip_prefix(folder) {
                return Some(folder.join(APPIMAGE_ROOT).join(rest));
            }
        }
        None
    }

    /// Corrects a path into a Flatpak that starts with `usr`, as it would in an AppImage.
    fn without_flatpak_usr(&self, path: &Path) -> Option<PathBuf> {
        let files = self.state.flatpak_files.as_ref()?;
        let rest = path.strip_prefix(files.join("usr")).ok()?;
        Some(files.join(rest))
    }

    fn not_found_error(&self, missing: &ReadablePath) -> Error {
        let path = missing.host_path();
        let shown = path.strip_prefix(self.workdir()).unwrap_or(&path);
        copy::not_found_error(&missing.tree, "find", &missing.path)
            .with_what(format!("cannot find {}", shown.display()))
    }
}

fn open_in(root: &Path, path: &Path) -> Result<ReadablePath> {
    Ok(ReadablePath {
        tree: Tree::open(root)?,
        path: relative_to(root, path).unwrap_or_default(),
    })
}
