//! The store finds a dump among the user's imported ROMs.
//!
//! A dump is present if any stored file converts to one of its formats. That goes by content, so
//! two catalogues may call one dump different things. Only a dump with no checksum goes by its
//! title.

use std::{
    path::{Path, PathBuf},
    slice,
};

use super::{
    checksum_cache::ChecksumCache,
    convert::Conversion,
    file::RomFile,
    source::RomSource,
    title_folder::{IdentifiedBy, StoredRom, TitleFolder},
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    fs::hash::{Algorithm, Checksum},
    progress::Reporter,
    store::rom_dump::{RomDump, RomFormat},
    text,
};

pub struct RomStore {
    folder: PathBuf,
    roms: Vec<StoredRom>,
    checksums: ChecksumCache,
}

impl RomStore {
    pub fn open(setup: &Setup) -> Result<Self> {
        let folder = setup.data_dir.join("roms");
        let mut roms = Vec::new();
        for title_folder in TitleFolder::list(&folder)? {
            roms.extend(title_folder.read_roms()?);
        }
        Ok(Self {
            folder,
            roms,
            checksums: ChecksumCache::open(&setup.cache_dir),
        })
    }

    /// Returns one file for each title, sorted by title. A file that the user named is preferred.
    pub fn list(&self) -> Vec<StoredRom> {
        let mut roms = self.roms.clone();
        roms.sort_by(|left, right| {
            let by_title = left.title.cmp(&right.title);
            by_title.then(left.identified_by.cmp(&right.identified_by))
        });
        roms.dedup_by(|rom, previous| rom.title == previous.title);
        roms
    }

    /// Returns a source for the first of the dump's formats that a stored file converts to.
    pub fn find(&self, dump: &RomDump, reporter: Reporter) -> Result<Option<RomSource>> {
        if !dump.has_checksum() {
            let file = self.named_file(&dump.title);
            return Ok(file.map(RomSource::from_named_file));
        }
        for format in &dump.formats {
            if let Some(source) = self.find_format(format, reporter)? {
                return Ok(Some(source));
            }
        }
        Ok(None)
    }

    pub fn is_present(&self, dump: &RomDump, reporter: Reporter) -> Result<bool> {
        Ok(self.find(dump, reporter)?.is_some())
    }

    pub fn first_present<'a>(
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

    /// Returns a source for the dump's format that has this extension, or else for its first
    /// format. If no stored file converts to that one, any format that is present will do.
    pub fn source_for(
        &self,
        dump: &RomDump,
        extension: Option<&str>,
        reporter: Reporter,
    ) -> Result<RomSource> {
        let Some(present) = self.find(dump, reporter)? else {
            return Err(missing_rom_error(slice::from_ref(dump)));
        };
        let Some(wanted) = preferred_format(dump, extension) else {
            return Ok(present);
        };
        let converted = if wanted.checksum.is_some() {
            self.find_format(wanted, reporter)?
        } else {
            Conversion::for_layout(present.file.magic, wanted)
                .map(|conversion| RomSource::new(&present.file, conversion, wanted))
        };
        Ok(converted.unwrap_or(present))
    }

    /// Returns the path of a file that has the dump in its first format. If that takes a
    /// conversion, the file is made now.
    pub fn ensure_file(&self, dump: &RomDump, reporter: Reporter) -> Result<PathBuf> {
        let source = self.source_for(dump, None, reporter)?;
        if source.conversion.is_identity() {
            return Ok(source.file.path);
        }
        let copy = self.copy_in(&dump.title, &source, IdentifiedBy::Checksum, reporter)?;
        Ok(copy.file.path)
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    /// Copies `source` into the store, where later searches try it first.
    pub(super) fn add(
        &mut self,
        title: &str,
        source: &RomSource,
        identified_by: IdentifiedBy,
        reporter: Reporter,
    ) -> Result<()> {
        let rom = self.copy_in(title, source, identified_by, reporter)?;
        self.roms.insert(0, rom);
        Ok(())
    }

    /// Returns whether the file that the user has named `title` has the same content as `file`.
    pub(super) fn has_named_copy(
        &self,
        title: &str,
        file: &RomFile,
        reporter: Reporter,
    ) -> Result<bool> {
        let stored_checksum = match self.named_file(title) {
            Some(stored) => Some(self.sha256(stored, reporter)?),
            None => None,
        };
        let checksum = self.sha256(file, reporter)?;
        Ok(stored_checksum == Some(checksum))
    }

    /// Returns a source for `format` from one of `files`, if one converts to its checksum. A file
    /// that is in the format already is preferred to one that must be converted.
    pub(super) fn match_format<'a>(
        &self,
        files: impl IntoIterator<Item = &'a RomFile>,
        format: &RomFormat,
        reporter: Reporter,
    ) -> Result<Option<RomSource>> {
        let Some(wanted) = &format.checksum else {
            return Ok(None);
        };
        let mut candidates = Vec::new();
        for file in files {
            for conversion in Conversion::candidates(file.magic, file.size, format) {
                candidates.push((file, conversion));
            }
        }
        candidates.sort_by_key(|(_, conversion)| !conversion.is_identity());
        for (file, conversion) in candidates {
            let checksum = self
                .checksums
                .checksum(file, conversion, wanted.algorithm, reporter)?;
            if checksum == *wanted {
                return Ok(Some(RomSource::new(file, conversion, format)));
            }
        }
        Ok(None)
    }

    fn find_format(&self, format: &RomFormat, reporter: Reporter) -> Result<Option<RomSource>> {
        self.match_format(self.roms.iter().map(|rom| &rom.file), format, reporter)
    }

    fn named_file(&self, title: &str) -> Option<&RomFile> {
        self.roms
            .iter()
            .find(|rom| rom.identified_by == IdentifiedBy::User && rom.title == title)
            .map(|rom| &rom.file)
    }

    fn sha256(&self, file: &RomFile, reporter: Reporter) -> Result<Checksum> {
        self.checksums
            .checksum(file, Conversion::IDENTITY, Algorithm::Sha256, reporter)
    }

    fn copy_in(
        &self,
        title: &str,
        source: &RomSource,
        identified_by: IdentifiedBy,
        reporter: Reporter,
    ) -> Result<StoredRom> {
        let folder = TitleFolder::new(&self.folder, title);
        folder.add(title, source, identified_by, &self.checksums, reporter)
    }
}

/// Returns the dump's format that has this extension, or else its first.
fn preferred_format<'a>(dump: &'a RomDump, extension: Option<&str>) -> Option<&'a RomFormat> {
    if let Some(extension) = extension.map(str::to_lowercase) {
        for format in &dump.formats {
            if format.extension.as_ref() == Some(&extension) {
                return Some(format);
            }
        }
    }
    dump.formats.first()
}

/// Returns the error that the user has none of `dumps`, any one of which would do.
pub fn missing_rom_error(dumps: &[RomDump]) -> Error {
    let error = Error::failed("a ROM is missing");
    let Some(first) = dumps.first() else {
        return error
            .why("the recipe uses one, but its .mediaitem.json lists no romDependencies")
            .remedy(
                "run `forge-tui library update`, or list the ROM there and use `forge-tui rom add`",
            );
    };
    let remedy = if dumps.iter().any(RomDump::has_checksum) {
        "import your dump with `forge-tui rom add FILE`".to_owned()
    } else {
        let title = text::quote(&first.title);
        format!("import your dump with `forge-tui rom add FILE --as {title}`")
    };
    let titles = text::join(dumps.iter().map(|dump| &dump.title), " or ");
    error.why(format!("it needs {titles}")).remedy(remedy)
}
