//! Components spell out fixed paths, such as `/app/…` and `/var/config`. This module says what
//! stands behind each, as mounts for the sandbox and as a folder of links for everything else.

use std::{
    collections::BTreeMap,
    ffi::OsString,
    fs::{self, Permissions},
    io,
    os::unix::fs::{PermissionsExt, symlink},
    path::{Path, PathBuf},
};

use tempfile::TempDir;

use super::{
    component::InstalledComponent,
    paths,
    settings::{ComponentSettings, PrivateFolder},
};
use crate::engine::{
    error::{IoContext, Result},
    fs::{disk, hash::Sha256, path, relocate::is_folder, tree},
    process::sandbox::Mount,
};

pub const APP: &str = "/app";
/// This is where components show below `/app`.
pub const COMPONENTS: &str = "retrodeck/components";

/// Any component may add to these folders. Each pair is a name, and where it shows below `/app`.
const MERGED_FOLDERS: [(&str, &str); 4] = [
    ("shared-libs", "retrodeck/components/shared-libs"),
    ("shared-data", "retrodeck/components/shared-data"),
    ("config", "retrodeck/config"),
    ("cheats", "retrodeck/cheats"),
];
/// Components with these ids show only as a part of the merged folder of the same name.
const MERGED_COMPONENTS: [&str; 2] = ["shared-libs", "shared-data"];

const STUB: &str = "# forge-tui has defined these functions already.\n";
/// Each pair is the place below `/app` of a script that we supply, and its text.
const OUR_SCRIPTS: [(&str, &str); 5] = [
    ("libexec/prelude.sh", include_str!("../scripts/prelude.sh")),
    ("libexec/logger.sh", STUB),
    ("libexec/launcher_functions.sh", STUB),
    (
        "libexec/bin/rm",
        "#!/bin/sh\nexec \"$FORGE_TUI_PROGRAM\" helper rm \"$@\"\n",
    ),
    (
        "libexec/bin/zenity",
        "#!/bin/sh\nexec \"$FORGE_TUI_PROGRAM\" helper zenity \"$@\"\n",
    ),
];

const FIXED_PATHS: [&str; 4] = ["/app/", "/var/config", "/var/data", "/var/cache"];

pub struct AppLayout {
    /// This folder is `/app` made of links, for the engine and for wherever there is no bubblewrap.
    pub link_tree: PathBuf,
    pub private_folders: [PrivateFolder; 3],
    /// These are real paths, by their place below `/app`.
    parts: BTreeMap<PathBuf, PathBuf>,
}

impl AppLayout {
    /// Works out the layout, and makes the link tree again if it is stale.
    pub fn new(components: &[InstalledComponent], settings: &ComponentSettings) -> Result<Self> {
        let mut parts = BTreeMap::new();
        for (name, place) in MERGED_FOLDERS {
            let sources: Vec<_> = components
                .iter()
                .map(|component| contribution_to(name, component))
                .filter(|source| is_folder(source))
                .collect();
            merge(&sources, place.into(), &mut parts)?;
        }
        for component in components {
            if !MERGED_COMPONENTS.contains(&component.id.as_str()) {
                let place = Path::new(COMPONENTS).join(&component.id);
                parts.insert(place, path::real(&component.root));
            }
        }
        let layout = Self {
            link_tree: paths::state_folder(&settings.data_dir).join("app"),
            private_folders: settings.private_folders(),
            parts,
        };
        layout.refresh_link_tree()?;
        Ok(layout)
    }

    fn refresh_link_tree(&self) -> Result<()> {
        // The tree holds an empty file that is named for the hash of its contents.
        let contents = format!("{:?}{OUR_SCRIPTS:?}", self.parts);
        let stamp = Sha256::from_bytes(contents.as_bytes()).to_string();
        let stamp_file = self.link_tree.join(&stamp);
        if stamp_file.exists() {
            return Ok(());
        }
        let parent = parent_or_self(&self.link_tree);
        let new_tree = self
            .write_link_tree(parent, &stamp)
            .cannot("write in", parent)?;
        tree::remove(&self.link_tree)?;
        let renamed = fs::rename(new_tree.path(), &self.link_tree);
        if renamed.is_err() && stamp_file.exists() {
            // Another command was quicker, with the same result.
            return Ok(());
        }
        renamed.cannot("write", &self.link_tree)
    }

    fn write_link_tree(&self, parent: &Path, stamp: &str) -> io::Result<TempDir> {
        fs::create_dir_all(parent)?;
        let new_tree = tempfile::tempdir_in(parent)?;
        for (place, real) in &self.parts {
            let link = new_tree.path().join(place);
            fs::create_dir_all(parent_or_self(&link))?;
            let target = real.read_link().unwrap_or_else(|_| real.clone());
            symlink(target, link)?;
        }
        for (place, text) in OUR_SCRIPTS {
            write_executable(&new_tree.path().join(place), text)?;
        }
        write_executable(&new_tree.path().join(stamp), "")?;
        Ok(new_tree)
    }

    pub fn mounts(&self) -> Vec<Mount> {
        let mut mounts = Vec::new();
        for (place, real) in &self.parts {
            let seen = Path::new(APP).join(place);
            mounts.push(match real.read_link() {
                Ok(target) => Mount::Link { target, seen },
                Err(_) => Mount::ReadOnly {
                    real: real.clone(),
                    seen,
                },
            });
        }
        mounts.push(Mount::ReadOnly {
            real: self.link_tree.join("libexec"),
            seen: Path::new(APP).join("libexec"),
        });
        for folder in &self.private_folders {
            mounts.push(Mount::Link {
                target: folder.path.clone(),
                seen: folder.fixed_path.clone(),
            });
        }
        mounts
    }

    /// Returns where the engine finds what a component calls `path`.
    pub fn host_path(&self, path: &Path) -> PathBuf {
        let path = path::normalize(path);
        if self.is_in_our_folders(&path) {
            return path;
        }
        for folder in &self.private_folders {
            if let Ok(rest) = path.strip_prefix(&folder.fixed_path) {
                return path::normalize(&folder.path.join(rest));
            }
        }
        match path.strip_prefix(Path::new(APP).join("retrodeck")) {
            Ok(rest) => path::normalize(&self.link_tree.join("retrodeck").join(rest)),
            Err(_) => path,
        }
    }

    /// Such a path is the host's already, even if the data folder lies below a fixed path.
    fn is_in_our_folders(&self, path: &Path) -> bool {
        let mut private_paths = self.private_folders.iter().map(|folder| &folder.path);
        private_paths.any(|private| path.starts_with(parent_or_self(private)))
            || path.starts_with(parent_or_self(&self.link_tree))
    }
}

/// Returns the folder that `component` would add to the merged folder `name`. A component that is
/// named for that folder adds the whole of itself, unless it has such a folder inside.
fn contribution_to(name: &str, component: &InstalledComponent) -> PathBuf {
    let root = path::real(&component.root);
    let inner = root.join(name);
    if component.id == name && MERGED_COMPONENTS.contains(&name) && !inner.is_dir() {
        root
    } else {
        inner
    }
}

/// Adds `sources` to `parts` at `place`. A folder that only one component has is taken whole, and
/// of two files with one name the first wins.
fn merge(
    sources: &[PathBuf],
    place: PathBuf,
    parts: &mut BTreeMap<PathBuf, PathBuf>,
) -> Result<()> {
    let folders: Vec<_> = sources
        .iter()
        .take_while(|source| is_folder(source))
        .collect();
    if folders.len() < 2 {
        if let Some(first) = sources.first() {
            parts.insert(place, first.clone());
        }
        return Ok(());
    }
    let mut children_by_name: BTreeMap<OsString, Vec<PathBuf>> = BTreeMap::new();
    for folder in folders {
        for child in disk::children(folder)? {
            let name = child.file_name().unwrap_or_default().to_owned();
            children_by_name.entry(name).or_default().push(child);
        }
    }
    for (name, children) in children_by_name {
        merge(&children, place.join(name), parts)?;
    }
    Ok(())
}

fn write_executable(file: &Path, text: &str) -> io::Result<()> {
    fs::create_dir_all(parent_or_self(file))?;
    fs::write(file, text)?;
    fs::set_permissions(file, Permissions::from_mode(0o755))
}

fn parent_or_self(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Returns the first of the fixed paths that `script` spells out, outside its comments.
pub fn fixed_path_in(script: &str) -> Option<&'static str> {
    FIXED_PATHS
        .into_iter()
        .find(|fixed| script.lines().any(|line| spells_out(line, fixed)))
}

/// Returns whether a word of `line` starts with `fixed`, and the line is no comment.
fn spells_out(line: &str, fixed: &str) -> bool {
    if line.trim_start().starts_with('#') {
        return false;
    }
    line.match_indices(fixed)
        .any(|(start, _)| !line[..start].ends_with(is_part_of_path))
}

fn is_part_of_path(letter: char) -> bool {
    letter.is_alphanumeric() || "_}./-".contains(letter)
}
