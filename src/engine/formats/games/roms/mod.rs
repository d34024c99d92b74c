//! The user's ROMs: `DATA/roms/SLUG/` holds `dump.json` and the files of one title.
//!
//! A dump is present if any held file converts to one of its formats. That goes by content, so two
//! catalogues may call one dump different things. Only a dump with no checksum goes by its title.

pub mod convert;
pub mod import;
pub mod memo;

use std::{
    fs::Permissions,
    io::{Read, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use self::{
    convert::Conversion,
    memo::{Candidate, Memo},
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, IoContext, Result},
    fs::{disk, hash, tree::Tree},
    progress::Reporter,
    store::{
        self,
        rom_dump::{RomDump, RomFormat},
    },
    text,
};

pub use self::import::{Import, ImportedFile};

const RECORD: &str = "dump.json";

pub struct RomStore {
    folder: PathBuf,
    held: Vec<StoredRom>,
    memo: Memo,
}

#[derive(Debug, Clone)]
pub struct StoredRom {
    pub title: String,
    /// The user said what it is; no checksum did.
    pub is_named: bool,
    file: Candidate,
}

#[derive(Serialize, Deserialize)]
struct Record {
    title: String,
    /// The file that the user named with `--as`.
    named: Option<String>,
}

/// A file, and how to read it as one format of a dump.
#[derive(Debug, Clone)]
pub struct RomSource {
    file: Candidate,
    conversion: Conversion,
    format: RomFormat,
    pub size: u64,
}

impl StoredRom {
    pub fn path(&self) -> &Path {
        &self.file.path
    }

    pub fn size(&self) -> u64 {
        self.file.size
    }
}

impl RomSource {
    fn new(file: &Candidate, conversion: Conversion, format: &RomFormat) -> Self {
        Self {
            file: file.clone(),
            conversion,
            format: format.clone(),
            size: conversion.size(file.size),
        }
    }

    pub fn open(&self) -> Result<impl Read + use<>> {
        self.file.read(self.conversion)
    }

    pub fn describe(&self) -> String {
        let name = self.file.path.file_name().unwrap_or_default().display();
        let proof = if self.format.checksum.is_some() {
            "checksum matches"
        } else {
            "named by you"
        };
        format!("{name}, {}, {proof}", text::bytes(self.size))
    }
}

impl RomStore {
    pub fn open(setup: &Setup) -> Result<Self> {
        let folder = setup.data_dir.join("roms");
        let mut held = Vec::new();
        let is_hidden = |path: &Path| {
            path.file_name()
                .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        };
        for title in disk::children(&folder)?
            .iter()
            .filter(|path| path.is_dir() && !is_hidden(path))
        {
            // Without its record a file still matches by content, so a damaged one costs only the title.
            let record: Option<Record> = store::load(&title.join(RECORD)).ok().flatten();
            let files = disk::children(title)?;
            for path in files
                .iter()
                .filter(|path| path.is_file() && !is_hidden(path) && !path.ends_with(RECORD))
            {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                held.extend(Candidate::open(path).ok().map(|file| {
                    StoredRom {
                        title: record
                            .as_ref()
                            .map_or(name.to_string(), |record| record.title.clone()),
                        is_named: record
                            .as_ref()
                            .is_some_and(|record| record.named.as_deref() == Some(&name)),
                        file,
                    }
                }));
            }
        }
        Ok(Self {
            folder,
            held,
            memo: Memo::open(&setup.cache_dir),
        })
    }

    /// One file for each title, sorted.
    pub fn list(&self) -> Vec<StoredRom> {
        let mut held = self.held.clone();
        held.sort_by(|a, b| (&a.title, !a.is_named).cmp(&(&b.title, !b.is_named)));
        held.dedup_by(|a, b| a.title == b.title);
        held
    }

    /// The first of the dump's formats that a held file converts to.
    pub fn find(&self, dump: &RomDump, reporter: Reporter) -> Result<Option<RomSource>> {
        if !dump.has_checksum() {
            let named = self
                .held
                .iter()
                .find(|held| held.is_named && held.title == dump.title);
            return Ok(named.map(|held| {
                RomSource::new(&held.file, Conversion::default(), &RomFormat::default())
            }));
        }
        dump.formats
            .iter()
            .find_map(|format| self.find_format(format, reporter).transpose())
            .transpose()
    }

    fn find_format(&self, format: &RomFormat, reporter: Reporter) -> Result<Option<RomSource>> {
        self.first_match(self.held.iter().map(|held| &held.file), format, reporter)
    }

    /// Prefers a file that is in `format` already to one that must be converted.
    fn first_match<'a>(
        &self,
        files: impl Iterator<Item = &'a Candidate>,
        format: &RomFormat,
        reporter: Reporter,
    ) -> Result<Option<RomSource>> {
        let Some(wanted) = &format.checksum else {
            return Ok(None);
        };
        let mut ways: Vec<_> = files
            .flat_map(|file| {
                Conversion::candidates(file.magic, file.size, format)
                    .into_iter()
                    .map(move |way| (file, way))
            })
            .collect();
        ways.sort_by_key(|(_, way)| !way.is_identity());
        for (file, way) in ways {
            if self.memo.checksum(file, way, wanted.algorithm, reporter)? == *wanted {
                return Ok(Some(RomSource::new(file, way, format)));
            }
        }
        Ok(None)
    }

    pub fn is_present(&self, dump: &RomDump, reporter: Reporter) -> Result<bool> {
        Ok(self.find(dump, reporter)?.is_some())
    }

    pub fn any_present<'a>(
        &self,
        dumps: &'a [RomDump],
        reporter: Reporter,
    ) -> Result<Option<&'a RomDump>> {
        for dump in dumps {
            if self.is_present(dump, reporter)? {
                return Ok(Some(dump));
            }
        }
        Ok(None)
    }

    pub fn first_present<'a>(
        &self,
        dumps: &'a [RomDump],
        reporter: Reporter,
    ) -> Result<&'a RomDump> {
        self.any_present(dumps, reporter)?
            .ok_or_else(|| missing(dumps))
    }

    /// The dump in the format that has this extension, else in the first listed.
    pub fn form_for(
        &self,
        dump: &RomDump,
        extension: Option<&str>,
        reporter: Reporter,
    ) -> Result<RomSource> {
        let any = self.find(dump, reporter)?.ok_or_else(|| missing([dump]))?;
        let extension = extension.map(str::to_lowercase);
        let by_name = dump
            .formats
            .iter()
            .find(|format| extension.is_some() && format.extension == extension);
        let Some(wanted) = by_name.or(dump.formats.first()) else {
            return Ok(any);
        };
        let form = match wanted.checksum {
            Some(_) => self.find_format(wanted, reporter)?,
            None => Conversion::by_layout(any.file.magic, wanted)
                .map(|way| RomSource::new(&any.file, way, wanted)),
        };
        Ok(form.unwrap_or(any))
    }

    /// A file that holds the dump in its first listed format, made now if need be.
    pub fn path_of(&self, dump: &RomDump, reporter: Reporter) -> Result<PathBuf> {
        let form = self.form_for(dump, None, reporter)?;
        if form.conversion.is_identity() {
            return Ok(form.file.path);
        }
        Ok(self.keep(&dump.title, &form, false, reporter)?.file.path)
    }

    /// Copies `form` into the folder of `title`. Nothing there is overwritten.
    fn keep(
        &self,
        title: &str,
        form: &RomSource,
        is_named: bool,
        reporter: Reporter,
    ) -> Result<StoredRom> {
        let folder = self.folder.join(text::slug(title));
        disk::require_space(&folder, form.size, &format!("for the ROM {title}"))?;
        Tree::create(&folder)?;
        let mut draft = tempfile::NamedTempFile::new_in(&folder).cannot("write in", &folder)?;
        let (meter, mut hasher) = (reporter.meter(Some(form.size)), hash::Hasher::default());
        hash::read_chunks(
            form.open()?,
            &form.file.path,
            &mut vec![0; hash::BUFFER_BYTES],
            |chunk| {
                hasher.update(chunk);
                draft.write_all(chunk).cannot("write in", &folder)?;
                meter.add(chunk.len() as u64)
            },
        )?;
        // Games are given this path. A drive without modes refuses, and the file is still good.
        let _ = draft
            .as_file()
            .set_permissions(Permissions::from_mode(0o400));
        draft.as_file().sync_all().cannot("write in", &folder)?;

        let digest = hasher.finish();
        let mut name = file_name(form);
        if folder.join(&name).exists() {
            name = format!("{}-{name}", &digest.to_string()[..12]);
        }
        let earlier: Option<Record> = store::load(&folder.join(RECORD)).ok().flatten();
        let named = if is_named {
            Some(name.clone())
        } else {
            earlier.and_then(|record| record.named)
        };
        let path = folder.join(name);
        draft
            .persist(&path)
            .map_err(|failure| failure.error)
            .cannot("write", &path)?;
        store::save(
            &folder.join(RECORD),
            &Record {
                title: title.to_owned(),
                named,
            },
        )?;

        let file = Candidate::open(&path)?;
        for sum in [digest.into()]
            .into_iter()
            .chain(form.format.checksum.clone())
        {
            self.memo.remember(&file, Conversion::default(), sum);
        }
        Ok(StoredRom {
            title: title.to_owned(),
            is_named,
            file,
        })
    }
}

/// The catalogue's name for the file, made safe. Emulators go by its extension.
fn file_name(form: &RomSource) -> String {
    let original = form
        .file
        .path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let typed = form
        .format
        .extension
        .as_ref()
        .map(|extension| format!("rom.{extension}"));
    let name = form
        .format
        .file_name
        .clone()
        .or(typed)
        .unwrap_or_else(|| original.into());
    let is_safe = |c: char| c.is_ascii_alphanumeric() || " ()[],.+-".contains(c);
    let safe: String = name
        .chars()
        .map(|c| if is_safe(c) { c } else { '_' })
        .collect();
    let safe = safe[safe.len().saturating_sub(120)..].trim_start_matches('.');
    if safe.is_empty() || safe == RECORD {
        "rom.bin".into()
    } else {
        safe.into()
    }
}

/// Says that none of `dumps` is held.
pub fn missing<'a>(dumps: impl IntoIterator<Item = &'a RomDump>) -> Error {
    let dumps: Vec<_> = dumps.into_iter().collect();
    let error = Error::failed("a ROM is missing");
    let titles = text::join(dumps.iter().map(|dump| &dump.title), " or ");
    let remedy = match dumps.first() {
        None => {
            return error
                .why("the recipe uses one, but its .mediaitem.json lists no romDependencies")
                .remedy("run `forge-tui library update`, or list the ROM there and use `forge-tui rom add`");
        }
        Some(first) if !dumps.iter().any(|dump| dump.has_checksum()) => {
            format!(
                "import your dump with `forge-tui rom add FILE --as {}`",
                text::quote(&first.title)
            )
        }
        Some(_) => "import your dump with `forge-tui rom add FILE`".into(),
    };
    error.why(format!("it needs {titles}")).remedy(remedy)
}
