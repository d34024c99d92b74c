//! A folder that stands for a game computer, and the record of the bundles applied to it.
//!
//! ```text
//! DATA/computer/                       the default root
//! ROOT/.computer.json                  accounts, owners and modes
//! DATA/computers/SLUG/computer.json    one for each root: its bundles' receipts
//! ```
//! A job works on a copy of the root, and its commit makes the difference real.

pub mod apply;
pub mod programs;
pub mod table;
pub mod user_files;
pub mod working_copy;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use self::table::Table;
use super::recipe::op::{Name, Script};
use crate::engine::{
    error::Result,
    fs::{
        hash::Sha256,
        path::{self, RelPath},
        tree::Tree,
    },
    progress::Reporter,
    store::{
        self,
        area::Area,
        manifest::{FileManifest, FileRecord, Recorder, VerifyReport},
        receipt::Grants,
        target::TargetId,
    },
};

pub use self::working_copy::WorkingCopy;

const RECORD: &str = "computer.json";
pub const GREYBEL: &str = "greybel";

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Computer {
    /// `None` is the default, which moves with the data folder.
    pub root: Option<PathBuf>,
    pub bundles: BTreeMap<String, Applied>,
    /// Each file of the user's whose name a bundle has taken, and where it waits meanwhile.
    #[serde(default)]
    covered: Vec<(RelPath, RelPath)>,
}

/// One bundle's receipt.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Applied {
    pub edition: Edition,
    pub installed_at: jiff::Timestamp,
    /// What it made, or shares with another bundle.
    files: FileManifest,
    /// What it answers for but does not verify: each `NAME.new`, and what only the user's changes
    /// keep of earlier editions.
    #[serde(default)]
    loose: FileManifest,
    /// For a rollback.
    pub previous: Option<Edition>,
}

/// All that it takes to apply a bundle again when its library has gone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Edition {
    pub version: Option<String>,
    pub user: Name,
    /// Of the whole bundle, even if its tests were left out.
    pub fingerprint: Sha256,
    pub script: Script,
    pub grants: Grants,
}

impl Applied {
    /// What it put at `path`.
    fn shipped(&self, path: &RelPath) -> Option<&FileRecord> {
        self.files
            .files
            .get(path)
            .or_else(|| self.loose.files.get(path))
    }

    fn all_shipped(&self) -> BTreeMap<RelPath, FileRecord> {
        self.loose
            .files
            .clone()
            .into_iter()
            .chain(self.files.files.clone())
            .collect()
    }
}

impl Computer {
    pub fn all(data_dir: &Path, reporter: Reporter) -> Result<Vec<Self>> {
        let load = |target: store::target::Target| {
            store::load(&target.root().join(RECORD))
                .inspect_err(|error| reporter.warn(error.in_full()))
                .ok()?
        };
        Ok(Area::Computers
            .targets(data_dir)?
            .into_iter()
            .filter_map(load)
            .collect())
    }

    /// The one at `root`, or the default one; with no bundles if it is new.
    pub fn at(root: Option<&Path>, data_dir: &Path) -> Result<Self> {
        let default = path::real(&Self::default().folder(data_dir));
        let new = Self {
            root: root.map(path::real).filter(|root| *root != default),
            ..Self::default()
        };
        Ok(store::load(&new.target().at(data_dir).root().join(RECORD))?.unwrap_or(new))
    }

    pub fn target(&self) -> TargetId {
        self.root
            .as_ref()
            .map_or(TargetId::named(Area::Computers, "default"), |root| {
                TargetId::new(Area::Computers, &root.to_string_lossy())
            })
    }

    pub fn folder(&self, data_dir: &Path) -> PathBuf {
        self.root
            .clone()
            .unwrap_or_else(|| data_dir.join("computer"))
    }

    pub fn verify(&self, id: &str, data_dir: &Path, reporter: Reporter) -> Result<VerifyReport> {
        let (root, meter, mut verdict) = (
            Tree::open_if_present(&self.folder(data_dir))?,
            reporter.meter(None),
            VerifyReport::default(),
        );
        let (mut recorder, files) = (
            Recorder::new(&meter),
            self.bundles
                .get(id)
                .into_iter()
                .flat_map(|applied| &applied.files.files),
        );
        for (path, record) in files.filter(|file| *file.1 != FileRecord::Dir) {
            verdict.checked += 1;
            match root
                .as_ref()
                .and_then(|root| Some((root, root.entry(path).ok()??)))
            {
                None => verdict.missing.push(path.clone()),
                Some((root, found))
                    if recorder.try_record(root, &found)?.as_ref() != Some(record) =>
                {
                    verdict.altered.push(path.clone())
                }
                Some(_) => {}
            }
        }
        Ok(verdict)
    }

    /// The paths that its table knows as programs we linked.
    pub fn programs(&self, data_dir: &Path) -> Result<Vec<RelPath>> {
        Ok(Table::load(&self.folder(data_dir))?.programs())
    }
}
