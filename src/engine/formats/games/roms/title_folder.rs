//! Each title has a folder `DATA/roms/SLUG/`, which contains `dump.json` and the title's files.
//!
//! A file appears there only once it is complete, and a file of the same name is not overwritten.

use std::{
    fs::Permissions,
    io::Write,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::{checksum_cache::ChecksumCache, convert::Conversion, file::RomFile, source::RomSource};
use crate::engine::{
    error::{IoContext, Result},
    fs::{
        disk,
        hash::{self, Sha256},
        tree::Tree,
    },
    progress::Reporter,
    store, text,
};

const RECORD_FILE: &str = "dump.json";
const MAX_NAME_BYTES: usize = 120;
/// A name that is taken gets this many digits of the file's hash in front.
const HASH_PREFIX_DIGITS: usize = 12;

#[derive(Debug, Clone)]
pub struct StoredRom {
    pub title: String,
    pub(super) identified_by: IdentifiedBy,
    pub(super) file: RomFile,
}

/// This says how a file is known to be the ROM of its title. Files sort in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum IdentifiedBy {
    /// The user named the file with `--as`.
    User,
    Checksum,
}

pub struct TitleFolder {
    path: PathBuf,
}

/// This is the content of `dump.json`.
#[derive(Serialize, Deserialize)]
struct TitleRecord {
    title: String,
    /// This is the file that the user named with `--as`.
    #[serde(rename = "named")]
    named_file: Option<String>,
}

impl StoredRom {
    /// Returns a ROM of a folder with this record. With no record, its file's name is its title.
    fn new(file: RomFile, record: Option<&TitleRecord>) -> Self {
        let name = file.name();
        let title = match record {
            Some(record) => record.title.clone(),
            None => name.to_string(),
        };
        let named_file = record.and_then(|record| record.named_file.as_deref());
        let identified_by = if named_file == Some(&name) {
            IdentifiedBy::User
        } else {
            IdentifiedBy::Checksum
        };
        Self {
            title,
            identified_by,
            file,
        }
    }

    pub fn path(&self) -> &Path {
        &self.file.path
    }

    pub fn size(&self) -> u64 {
        self.file.size
    }
}

impl TitleFolder {
    pub fn new(roms_folder: &Path, title: &str) -> Self {
        Self {
            path: roms_folder.join(text::slug(title)),
        }
    }

    /// Returns the folders of all the titles in `roms_folder`.
    pub fn list(roms_folder: &Path) -> Result<Vec<Self>> {
        let mut folders = Vec::new();
        for path in disk::children(roms_folder)? {
            if path.is_dir() && !is_hidden(&path) {
                folders.push(Self { path });
            }
        }
        Ok(folders)
    }

    /// Returns the folder's ROMs, without any that cannot be opened.
    pub fn read_roms(&self) -> Result<Vec<StoredRom>> {
        let record = self.load_record();
        let mut roms = Vec::new();
        for path in disk::children(&self.path)? {
            if !path.is_file() || is_hidden(&path) || path.ends_with(RECORD_FILE) {
                continue;
            }
            if let Ok(file) = RomFile::inspect(&path) {
                roms.push(StoredRom::new(file, record.as_ref()));
            }
        }
        Ok(roms)
    }

    /// Copies `source` into the folder, and puts the copy's checksums in the cache.
    pub fn add(
        &self,
        title: &str,
        source: &RomSource,
        identified_by: IdentifiedBy,
        checksums: &ChecksumCache,
        reporter: Reporter,
    ) -> Result<StoredRom> {
        disk::require_space(&self.path, source.size(), &format!("for the ROM {title}"))?;
        Tree::create(&self.path)?;
        let mut copy = NamedTempFile::new_in(&self.path).cannot("write in", &self.path)?;
        let digest = self.write_copy(source, &mut copy, reporter)?;

        let mut name = safe_file_name(&preferred_file_name(source));
        if self.path.join(&name).exists() {
            name = format!("{}-{name}", &digest.to_string()[..HASH_PREFIX_DIGITS]);
        }
        let path = self.path.join(&name);
        let named_file = match identified_by {
            IdentifiedBy::User => Some(name),
            IdentifiedBy::Checksum => self.load_record().and_then(|record| record.named_file),
        };
        copy.persist(&path)
            .map_err(|failure| failure.error)
            .cannot("write", &path)?;
        let record = TitleRecord {
            title: title.to_owned(),
            named_file,
        };
        store::save(&self.path.join(RECORD_FILE), &record)?;

        let file = RomFile::inspect(&path)?;
        checksums.insert(&file, Conversion::IDENTITY, digest.into());
        if let Some(checksum) = &source.format.checksum {
            checksums.insert(&file, Conversion::IDENTITY, checksum.clone());
        }
        Ok(StoredRom {
            title: record.title,
            identified_by,
            file,
        })
    }

    /// Writes `source` to `copy`, makes that read-only and durable, and returns its hash.
    fn write_copy(
        &self,
        source: &RomSource,
        copy: &mut NamedTempFile,
        reporter: Reporter,
    ) -> Result<Sha256> {
        let meter = reporter.meter(Some(source.size()));
        let mut hasher = hash::Hasher::default();
        let mut buffer = vec![0; hash::BUFFER_BYTES];
        hash::read_chunks(source.open()?, &source.file.path, &mut buffer, |chunk| {
            hasher.update(chunk);
            copy.write_all(chunk).cannot("write in", &self.path)?;
            meter.add(chunk.len() as u64)
        })?;
        // Games are given this file's path, and must not change it. A drive that has no modes
        // refuses this, but the copy is still good.
        let file = copy.as_file();
        let _ = file.set_permissions(Permissions::from_mode(0o400));
        file.sync_all().cannot("write in", &self.path)?;
        Ok(hasher.finish())
    }

    /// Returns the record, or `None` if it is absent or damaged. A file still matches by its
    /// content without one, so a damaged record costs only the title.
    fn load_record(&self) -> Option<TitleRecord> {
        store::load(&self.path.join(RECORD_FILE)).ok().flatten()
    }
}

fn is_hidden(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Returns the catalogue's name for the file if it has one, because emulators go by the extension.
fn preferred_file_name(source: &RomSource) -> String {
    if let Some(name) = &source.format.file_name {
        return name.clone();
    }
    match &source.format.extension {
        Some(extension) => format!("rom.{extension}"),
        None => source.file.name().into_owned(),
    }
}

/// Returns `name` in plain ASCII, as neither a hidden file nor the record. A long name loses its
/// start, so that it keeps its extension.
fn safe_file_name(name: &str) -> String {
    let ascii = name.replace(|letter| !is_safe_in_name(letter), "_");
    let start = ascii.len().saturating_sub(MAX_NAME_BYTES);
    let safe = ascii[start..].trim_start_matches('.');
    if safe.is_empty() || safe == RECORD_FILE {
        "rom.bin".into()
    } else {
        safe.into()
    }
}

fn is_safe_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || " ()[],.+-".contains(letter)
}
