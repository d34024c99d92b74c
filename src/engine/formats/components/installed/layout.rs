//! The fixed paths that components spell out (`/app/…`, `/var/config`), and what stands behind them.

use std::{
    collections::BTreeMap,
    fs,
    os::unix::fs::{PermissionsExt, symlink},
    path::{Path, PathBuf},
};

use super::{InstalledComponent, settings::ComponentSettings};
use crate::engine::{
    error::{IoContext, Result},
    formats::components::installed,
    fs::{disk, hash::Sha256, path, relocate::is_folder, tree},
    process::sandbox::Mount,
};

pub const APP: &str = "/app";
pub const COMPONENTS: &str = "retrodeck/components";
/// Folders that any component may add to, and where below `/app` they show.
const MERGED: [(&str, &str); 4] = [
    ("shared-libs", "retrodeck/components/shared-libs"),
    ("shared-data", "retrodeck/components/shared-data"),
    ("config", "retrodeck/config"),
    ("cheats", "retrodeck/cheats"),
];
const STUB: &str = "# forge-tui has defined these functions already.\n";
const OUR_FILES: [(&str, &str); 5] = [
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

pub struct Layout {
    /// `/app` made of links, for the engine and for wherever there is no bubblewrap.
    pub links: PathBuf,
    /// Real paths, by their place below `/app`.
    parts: BTreeMap<PathBuf, PathBuf>,
    private: [(PathBuf, PathBuf); 3],
}

impl Layout {
    pub fn of(components: &[InstalledComponent], settings: &ComponentSettings) -> Result<Self> {
        let root = |component: &InstalledComponent| path::real(&component.root);
        let mut parts = BTreeMap::new();
        for (name, place) in MERGED {
            // A component named for a merged folder is a part of it as a whole.
            let share = |it: &InstalledComponent| {
                if it.id == name && place.starts_with(COMPONENTS) && !root(it).join(name).is_dir() {
                    root(it)
                } else {
                    root(it).join(name)
                }
            };
            merge(
                components
                    .iter()
                    .map(share)
                    .filter(|it| is_folder(it))
                    .collect(),
                place.into(),
                &mut parts,
            )?;
        }
        let own = components
            .iter()
            .filter(|it| !["shared-libs", "shared-data"].contains(&it.id.as_str()));
        parts.extend(
            own.map(|component| (Path::new(COMPONENTS).join(&component.id), root(component))),
        );
        let layout = Self {
            links: installed::state_folder(&settings.data_dir).join("app"),
            parts,
            private: settings.private_links(),
        };
        layout.make_links().map(|()| layout)
    }

    fn make_links(&self) -> Result<()> {
        let stamp =
            Sha256::from_bytes(format!("{:?}{OUR_FILES:?}", self.parts).as_bytes()).to_string();
        if self.links.join(&stamp).exists() {
            return Ok(());
        }
        let parent = self.links.parent().unwrap_or(&self.links);
        let make = || {
            fs::create_dir_all(parent)?;
            let draft = tempfile::tempdir_in(parent)?;
            let place = |below: &Path| {
                let path = draft.path().join(below);
                fs::create_dir_all(path.parent().unwrap_or(&path)).map(|()| path)
            };
            for (below, real) in &self.parts {
                symlink(real.read_link().as_ref().unwrap_or(real), place(below)?)?;
            }
            for (below, text) in OUR_FILES.into_iter().chain([(stamp.as_str(), "")]) {
                let file = place(below.as_ref())?;
                fs::write(&file, text)
                    .and_then(|()| fs::set_permissions(&file, PermissionsExt::from_mode(0o755)))?;
            }
            Ok(draft)
        };
        let draft = make().cannot("write in", parent)?;
        tree::remove(&self.links)?;
        // Another command may have been quicker, with the same result.
        fs::rename(draft.path(), &self.links)
            .or_else(|error| {
                if self.links.join(&stamp).exists() {
                    Ok(())
                } else {
                    Err(error)
                }
            })
            .cannot("write", &self.links)
    }

    pub fn mounts(&self) -> Vec<Mount> {
        let part = |(below, real): (&PathBuf, &PathBuf)| match (
            real.read_link(),
            Path::new(APP).join(below),
        ) {
            (Ok(target), seen) => Mount::Link { target, seen },
            (Err(_), seen) => Mount::ReadOnly {
                real: real.clone(),
                seen,
            },
        };
        let ours = Mount::ReadOnly {
            real: self.links.join("libexec"),
            seen: Path::new(APP).join("libexec"),
        };
        let private = self
            .private_links()
            .map(|(seen, target)| Mount::Link { target, seen });
        self.parts
            .iter()
            .map(part)
            .chain([ours])
            .chain(private)
            .collect()
    }

    /// Each of `/var/config`, `/var/data` and `/var/cache`, with its folder.
    pub fn private_links(&self) -> impl Iterator<Item = (PathBuf, PathBuf)> {
        self.private.clone().into_iter()
    }

    /// Where the engine finds what a component calls `path`.
    pub fn real(&self, path: &Path) -> PathBuf {
        let path = path::normalize(path);
        if self
            .private
            .iter()
            .map(|link| &link.1)
            .chain([&self.links])
            .any(|ours| path.starts_with(ours.parent().unwrap_or(ours)))
        {
            return path;
        }
        let mut prefixes = self.private_links().chain([(
            Path::new(APP).join("retrodeck"),
            self.links.join("retrodeck"),
        )]);
        prefixes
            .find_map(|(seen, real)| {
                Some(path::normalize(&real.join(path.strip_prefix(seen).ok()?)))
            })
            .unwrap_or(path)
    }
}

/// A folder that one component has is taken whole. Of two files with one name, the first wins.
fn merge(
    sources: Vec<PathBuf>,
    place: PathBuf,
    parts: &mut BTreeMap<PathBuf, PathBuf>,
) -> Result<()> {
    let folders: Vec<_> = sources
        .iter()
        .take_while(|source| is_folder(source))
        .collect();
    if folders.len() < 2 {
        parts.extend(sources.first().map(|first| (place, first.clone())));
        return Ok(());
    }
    let mut by_name: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for folder in folders {
        disk::children(folder)?.into_iter().for_each(|child| {
            by_name
                .entry(child.file_name().unwrap_or_default().to_owned())
                .or_default()
                .push(child)
        });
    }
    by_name
        .into_iter()
        .try_for_each(|(name, sources)| merge(sources, place.join(name), parts))
}

/// The first fixed path in a script, outside its comments.
pub fn fixed_path_in(script: &str) -> Option<&'static str> {
    let starts_word = |line: &str, at: usize| {
        !line[..at].ends_with(|c: char| c.is_alphanumeric() || "_}./-".contains(c))
    };
    let has = |fixed: &str| {
        script
            .lines()
            .filter(|line| !line.trim_start().starts_with('#'))
            .any(|line| {
                line.match_indices(fixed)
                    .any(|(at, _)| starts_word(line, at))
            })
    };
    ["/app/", "/var/config", "/var/data", "/var/cache"]
        .into_iter()
        .find(|fixed| has(fixed))
}
