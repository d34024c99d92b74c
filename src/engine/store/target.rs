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

/// One of `current`, `previous` and `next`.
#[derive(Debug, Clone)]
pub struct Generation(PathBuf);

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct PlayTime {
    pub seconds: u64,
    pub last_played: Option<jiff::Timestamp>,
}

impl Area {
    /// Every target here that a job has ever touched.
    pub fn targets(self, data_dir: &Path) -> Result<Vec<Target>> {
        let folders = disk::children(&data_dir.join("state").join(self.folder()))?;
        let slugs = folders.iter().filter(|path| path.is_dir());
        let slugs = slugs.filter_map(|folder| folder.file_name()?.to_str());
        Ok(slugs
            .map(|slug| {
                TargetId {
                    area: self,
                    slug: slug.into(),
                }
                .at(data_dir)
            })
            .collect())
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

    /// With a folder of exactly that name, which must be one safe part of a path.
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

    /// For a job's own use until its commit. It goes with the trash, even after a kill.
    pub fn scratch(&self) -> PathBuf {
        self.trash().join("scratch")
    }

    pub fn intent_file(&self) -> PathBuf {
        self.state("intent.json")
    }

    pub fn play_file(&self) -> PathBuf {
        self.state("play.json")
    }

    /// Held by the one job that may change this target.
    pub fn job_lock(&self) -> PathBuf {
        self.state("job.lock")
    }

    /// Shared by whatever was launched from the root; a commit needs it alone.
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
        super::load(&self.play_file())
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
        super::load(&self.0.join("receipt.json"))
    }

    /// A damaged record counts as none: it only gives a name to what is left.
    pub fn owner(&self) -> Option<Owner> {
        super::load(&self.0.join("owner.json")).ok().flatten()
    }

    pub fn save_owner(&self, owner: &Owner) -> Result<()> {
        super::save(&self.0.join("owner.json"), owner)
    }

    /// Empty if there is none, which makes every file the user's.
    pub fn manifest(&self) -> Result<FileManifest> {
        Ok(super::load(&self.0.join("files.json"))?.unwrap_or_default())
    }

    pub fn save(&self, receipt: Option<&Receipt>, manifest: &FileManifest) -> Result<()> {
        super::save(&self.0.join("files.json"), manifest)?;
        receipt.map_or(Ok(()), |receipt| {
            super::save(&self.0.join("receipt.json"), receipt)
        })
    }
}
