//! A folder that jobs change as a whole, and the records that belong to it.
//!
//! ```text
//! DATA/AREA/SLUG/             the root: what `where` prints
//! DATA/state/AREA/SLUG/
//!     current/                files.json of the root, and receipt.json or, once uninstalled,
//!                             owner.json
//!     previous/               the same, with tree/, for rollback
//!     next/                   the same while a job builds it, or after the job failed
//!     intent.json             only while a commit is swapping them
//!     play.json, job.lock, play.lock
//! DATA/state/reserve          space held back for an uninstall
//! DATA/profiles/SLUG/         saves kept outside the root
//! ```

use super::json_file;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{
    area::Area,
    manifest::FileManifest,
    receipt::{Owner, Receipt},
};
use crate::engine::{
    error::{Error, Result},
    fs::{disk, lock::Lock},
    text,
};

const DAMAGED_RECORD: &str = "delete that file and install again; your own files are kept";

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TargetId {
    area: Area,
    slug: String,
}

#[derive(Debug, Clone)]
pub struct Target {
    pub id: TargetId,
    pub data_dir: PathBuf,
}

/// One of a target's folders `current`, `previous` and `next`, with the records in it.
#[derive(Debug, Clone)]
pub struct Generation(PathBuf);

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct PlayTime {
    pub seconds: u64,
    pub last_played: Option<jiff::Timestamp>,
}

impl Area {
    /// Returns every target here that a job has ever touched.
    pub fn targets(self, data_dir: &Path) -> Result<Vec<Target>> {
        let folders = disk::children(&data_dir.join("state").join(self.folder()))?;
        let mut targets = Vec::new();
        for folder in folders {
            if folder.is_dir()
                && let Some(slug) = folder.file_name().and_then(|name| name.to_str())
            {
                targets.push(TargetId::named(self, slug).at(data_dir));
            }
        }
        Ok(targets)
    }
}

impl TargetId {
    pub fn slug(&self) -> &str {
        &self.slug
    }

    pub fn new(area: Area, name: &str) -> Self {
        Self {
            area,
            slug: text::slug(name),
        }
    }

    /// Gives the target a folder of exactly that name, which must be one safe part of a path.
    pub fn named(area: Area, name: &str) -> Self {
        Self {
            area,
            slug: name.into(),
        }
    }

    pub fn at(&self, data_dir: &Path) -> Target {
        Target {
            id: self.clone(),
            data_dir: data_dir.to_owned(),
        }
    }
}

impl Target {
    pub fn root(&self) -> PathBuf {
        self.data_dir
            .join(self.id.area.folder())
            .join(&self.id.slug)
    }

    pub fn profile(&self) -> PathBuf {
        self.data_dir
            .join(self.id.area.profiles_folder())
            .join(&self.id.slug)
    }

    /// Whether there is anything in the places where saves are kept.
    pub fn has_files(&self) -> bool {
        self.root().exists() || self.profile().exists()
    }

    fn state(&self, name: &str) -> PathBuf {
        self.data_dir
            .join("state")
            .join(self.id.area.folder())
            .join(&self.id.slug)
            .join(name)
    }

    pub fn current(&self) -> Generation {
        Generation(self.state("current"))
    }

    pub fn previous(&self) -> Generation {
        Generation(self.state("previous"))
    }

    pub fn next(&self) -> Generation {
        Generation(self.state("next"))
    }

    pub fn trash(&self) -> PathBuf {
        self.state("trash")
    }

    /// Returns a folder for a job's own use until its commit. It goes with the trash, even after a
    /// kill.
    pub fn scratch(&self) -> PathBuf {
        self.trash().join("scratch")
    }

    pub fn intent_file(&self) -> PathBuf {
        self.state("intent.json")
    }

    pub fn play_file(&self) -> PathBuf {
        self.state("play.json")
    }

    /// This lock is held by the one job that may change the target.
    pub fn job_lock(&self) -> PathBuf {
        self.state("job.lock")
    }

    /// This lock is shared by whatever was launched from the root, and a commit needs it alone.
    pub fn play_lock(&self) -> PathBuf {
        self.state("play.lock")
    }

    pub fn lock(&self, name: &str) -> Result<Lock> {
        Lock::exclusive(&self.job_lock())?.ok_or_else(|| {
            Error::failed(format!("{name} is busy"))
                .why("another job is working on it")
                .remedy("wait for that job (`forge-tui attach`), or stop it (`forge-tui cancel`)")
        })
    }

    pub fn refuse_while_playing(&self, name: &str) -> Result<()> {
        if !Lock::is_held(&self.play_lock()) {
            return Ok(());
        }
        Err(Error::failed(format!("{name} is busy"))
            .why("it is running, and may be writing its saves")
            .remedy("close it and try again"))
    }

    /// A damaged record counts as none: it must not keep anyone from playing.
    pub fn play_time(&self) -> PlayTime {
        json_file::load(&self.play_file())
            .ok()
            .flatten()
            .unwrap_or_default()
    }
}

impl Generation {
    pub fn folder(&self) -> &Path {
        &self.0
    }

    pub fn tree(&self) -> PathBuf {
        self.0.join("tree")
    }

    pub fn receipt(&self) -> Result<Option<Receipt>> {
        json_file::load_with_remedy(&self.0.join("receipt.json"), DAMAGED_RECORD)
    }

    /// A damaged record counts as none: it only gives a name to what is left.
    pub fn owner(&self) -> Option<Owner> {
        json_file::load(&self.0.join("owner.json")).ok().flatten()
    }

    pub fn save_owner(&self, owner: &Owner) -> Result<()> {
        json_file::save(&self.0.join("owner.json"), owner)
    }

    /// Returns an empty list if none is stored, which makes every file the user's.
    pub fn manifest(&self) -> Result<FileManifest> {
        let manifest = json_file::load_with_remedy(&self.0.join("files.json"), DAMAGED_RECORD)?;
        Ok(manifest.unwrap_or_default())
    }

    pub fn save(&self, receipt: Option<&Receipt>, manifest: &FileManifest) -> Result<()> {
        json_file::save(&self.0.join("files.json"), manifest)?;
        if let Some(receipt) = receipt {
            json_file::save(&self.0.join("receipt.json"), receipt)?;
        }
        Ok(())
    }
}
