//! The folders that a component's scripts and presets may change.

use std::{
    collections::VecDeque,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::Result,
    formats::components::installed::{self, ComponentSettings, links::Links},
    fs::path,
};

/// How far and how long to look for links that lead to another drive.
const LINK_DEPTH: usize = 4;
const LINK_ENTRIES: usize = 100_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Bounds {
    ours: PathBuf,
    private: Vec<PathBuf>,
    /// As written and as they really are, with the folders that links in them lead to and those
    /// that the user has allowed.
    data: Vec<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Zone {
    Private,
    Data,
}

impl Bounds {
    pub fn of(settings: &ComponentSettings, id: &str) -> Result<Self> {
        let allowed = settings
            .memory
            .allowed
            .get(id)
            .into_iter()
            .flatten()
            .cloned();
        let written: Vec<_> = settings
            .paths()
            .into_iter()
            .map(|it| path::normalize(&it.1))
            .chain(allowed)
            .collect();
        let data = written
            .iter()
            .map(|folder| path::real(folder))
            .chain(written.clone())
            .collect();
        let mut bounds = Self {
            ours: installed::folder(&settings.data_dir),
            private: settings.private().into(),
            data,
        };
        let linked = bounds.linked_folders(&settings.data_dir, &Links::load(&settings.data_dir)?);
        bounds.data.extend(linked);
        bounds.data.sort();
        bounds.data.dedup();
        Ok(bounds)
    }

    /// Saves that were moved to a card by hand, and linked back. A link that leads to the system,
    /// to settings in the home or to our own records does not count.
    fn linked_folders(&self, data_dir: &Path, links: &Links) -> Vec<PathBuf> {
        let home = std::env::home_dir().map(|home| path::real(&home));
        let is_hidden = |real: &Path| {
            home.iter()
                .filter_map(|home| real.strip_prefix(home).ok())
                .any(|rest| rest.to_string_lossy().starts_with('.'))
        };
        let counts = |real: &PathBuf| {
            real.is_dir()
                && !self.holds(real)
                && may_be_allowed(real)
                && !is_hidden(real)
                && !real.starts_with(data_dir)
                && !data_dir.starts_with(real)
        };
        let (mut found, mut budget) = (Vec::new(), LINK_ENTRIES);
        let mut pending: VecDeque<_> = outermost(self.data.iter())
            .into_iter()
            .map(|folder| (folder, 0))
            .collect();
        while let Some((folder, depth)) = pending.pop_front() {
            for entry in std::fs::read_dir(folder)
                .into_iter()
                .flatten()
                .flatten()
                .take(budget)
            {
                budget -= 1;
                match entry.file_type() {
                    Ok(kind) if kind.is_symlink() => {
                        found.extend(links.follow(&entry.path()).ok().filter(counts))
                    }
                    Ok(kind)
                        if kind.is_dir()
                            && depth < LINK_DEPTH
                            && !entry.path().ends_with("backups") =>
                    {
                        pending.push_back((entry.path(), depth + 1))
                    }
                    _ => {}
                }
            }
        }
        found
    }

    pub fn roots(&self) -> impl Iterator<Item = &PathBuf> {
        self.private.iter().chain(&self.data)
    }

    /// Few and wide, because a file cannot be renamed from one mount to another.
    pub fn mounted(&self) -> Vec<PathBuf> {
        outermost(
            self.data
                .iter()
                .chain([&self.ours])
                .filter(|folder| folder.is_dir()),
        )
    }

    /// The innermost folder decides.
    pub fn zone(&self, path: &Path) -> Option<Zone> {
        let zones = self
            .private
            .iter()
            .map(|root| (root, Zone::Private))
            .chain(self.data.iter().map(|root| (root, Zone::Data)));
        zones
            .filter(|it| path.starts_with(it.0))
            .max_by_key(|it| it.0.as_os_str().len())
            .map(|it| it.1)
    }

    pub fn holds(&self, path: &Path) -> bool {
        self.zone(path).is_some()
    }

    /// Whether it is one of the folders themselves, or holds one.
    pub fn is_root(&self, path: &Path) -> bool {
        self.roots().any(|root| root.starts_with(path))
    }

    /// What a backup of `path` is filed under: its place below the outermost folder, with that folder's name.
    pub fn short(&self, path: &Path) -> PathBuf {
        let root = self
            .roots()
            .filter(|root| path.starts_with(root))
            .min_by_key(|root| root.as_os_str().len());
        path.strip_prefix(root.and_then(|root| root.parent()).unwrap_or("/".as_ref()))
            .unwrap_or(path)
            .into()
    }
}

fn outermost<'a>(folders: impl Iterator<Item = &'a PathBuf>) -> Vec<PathBuf> {
    let mut folders: Vec<_> = folders.cloned().collect();
    folders.sort();
    folders.dedup_by(|inner, outer| inner.starts_with(outer));
    folders
}

/// Never the system, the home or a folder that holds the home.
pub fn may_be_allowed(folder: &Path) -> bool {
    let is_system = [
        "/app",
        "/usr",
        "/etc",
        "/bin",
        "/lib",
        "/dev",
        "/proc",
        "/sys",
        "/run/user",
    ]
    .iter()
    .any(|system| folder.starts_with(system));
    folder.components().count() > 2
        && !is_system
        && !std::env::home_dir().is_some_and(|home| path::real(&home).starts_with(folder))
}
