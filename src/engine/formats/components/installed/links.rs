//! This module tells the links that the user made from those that a component made.
//!
//! A link is a component's if it came in a component's folder, or if it appeared while a script
//! ran and leads outside. A preset's own links need no record: they cannot name an outside place.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{
    paths,
    resolved_path::{FollowedLink, ResolvedPath},
};
use crate::engine::{
    error::{Error, Result},
    fs::path,
    progress::{Cancel, Reporter},
    store::{self, area::Area},
};

pub struct LinkRegistry {
    file: PathBuf,
    /// These folders hold the components, installed or staged, and our records.
    managed_folders: [PathBuf; 2],
    record: Record,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Record {
    /// Each link that a script made is held as its [`record_key`].
    #[serde(rename = "scripted")]
    script_links: BTreeSet<String>,
    /// This is on disk while a script runs, so that the next job can finish it after a kill.
    #[serde(rename = "survey")]
    tracking: Option<Tracking>,
}

/// This holds what is needed to find the links that a running script makes.
#[derive(Serialize, Deserialize)]
struct Tracking {
    /// The script may write in these folders.
    folders: Vec<PathBuf>,
    /// Links could lead to these places before the script began.
    trusted: BTreeSet<PathBuf>,
}

impl Tracking {
    fn trusts(&self, target: &Path) -> bool {
        to_storable(target)
            .ancestors()
            .any(|ancestor| self.trusted.contains(ancestor))
    }

    fn is_new_outside_link(&self, link: &FollowedLink) -> bool {
        let is_tracked = self
            .folders
            .iter()
            .any(|folder| link.path.starts_with(folder));
        is_tracked && !self.trusts(&link.target)
    }
}

impl LinkRegistry {
    pub fn load(data_dir: &Path) -> Result<Self> {
        let file = paths::state_folder(data_dir).join("links.json");
        let remedy = "delete that file and try again; your own files are kept";
        let record = store::load_with_remedy(&file, remedy)?.unwrap_or_default();
        let managed_folders = [
            path::real(&data_dir.join(Area::Components.folder())),
            path::real(&data_dir.join("state")),
        ];
        Ok(Self {
            file,
            managed_folders,
            record,
        })
    }

    /// Returns whether only an install may change `real`.
    pub fn is_managed(&self, real: &Path) -> bool {
        self.managed_folders
            .iter()
            .any(|folder| real.starts_with(folder))
    }

    pub fn is_made_by_component(&self, link: &FollowedLink) -> bool {
        if self.is_managed(&link.path) || self.is_recorded(link) {
            return true;
        }
        match &self.record.tracking {
            Some(tracking) => tracking.is_new_outside_link(link),
            None => false,
        }
    }

    fn is_recorded(&self, link: &FollowedLink) -> bool {
        self.record.script_links.contains(&record_key(link))
    }

    /// Returns the error for `path`, which leads through a component's `link`.
    pub fn refusal(&self, link: &FollowedLink, path: &Path) -> Error {
        let why = format!(
            "a component made the link {}, which leads to {}",
            link.path.display(),
            link.target.display()
        );
        // A link that the user made during a job passes for a script's.
        let remedy = if self.is_recorded(link) {
            let file = self.file.display();
            format!("delete it; if you made it, take it out of {file}")
        } else {
            "tell the component's author".into()
        };
        Error::failed(format!("refused to use {}", path.display()))
            .why(why)
            .remedy(remedy)
    }

    /// Returns where `path` leads. It fails if a link on the way is a component's, or leads into a
    /// managed folder.
    pub fn follow_user_links(&self, path: &Path) -> Result<PathBuf> {
        let resolved = ResolvedPath::from_disk(path)?;
        for link in &resolved.links {
            if self.is_made_by_component(link) || self.is_managed(&link.target) {
                return Err(self.refusal(link, path));
            }
        }
        Ok(resolved.real)
    }

    /// Notes where links lead before a script runs that may write in `folders`, and may link to
    /// `allowed_targets`.
    pub fn begin_tracking<'a>(
        &mut self,
        folders: &[PathBuf],
        allowed_targets: impl Iterator<Item = &'a PathBuf>,
        reporter: Reporter,
    ) -> Result<()> {
        let mut trusted: BTreeSet<_> = allowed_targets.map(|path| to_storable(path)).collect();
        for link in find_links(folders, reporter)? {
            if let Ok(target) = self.follow_user_links(&link) {
                trusted.insert(to_storable(&target));
            }
        }
        let folders = folders.iter().map(|folder| to_storable(folder)).collect();
        self.record.tracking = Some(Tracking { folders, trusted });
        store::save(&self.file, &self.record)
    }

    /// Records the links that have come to lead elsewhere. The caller holds the settings' lock.
    ///
    /// A cancel does not stop it, since the user's later links would then pass for the script's.
    pub fn finish_tracking(&mut self) -> Result<()> {
        let Some(tracking) = self.record.tracking.take() else {
            return Ok(());
        };
        let never_cancelled = Cancel::default();
        for path in find_links(&tracking.folders, Reporter::silent(&never_cancelled))? {
            if let Ok(resolved) = ResolvedPath::from_disk(&path)
                && !tracking.trusts(&resolved.real)
                && let Some(link) = resolved.links.last()
            {
                self.record.script_links.insert(record_key(link));
            }
        }
        store::save(&self.file, &self.record)
    }
}

/// Returns the link's name and text, which stay the same when its folder is moved.
fn record_key(link: &FollowedLink) -> String {
    let name = link.path.file_name().unwrap_or_default();
    format!("{} -> {}", name.display(), link.text.display())
}

/// Returns `path` as valid UTF-8, which is all that JSON can hold.
fn to_storable(path: &Path) -> PathBuf {
    path.to_string_lossy().into_owned().into()
}

/// Returns the links at any depth of `folders`. What cannot be read is passed over.
fn find_links(folders: &[PathBuf], reporter: Reporter) -> Result<Vec<PathBuf>> {
    let mut links = Vec::new();
    let mut pending = folders.to_vec();
    while let Some(folder) = pending.pop() {
        reporter.check()?;
        let Ok(entries) = fs::read_dir(folder) else {
            continue;
        };
        for entry in entries.flatten() {
            match entry.file_type() {
                Ok(kind) if kind.is_symlink() => links.push(entry.path()),
                Ok(kind) if kind.is_dir() => pending.push(entry.path()),
                _ => {}
            }
        }
    }
    Ok(links)
}
