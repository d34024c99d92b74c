//! The download cache: one folder for each URL.
//!
//! Bytes collect in `part` and are renamed to `file` only once complete and checked. Each has a
//! record beside it. Whoever changes a folder holds its lock. Nothing is flushed: a file is hashed
//! again whenever a later job uses it, which catches what a power cut does to it.

use std::{
    fs::{self, File},
    path::PathBuf,
    time::SystemTime,
};

use serde::{Deserialize, Serialize};

use super::WebUrl;
use crate::engine::{
    error::{IoContext, Result},
    fs::{
        disk::{self, Lock},
        hash::Sha256,
        tree,
    },
    progress::Reporter,
};

#[derive(Debug, Clone)]
pub struct Cache {
    pub folder: PathBuf,
}

/// How to ask a server whether it still has the same bytes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    /// The URL after mirrors: another server's validators mean nothing.
    pub source: String,
    pub etag: Option<String>,
    pub last_modified: Option<String>,
    /// Where it redirected to.
    #[serde(default)]
    pub landed: Option<WebUrl>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Complete {
    pub origin: Origin,
    pub size: u64,
    pub sha256: Sha256,
}

pub struct Slot {
    folder: PathBuf,
    _lock: Lock,
}

impl Cache {
    fn folder_of(&self, url: &WebUrl) -> PathBuf {
        self.folder
            .join(&Sha256::of(url.parsed.as_str().as_bytes()).to_string()[..32])
    }

    /// Waits while another job is fetching the same URL.
    pub(super) fn slot(&self, url: &WebUrl, reporter: Reporter) -> Result<Slot> {
        let folder = self.folder_of(url);
        let why = format!("another download of {}", url.file_name());
        Ok(Slot {
            _lock: Lock::wait(&folder.with_extension("lock"), &why, reporter)?,
            folder,
        })
    }

    pub(super) fn file_of(&self, url: &WebUrl) -> PathBuf {
        self.folder_of(url).join("file")
    }

    fn answer_file(&self, question: &str) -> PathBuf {
        self.folder.join(format!(
            "answer-{}/file",
            &Sha256::of(question.as_bytes()).to_string()[..32]
        ))
    }

    pub(super) fn answer(&self, question: &str) -> Option<Vec<u8>> {
        fs::read(self.answer_file(question)).ok()
    }

    /// Only offline use is lost if this fails.
    pub(super) fn keep_answer(&self, question: &str, answer: &[u8]) {
        let _ = disk::write_atomically(&self.answer_file(question), answer);
    }

    pub fn size_of(&self, url: &WebUrl) -> Option<u64> {
        Some(fs::metadata(self.file_of(url)).ok()?.len())
    }

    /// Drops a file that turned out to be bad.
    pub fn evict(&self, url: &WebUrl, reporter: Reporter) -> Result<()> {
        self.slot(url, reporter)?.clear()
    }

    pub fn size(&self) -> u64 {
        tree::size_of(&self.folder)
    }

    /// Drops the longest unused files until at most `limit` bytes remain; returns the bytes freed.
    pub fn trim(&self, limit: u64) -> Result<u64> {
        let mut slots: Vec<_> = disk::children(&self.folder)?
            .into_iter()
            .filter(|path| path.is_dir())
            .map(|folder| {
                let used = ["file", "part"].map(|name| folder.join(name).metadata()?.modified());
                (
                    used.into_iter().flatten().max(),
                    tree::size_of(&folder),
                    folder,
                )
            })
            .collect();
        slots.sort();
        let total: u64 = slots.iter().map(|slot| slot.1).sum();
        let mut freed = 0;
        for (_, size, folder) in slots {
            if total - freed > limit
                && let Some(slot) = Slot::try_lock(folder)?
            {
                slot.clear()?;
                freed += size;
            }
        }
        Ok(freed)
    }
}

impl Slot {
    fn try_lock(folder: PathBuf) -> Result<Option<Self>> {
        let lock = Lock::try_exclusive(&folder.with_extension("lock"))?;
        Ok(lock.map(|lock| Self {
            folder,
            _lock: lock,
        }))
    }

    pub fn part_path(&self) -> PathBuf {
        self.folder.join("part")
    }

    pub fn complete(&self) -> Option<(File, Complete)> {
        let record: Complete = self.read("file.json")?;
        let file = File::open(self.folder.join("file")).ok()?;
        let _ = file.set_modified(SystemTime::now());
        (file.metadata().ok()?.len() == record.size).then_some((file, record))
    }

    /// Where the bytes in `part` came from, and how many there are.
    pub fn partial(&self) -> Option<(Origin, u64)> {
        Some((
            self.read("part.json")?,
            self.part_path().metadata().ok()?.len(),
        ))
    }

    pub fn begin(&self, origin: &Origin) -> Result<()> {
        self.drop_part()?;
        fs::create_dir_all(&self.folder).cannot("create", &self.folder)?;
        self.write("part.json", origin)
    }

    pub fn finish(&self, record: &Complete) -> Result<File> {
        let path = self.folder.join("file");
        tree::remove(&self.folder.join("file.json"))?;
        fs::rename(self.part_path(), &path).cannot("write", &path)?;
        self.write("file.json", record)?;
        File::open(&path).cannot("read", &path)
    }

    pub fn drop_part(&self) -> Result<()> {
        tree::remove(&self.part_path())
    }

    pub fn clear(&self) -> Result<()> {
        tree::remove(&self.folder)
    }

    fn read<T: serde::de::DeserializeOwned>(&self, name: &str) -> Option<T> {
        serde_json::from_slice(&fs::read(self.folder.join(name)).ok()?).ok()
    }

    fn write(&self, name: &str, record: &impl Serialize) -> Result<()> {
        let path = self.folder.join(name);
        let bytes = serde_json::to_vec(record).map_err(std::io::Error::from);
        bytes
            .and_then(|bytes| fs::write(&path, bytes))
            .cannot("write", &path)
    }
}
