//! This module says which folders a component's scripts and presets may change.

use std::{
    collections::VecDeque,
    env, fs,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::Result,
    formats::components::installed::{ComponentSettings, links::LinkRegistry, paths},
    fs::path,
};

/// These limit the search for links that lead to another drive.
const MAX_LINK_DEPTH: usize = 4;
const MAX_ENTRIES_SEARCHED: usize = 100_000;

const SYSTEM_FOLDERS: [&str; 9] = [
    "/app",
    "/usr",
    "/etc",
    "/bin",
    "/lib",
    "/dev",
    "/proc",
    "/sys",
    "/run/user",
];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct WritableFolders {
    /// This folder holds the private ones, and the data folders until they are moved.
    #[serde(rename = "ours")]
    shared_folder: PathBuf,
    private: Vec<PathBuf>,
    /// These are the data folders and those that the user has allowed, both as written and as they
    /// really are, and the folders that the user's links in them lead to.
    data: Vec<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FolderKind {
    Private,
    Data,
}

impl WritableFolders {
    /// Returns the folders of the component `id`.
    pub fn new(settings: &ComponentSettings, id: &str) -> Result<Self> {
        let mut written: Vec<_> = settings
            .data_folders()
            .map(|folder| path::normalize(&folder.path))
            .collect();
        if let Some(allowed) = settings.records.allowed_folders.get(id) {
            written.extend(allowed.iter().cloned());
        }
        let mut data: Vec<_> = written.iter().map(|folder| path::real(folder)).collect();
        data.extend(written);
        let mut folders = Self {
            shared_folder: paths::folder(&settings.data_dir),
            private: settings.private_folders().map(|folder| folder.path).into(),
            data,
        };
        let linked = folders.linked_folders(&settings.data_dir)?;
        folders.data.extend(linked);
        folders.data.sort();
        folders.data.dedup();
        Ok(folders)
    }

    /// Returns the outside folders that the user has linked into the data folders, such as saves
    /// that were moved to a card by hand. A link that leads to the system, to settings in the home
    /// or to our own records does not count.
    fn linked_folders(&self, data_dir: &Path) -> Result<Vec<PathBuf>> {
        let registry = LinkRegistry::load(data_dir)?;
        let mut folders = Vec::new();
        for link in find_shallow_links(outermost(self.data.clone())) {
            if let Ok(target) = registry.follow_user_links(&link)
                && target.is_dir()
                && !self.contains(&target)
                && may_be_allowed(&target)
                && !is_hidden_in_home(&target)
                && !target.starts_with(data_dir)
                && !data_dir.starts_with(&target)
            {
                folders.push(target);
            }
        }
        Ok(folders)
    }

    pub fn roots(&self) -> impl Iterator<Item = &PathBuf> {
        self.private.iter().chain(&self.data)
    }

    /// Returns the folders to mount in the sandbox. They are few and wide, because a file cannot be
    /// renamed from one mount to another.
    pub fn mounted(&self) -> Vec<PathBuf> {
        let mut folders = self.data.clone();
        folders.push(self.shared_folder.clone());
        folders.retain(|folder| folder.is_dir());
        outermost(folders)
    }

    /// Returns the kind of the innermost folder that holds `path`. A folder that is listed as both
    /// kinds counts as a data folder.
    pub fn kind_of(&self, path: &Path) -> Option<FolderKind> {
        let private = longest_root_of(path, &self.private);
        let data = longest_root_of(path, &self.data);
        match (private, data) {
            (Some(private), Some(data)) if private > data => Some(FolderKind::Private),
            (_, Some(_)) => Some(FolderKind::Data),
            (Some(_), None) => Some(FolderKind::Private),
            (None, None) => None,
        }
    }

    pub fn contains(&self, path: &Path) -> bool {
        self.kind_of(path).is_some()
    }

    /// Returns whether `path` is one of the folders themselves, or holds one.
    pub fn is_root_or_above(&self, path: &Path) -> bool {
        self.roots().any(|root| root.starts_with(path))
    }

    /// Returns what a backup of `path` is filed under. That is the name of the outermost folder
    /// that holds it, and then its place in that folder.
    pub fn backup_name<'a>(&self, path: &'a Path) -> &'a Path {
        let outermost_root = self
            .roots()
            .filter(|root| path.starts_with(root))
            .min_by_key(|root| root.as_os_str().len());
        let base = outermost_root.and_then(|root| root.parent());
        path.strip_prefix(base.unwrap_or(Path::new("/")))
            .unwrap_or(path)
    }
}

/// Returns the length of the longest of `roots` that holds `path`.
fn longest_root_of(path: &Path, roots: &[PathBuf]) -> Option<usize> {
    roots
        .iter()
        .filter(|root| path.starts_with(root))
        .map(|root| root.as_os_str().len())
        .max()
}

/// Returns those of `folders` that lie in none of the others.
fn outermost(mut folders: Vec<PathBuf>) -> Vec<PathBuf> {
    folders.sort();
    folders.dedup_by(|inner, outer| inner.starts_with(outer));
    folders
}

/// Returns the links near the top of `roots`. It passes over backups and what cannot be read.
fn find_shallow_links(roots: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut links = Vec::new();
    let mut entries_left = MAX_ENTRIES_SEARCHED;
    let mut pending: VecDeque<_> = roots.into_iter().map(|root| (root, 0)).collect();
    while let Some((folder, depth)) = pending.pop_front() {
        let Ok(entries) = fs::read_dir(folder) else {
            continue;
        };
        for entry in entries.flatten().take(entries_left) {
            entries_left -= 1;
            let Ok(kind) = entry.file_type() else {
                continue;
            };
            if kind.is_symlink() {
                links.push(entry.path());
            } else if kind.is_dir() && depth < MAX_LINK_DEPTH && entry.file_name() != "backups" {
                pending.push_back((entry.path(), depth + 1));
            }
        }
    }
    links
}

fn real_home() -> Option<PathBuf> {
    env::home_dir().map(|home| path::real(&home))
}

fn is_hidden_in_home(folder: &Path) -> bool {
    let Some(home) = real_home() else {
        return false;
    };
    folder
        .strip_prefix(home)
        .is_ok_and(|below_home| below_home.to_string_lossy().starts_with('.'))
}

/// Returns whether the user may let a component change `folder`. That is never so for a folder at
/// the top of the file system, for the system's folders, or for one that is or holds the home.
pub fn may_be_allowed(folder: &Path) -> bool {
    let is_top_level = folder.components().count() <= 2;
    let is_system = SYSTEM_FOLDERS
        .iter()
        .any(|system| folder.starts_with(system));
    let holds_home = real_home().is_some_and(|home| home.starts_with(folder));
    !is_top_level && !is_system && !holds_home
}
