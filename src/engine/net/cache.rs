//! The download cache has one folder for each URL, and one for each API answer.
//!
//! Bytes collect in `part` and are renamed to `file` only once complete and checked. Each has a
//! record beside it. Whoever changes a folder holds its lock. Nothing is flushed: a file is hashed
//! again whenever a later job uses it, which catches what a power cut does to it.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::web_url::WebUrl;
use crate::engine::{
    error::{IoContext, Result},
    fs::{disk, hash::Sha256, lock::Lock, tree},
    progress::Reporter,
};

const FILE: &str = "file";
const FILE_RECORD: &str = "file.json";
const PART: &str = "part";
const PART_RECORD: &str = "part.json";

#[derive(Debug, Clone)]
pub struct Cache {
    pub folder: PathBuf,
}

/// An `Origin` holds what it takes to ask a server whether it still has the same bytes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    /// This is the URL after mirrors, because one server's validators mean nothing to another.
    pub source: String,
    pub etag: Option<String>,
    pub last_modified: Option<String>,
    #[serde(default, rename = "landed")]
    pub redirected_to: Option<WebUrl>,
}

/// A `FileRecord` describes a download that is complete.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CacheRecord {
    pub origin: Origin,
    pub size: u64,
    pub sha256: Sha256,
}

pub struct CachedFile {
    pub file: File,
    pub record: CacheRecord,
}

/// A `PartialFile` is the start of a download that has not finished.
pub struct PartialFile {
    pub origin: Origin,
    pub size: u64,
}

/// A `CacheEntry` is the folder of one URL, which stays locked while this value lives.
pub struct CacheEntry {
    folder: PathBuf,
    _lock: Lock,
}

/// These sort in the order of eviction, with the longest unused first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct FolderUsage {
    last_used: Option<SystemTime>,
    size: u64,
    folder: PathBuf,
}

impl Cache {
    /// Returns the size of the whole cache in bytes.
    pub fn size(&self) -> u64 {
        tree::size_of(&self.folder)
    }

    /// Returns the size of the complete download of `url`, if the cache has one.
    pub fn size_of(&self, url: &WebUrl) -> Option<u64> {
        let metadata = fs::metadata(self.folder_for(url).join(FILE)).ok()?;
        Some(metadata.len())
    }

    /// Drops a file that turned out to be bad.
    pub fn evict(&self, url: &WebUrl, reporter: Reporter) -> Result<()> {
        self.lock_entry(url, reporter)?.clear()
    }

    /// Drops the longest unused files until at most `limit` bytes remain, and returns the bytes
    /// freed. A file that another job is fetching stays.
    pub fn trim(&self, limit: u64) -> Result<u64> {
        let mut usages: Vec<_> = disk::children(&self.folder)?
            .into_iter()
            .filter(|path| path.is_dir())
            .map(FolderUsage::measure)
            .collect();
        usages.sort();

        let total: u64 = usages.iter().map(|usage| usage.size).sum();
        let mut freed = 0;
        for usage in usages {
            if total - freed <= limit {
                break;
            }
            if let Some(entry) = CacheEntry::try_lock(usage.folder)? {
                entry.clear()?;
                freed += usage.size;
            }
        }
        Ok(freed)
    }

    /// Locks the entry of `url`, waiting while another job is fetching the same URL.
    pub(super) fn lock_entry(&self, url: &WebUrl, reporter: Reporter) -> Result<CacheEntry> {
        let folder = self.folder_for(url);
        let waiting_for = format!("another download of {}", url.file_name());
        let lock = Lock::wait(&lock_path(&folder), &waiting_for, reporter)?;
        Ok(CacheEntry {
            folder,
            _lock: lock,
        })
    }

    pub(super) fn load_answer(&self, key: &str) -> Option<Vec<u8>> {
        fs::read(self.answer_path(key)).ok()
    }

    /// Keeps an API answer. A failure is ignored, because it costs only offline use.
    pub(super) fn store_answer(&self, key: &str, answer: &[u8]) {
        let _ = disk::write_atomically(&self.answer_path(key), answer);
    }

    fn folder_for(&self, url: &WebUrl) -> PathBuf {
        self.folder.join(short_hash(url.as_url().as_str()))
    }

    fn answer_path(&self, key: &str) -> PathBuf {
        let name = format!("answer-{}", short_hash(key));
        self.folder.join(name).join(FILE)
    }
}

fn short_hash(text: &str) -> String {
    let mut hex = Sha256::from_bytes(text.as_bytes()).to_string();
    hex.truncate(32);
    hex
}

fn lock_path(folder: &Path) -> PathBuf {
    folder.with_extension("lock")
}

fn modified_time(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

impl FolderUsage {
    fn measure(folder: PathBuf) -> Self {
        let file_used = modified_time(&folder.join(FILE));
        let part_used = modified_time(&folder.join(PART));
        Self {
            last_used: file_used.max(part_used),
            size: tree::size_of(&folder),
            folder,
        }
    }
}

impl CacheEntry {
    fn try_lock(folder: PathBuf) -> Result<Option<Self>> {
        let Some(lock) = Lock::try_exclusive(&lock_path(&folder))? else {
            return Ok(None);
        };
        Ok(Some(Self {
            folder,
            _lock: lock,
        }))
    }

    pub fn file_path(&self) -> PathBuf {
        self.folder.join(FILE)
    }

    pub fn part_path(&self) -> PathBuf {
        self.folder.join(PART)
    }

    /// Opens the complete file and marks it as used now. A file whose size is not the recorded
    /// one counts as absent.
    pub fn open_complete(&self) -> Option<CachedFile> {
        let record: CacheRecord = self.read_record(FILE_RECORD)?;
        let file = File::open(self.file_path()).ok()?;
        let _ = file.set_modified(SystemTime::now());
        if file.metadata().ok()?.len() != record.size {
            return None;
        }
        Some(CachedFile { file, record })
    }

    pub fn partial(&self) -> Option<PartialFile> {
        let origin = self.read_record(PART_RECORD)?;
        let size = self.part_path().metadata().ok()?.len();
        Some(PartialFile { origin, size })
    }

    /// Discards any earlier part, and records where the bytes of the new one come from.
    pub fn begin_part(&self, origin: &Origin) -> Result<()> {
        self.remove_part()?;
        fs::create_dir_all(&self.folder).cannot("create", &self.folder)?;
        self.write_record(PART_RECORD, origin)
    }

    /// Makes the part the complete file. The old record goes first, so that it can never describe
    /// the new bytes.
    pub fn finish_part(&self, record: CacheRecord) -> Result<CachedFile> {
        let path = self.file_path();
        tree::remove(&self.folder.join(FILE_RECORD))?;
        fs::rename(self.part_path(), &path).cannot("write", &path)?;
        self.write_record(FILE_RECORD, &record)?;
        let file = File::open(&path).cannot("read", &path)?;
        Ok(CachedFile { file, record })
    }

    pub fn remove_part(&self) -> Result<()> {
        tree::remove(&self.part_path())
    }

    pub fn clear(&self) -> Result<()> {
        tree::remove(&self.folder)
    }

    /// Reads a record. A damaged one is a cache miss, which only costs a new download.
    fn read_record<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        let bytes = fs::read(self.folder.join(name)).ok()?;
        serde_json::from_slice(&bytes).ok()
    }

    fn write_record(&self, name: &str, record: &impl Serialize) -> Result<()> {
        let path = self.folder.join(name);
        let bytes = serde_json::to_vec(record)
            .map_err(io::Error::from)
            .cannot("write", &path)?;
        fs::write(&path, bytes).cannot("write", &path)
    }
}
