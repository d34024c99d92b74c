//! The files that a preset may read and change.
//!
//! A path as written must lie in the private or data folders, or for reading in a component. From
//! there the user's links are followed anywhere, and a component's only to such places.

use std::path::{Path, PathBuf};

use super::draft::Draft;
use crate::engine::{
    error::{Error, Result},
    formats::components::{
        installed::links::{self, Links, Route},
        scripts::ScriptHost,
    },
    fs::path,
};

const OUTSIDE: &str = "it lies outside the components' private and data folders";

pub struct PathPolicy<'a> {
    host: &'a ScriptHost<'a>,
    links: Links,
    /// Every component's folder, and the links that stand for `/app`.
    components: Vec<PathBuf>,
}

impl<'a> PathPolicy<'a> {
    /// Good until a script runs.
    pub fn of(host: &'a ScriptHost<'a>) -> Result<Self> {
        let roots = host
            .all
            .iter()
            .map(|it| &it.root)
            .chain([&host.layout.links]);
        Ok(Self {
            host,
            links: Links::load(&host.settings.data_dir)?,
            components: roots.map(|root| path::real(root)).collect(),
        })
    }

    pub fn can_read(&self, path: &Path) -> bool {
        self.host.bounds.holds(path) || self.components.iter().any(|root| path.starts_with(root))
    }

    /// The real path of something to read.
    pub fn source(&self, draft: &Draft, path: &Path) -> Result<PathBuf> {
        if !self.can_read(path) {
            return Err(refusal("read", path, OUTSIDE));
        }
        self.follow(draft, path)
    }

    /// The real path of a file to write.
    pub fn target(&self, draft: &Draft, path: &Path) -> Result<PathBuf> {
        self.changeable(path, || self.follow(draft, path))
    }

    /// As [`Self::target`], but a link at the very end is the thing meant.
    pub fn place(&self, draft: &Draft, path: &Path) -> Result<PathBuf> {
        let (folder, name) = (
            path.parent().unwrap_or(path),
            path.file_name().unwrap_or_default(),
        );
        if self.host.bounds.is_root(path) || self.host.settings.conf.file.starts_with(path) {
            return Err(refusal("change", path, "all components share it"));
        }
        self.changeable(path, || Ok(self.follow(draft, folder)?.join(name)))
    }

    fn changeable(&self, path: &Path, resolve: impl Fn() -> Result<PathBuf>) -> Result<PathBuf> {
        if !self.host.bounds.holds(path) {
            return Err(refusal("change", path, OUTSIDE));
        }
        let (real, conf) = (resolve()?, &self.host.settings.conf.file);
        if self.links.is_ours(&real) {
            return Err(refusal(
                "change",
                path,
                "it is a part of an installed component",
            ));
        }
        if real == path::real(conf) || real == path::real_parent(conf) {
            return Err(refusal(
                "change",
                path,
                "it says which folders components may change",
            ));
        }
        Ok(real)
    }

    fn follow(&self, draft: &Draft, path: &Path) -> Result<PathBuf> {
        let route = Route::of(path, &|place| draft.link_at(place))?;
        for hop in route.hops.iter().filter(|hop| !self.can_read(&hop.target)) {
            if self.links.is_a_components(hop) {
                return Err(self.links.refusal(hop, path));
            }
            if draft.look(&hop.target).is_none() && !hop.target.exists() {
                return Err(links::dangling(&hop.link, &hop.target));
            }
        }
        Ok(route.real)
    }
}

fn refusal(verb: &str, path: &Path, why: &str) -> Error {
    Error::failed(format!("refused to {verb} {}", path.display()))
        .why(why)
        .remedy("correct the path in the component's manifest")
}
