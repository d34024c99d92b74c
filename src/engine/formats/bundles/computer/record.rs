//! Each game computer has a record of its bundles, and of the files that each of them put there.
//!
//! Records are stored on users' disks, so every serialised name and shape here must stay.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::table::PermissionTable;
use crate::engine::{
    error::Result,
    formats::bundles::recipe::{account::AccountName, op::Script},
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
        target::{Target, TargetId},
    },
};

const RECORD_FILE: &str = "computer.json";
const DAMAGED_RECORD_REMEDY: &str =
    "delete that file and install its bundles again; the game computer's files are kept";

pub(super) type FileRecords = BTreeMap<RelPath, FileRecord>;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Computer {
    /// This is `None` for the default computer, which moves with the data folder.
    pub root: Option<PathBuf>,
    /// These are the receipts of its bundles, by id.
    pub bundles: BTreeMap<String, BundleReceipt>,
    /// These are the user's files whose names bundles have taken, oldest first.
    #[serde(default, rename = "covered")]
    pub(super) backups: Vec<Backup>,
}

/// This is a file of the user's that waits under another name while a bundle has its own. It is
/// stored as a pair.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "(RelPath, RelPath)", into = "(RelPath, RelPath)")]
pub(super) struct Backup {
    pub original_path: RelPath,
    pub backup_path: RelPath,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BundleReceipt {
    pub edition: Edition,
    pub installed_at: jiff::Timestamp,
    /// The bundle created these, or shares them with another bundle.
    #[serde(rename = "files")]
    pub(super) owned: FileManifest,
    /// The bundle answers for these too, but they are not verified. They are each `NAME.new`, and
    /// whatever is left of earlier editions only because of the user's changes.
    #[serde(default, rename = "loose")]
    pub(super) unverified: FileManifest,
    /// A rollback applies this edition.
    pub previous: Option<Edition>,
}

/// This is all that it takes to apply a bundle again when its library has gone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Edition {
    pub version: Option<String>,
    pub user: AccountName,
    /// This is the fingerprint of the whole bundle, even if its tests were left out.
    pub fingerprint: Sha256,
    pub script: Script,
    pub grants: Grants,
}

impl Computer {
    /// Loads every computer that has a record. A record that cannot be read is only a warning.
    pub fn load_all(data_dir: &Path, reporter: Reporter) -> Result<Vec<Self>> {
        let mut computers = Vec::new();
        for target in Area::Computers.targets(data_dir)? {
            match load_record(&target) {
                Ok(Some(computer)) => computers.push(computer),
                Ok(None) => {}
                Err(error) => reporter.warn(error.in_full()),
            }
        }
        Ok(computers)
    }

    /// Loads the computer at `root`, or the default one. A new computer has no bundles.
    pub fn load(root: Option<&Path>, data_dir: &Path) -> Result<Self> {
        let default_root = path::real(&default_folder(data_dir));
        let empty = Self {
            root: root.map(path::real).filter(|root| *root != default_root),
            ..Self::default()
        };
        let recorded = load_record(&empty.target().at(data_dir))?;
        Ok(recorded.unwrap_or(empty))
    }

    /// Writes the record into `staging`, from where the commit moves it into place.
    pub(super) fn save(&self, staging: &Tree) -> Result<()> {
        store::save(&staging.path().join(RECORD_FILE), self)
    }

    pub fn target(&self) -> TargetId {
        match &self.root {
            Some(root) => TargetId::new(Area::Computers, &root.to_string_lossy()),
            None => TargetId::named(Area::Computers, "default"),
        }
    }

    pub fn folder(&self, data_dir: &Path) -> PathBuf {
        match &self.root {
            Some(root) => root.clone(),
            None => default_folder(data_dir),
        }
    }

    /// Compares the files of the bundle `id` with its receipt.
    pub fn verify(&self, id: &str, data_dir: &Path, reporter: Reporter) -> Result<VerifyReport> {
        let tree = Tree::open_if_present(&self.folder(data_dir))?;
        let meter = reporter.meter(None);
        let mut recorder = Recorder::new(&meter);
        let mut report = VerifyReport::default();
        let Some(receipt) = self.bundles.get(id) else {
            return Ok(report);
        };
        for (path, shipped) in &receipt.owned.files {
            if *shipped == FileRecord::Dir {
                continue;
            }
            report.checked += 1;
            if let Some(tree) = &tree
                && let Ok(Some(entry)) = tree.entry(path)
            {
                let found = recorder.try_record(tree, &entry)?;
                if found.as_ref() != Some(shipped) {
                    report.altered.push(path.clone());
                }
            } else {
                report.missing.push(path.clone());
            }
        }
        Ok(report)
    }

    /// Returns the paths that its table knows as GreyScript programs that we have linked.
    pub fn linked_programs(&self, data_dir: &Path) -> Result<Vec<RelPath>> {
        let table = PermissionTable::load(&self.folder(data_dir))?;
        Ok(table.programs())
    }
}

impl BundleReceipt {
    /// Returns what the bundle put at `path`, whether or not that is verified.
    pub(super) fn shipped(&self, path: &RelPath) -> Option<&FileRecord> {
        let owned = self.owned.files.get(path);
        owned.or_else(|| self.unverified.files.get(path))
    }

    /// Returns what [`Self::shipped`] gives for every path.
    pub(super) fn all_shipped(&self) -> FileRecords {
        let mut files = self.unverified.files.clone();
        files.extend(self.owned.files.clone());
        files
    }

    /// Returns whether the bundle put something at `path` that has the contents of `record`.
    pub(super) fn shipped_same_contents(&self, path: &RelPath, record: &FileRecord) -> bool {
        self.shipped(path)
            .is_some_and(|shipped| shipped.same_contents(record))
    }
}

impl From<(RelPath, RelPath)> for Backup {
    fn from((original_path, backup_path): (RelPath, RelPath)) -> Self {
        Self {
            original_path,
            backup_path,
        }
    }
}

impl From<Backup> for (RelPath, RelPath) {
    fn from(backup: Backup) -> Self {
        (backup.original_path, backup.backup_path)
    }
}

fn default_folder(data_dir: &Path) -> PathBuf {
    data_dir.join("computer")
}

fn load_record(target: &Target) -> Result<Option<Computer>> {
    store::load_with_remedy(&target.root().join(RECORD_FILE), DAMAGED_RECORD_REMEDY)
}
