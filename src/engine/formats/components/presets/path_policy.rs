//! This module says which files a preset may read and change.
//!
//! A path as written must lie in the private or data folders, or for reading in a component. From
//! there the user's links are followed anywhere, and a component's only to such places.

use std::path::{Path, PathBuf};

use super::pending_edits::PendingEdits;
use crate::engine::{
    error::{Error, Result},
    formats::components::{
        installed::{
            links::LinkRegistry,
            resolved_path::{ResolvedPath, dangling_link_error},
        },
        scripts::ScriptHost,
    },
    fs::path,
};

const OUTSIDE: &str = "it lies outside the components' private and data folders";

/// A policy is out of date once a script has run, since the script may have made links.
pub struct PathPolicy<'a> {
    host: &'a ScriptHost<'a>,
    links: LinkRegistry,
    /// These are every component's folder, and the links that stand for `/app`.
    read_only_folders: Vec<PathBuf>,
}

impl<'a> PathPolicy<'a> {
    pub fn new(host: &'a ScriptHost<'a>) -> Result<Self> {
        let links = LinkRegistry::load(&host.settings.data_dir)?;
        let mut read_only_folders: Vec<_> = host
            .installed
            .iter()
            .map(|component| path::real(&component.root))
            .collect();
        read_only_folders.push(path::real(&host.layout.link_tree));
        Ok(Self {
            host,
            links,
            read_only_folders,
        })
    }

    pub fn can_read(&self, path: &Path) -> bool {
        let mut read_only = self.read_only_folders.iter();
        self.host.writable.contains(path) || read_only.any(|folder| path.starts_with(folder))
    }

    /// Returns the real path of something to read.
    pub fn resolve_source(&self, edits: &PendingEdits, path: &Path) -> Result<PathBuf> {
        if !self.can_read(path) {
            return Err(refusal("read", path, OUTSIDE));
        }
        self.follow_links(edits, path)
    }

    /// Returns the real path of a file to write.
    pub fn resolve_target(&self, edits: &PendingEdits, path: &Path) -> Result<PathBuf> {
        self.require_writable(path)?;
        let real = self.follow_links(edits, path)?;
        self.refuse_protected(path, &real)?;
        Ok(real)
    }

    /// Returns the real path of a folder entry to make or remove. A link at the very end of `path`
    /// is not followed, since it is the thing meant.
    pub fn resolve_entry(&self, edits: &PendingEdits, path: &Path) -> Result<PathBuf> {
        if self.is_shared(path) {
            return Err(refusal("change", path, "all components share it"));
        }
        self.require_writable(path)?;
        let folder = self.follow_links(edits, path.parent().unwrap_or(path))?;
        let real = folder.join(path.file_name().unwrap_or_default());
        self.refuse_protected(path, &real)?;
        Ok(real)
    }

    /// Returns whether `path` is or holds one of the writable folders, or the settings file.
    pub fn is_shared(&self, path: &Path) -> bool {
        self.host.writable.is_root_or_above(path) || self.settings_file().starts_with(path)
    }

    fn settings_file(&self) -> &Path {
        &self.host.settings.config.file
    }

    fn require_writable(&self, path: &Path) -> Result<()> {
        if !self.host.writable.contains(path) {
            return Err(refusal("change", path, OUTSIDE));
        }
        Ok(())
    }

    /// Fails if `real`, which is where `path` leads, is something that no preset may change.
    fn refuse_protected(&self, path: &Path, real: &Path) -> Result<()> {
        if self.links.is_managed(real) {
            let why = "it is a part of an installed component";
            return Err(refusal("change", path, why));
        }
        let settings_file = self.settings_file();
        if real == path::real(settings_file) || real == path::real_parent(settings_file) {
            let why = "it says which folders components may change";
            return Err(refusal("change", path, why));
        }
        Ok(())
    }

    /// A link that leads outside must be the user's, and must lead to something.
    fn follow_links(&self, edits: &PendingEdits, path: &Path) -> Result<PathBuf> {
        let resolved = ResolvedPath::new(path, &|link| edits.read_link(link))?;
        for link in &resolved.links {
            if self.can_read(&link.target) {
                continue;
            }
            if self.links.is_made_by_component(link) {
                return Err(self.links.refusal(link, path));
            }
            if edits.kind_at(&link.target).is_none() && !link.target.exists() {
                return Err(dangling_link_error(&link.path, &link.target));
            }
        }
        Ok(resolved.real)
    }
}

fn refusal(verb: &str, path: &Path, why: &str) -> Error {
    Error::failed(format!("refused to {verb} {}", path.display()))
        .why(why)
        .remedy("correct the path in the component's manifest")
}
