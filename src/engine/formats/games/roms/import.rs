//! An import finds the known dumps among the user's files and archives, and copies them into the
//! store. The originals are only ever read.

use std::{
    collections::HashSet,
    fs::File,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use super::{
    convert::Conversion,
    file::RomFile,
    imported_file::{ImportFinding, ImportedFile},
    input_files,
    source::RomSource,
    store::RomStore,
    title_folder::IdentifiedBy,
};
use crate::engine::{
    archive::{self, ArchiveFormat, Unpack},
    error::{Error, ErrorKind, IoContext, Result},
    fs::{
        lock::Lock,
        path::RelPath,
        tree::{self, EntryKind, Tree, TreeEntry},
        writer::Digests,
    },
    progress::Reporter,
    store::rom_dump::RomDump,
    text,
};

const COMPRESSED_DISC_SUFFIXES: [&str; 6] =
    [".chd", ".rvz", ".wbfs", ".ciso", ".nkit", ".nkit.iso"];
const COMPRESSED_DISC_REASON: &str =
    "it is a compressed disc; the plain image (.iso or .bin) is needed";
/// Before it is unpacked, an archive inside an archive can be told only by its name.
const INNER_ARCHIVE_SUFFIXES: [&str; 2] = [".zip", ".7z"];
/// A collection is an archive of archives. One that is much deeper may contain itself.
const MAX_ARCHIVE_DEPTH: usize = 3;

pub struct RomImport<'a> {
    pub roms: RomStore,
    pub known_dumps: &'a [RomDump],
    /// This is the title that the user has given the one file, with `--as`.
    pub title: Option<&'a str>,
    pub reporter: Reporter<'a>,
}

/// This is a known dump that a file has the checksum of, as it is or after a conversion.
struct DumpMatch<'a> {
    dump: &'a RomDump,
    source: RomSource,
}

/// This decides from their names and sizes which members of an archive are worth unpacking.
struct MemberFilter {
    /// These are the sizes of the formats that have a checksum. `None` allows any size.
    known_sizes: HashSet<Option<u64>>,
    /// With a trusted title, any member may be the ROM.
    accepts_all: bool,
    accepts_archives: bool,
    /// This is the first member that was a compressed disc, which can explain an empty result.
    compressed_disc: OnceLock<String>,
}

impl<'a> RomImport<'a> {
    pub fn run(mut self, paths: &[PathBuf]) -> Result<Vec<ImportedFile>> {
        let files = input_files::collect(paths, self.reporter)?;
        if let Some(title) = self.title {
            self.check_title(title, files.len())?;
        }
        let Some(_lock) = Lock::exclusive(&self.roms.folder().join(".lock"))? else {
            let error = Error::failed("another import is running");
            return Err(error.remedy("wait for it, and try again"));
        };

        tree::remove(&self.scratch_folder())?;
        let mut results = Vec::new();
        for path in &files {
            self.reporter.check()?;
            self.reporter.note(path.display().to_string());
            results.extend(self.import_file(path, &text::path(path), 0)?);
        }
        tree::remove(&self.scratch_folder())?;
        Ok(results)
    }

    fn scratch_folder(&self) -> PathBuf {
        self.roms.folder().join(".unpacked")
    }

    /// Fails unless `--as` names exactly one file, and warns of a title that no recipe asks for.
    fn check_title(&self, title: &str, file_count: usize) -> Result<()> {
        if file_count != 1 {
            let what = format!("`--as` names one file, not {file_count}");
            return Err(Error::invalid(what).remedy("give that file alone"));
        }
        if self.known_dumps.iter().any(|dump| dump.title == title) {
            return Ok(());
        }
        let mut warning = format!("no recipe asks for a ROM called `{title}`");
        let known_titles = self.known_dumps.iter().map(|dump| dump.title.as_str());
        if let Some(nearest) = text::nearest(title, known_titles) {
            warning += &format!("; did you mean `{nearest}`?");
        }
        self.reporter.warn(warning);
        Ok(())
    }

    /// Returns the user's title if it has to be taken on trust, which is when no known dump has
    /// that title or one that does has no checksum.
    fn trusted_title(&self) -> Option<&'a str> {
        let title = self.title?;
        let same_title: Vec<_> = self
            .known_dumps
            .iter()
            .filter(|dump| dump.title == title)
            .collect();
        if same_title.is_empty() || same_title.iter().any(|dump| !dump.has_checksum()) {
            return Some(title);
        }
        None
    }

    /// Imports a file that lies `depth` archives deep, and that messages call `name`. A file that
    /// cannot be read is reported as unrecognised, and the import goes on.
    fn import_file(&mut self, path: &Path, name: &str, depth: usize) -> Result<Vec<ImportedFile>> {
        match self.try_import_file(path, name, depth) {
            Ok(results) => Ok(results),
            Err(error) if stops_import(&error) => Err(error),
            Err(error) => Ok(vec![ImportedFile::unrecognised(name, error.to_string())]),
        }
    }

    fn try_import_file(
        &mut self,
        path: &Path,
        name: &str,
        depth: usize,
    ) -> Result<Vec<ImportedFile>> {
        let file = File::open(path).cannot("read", path)?;
        let is_archive = ArchiveFormat::detect(&archive::first_bytes(&file)).is_some();
        // An archive may be a known dump itself, but a trusted title means the ROM inside it.
        let may_be_rom = !is_archive || self.trusted_title().is_none();
        if may_be_rom && let Some(finding) = self.store_if_recognised(path)? {
            return Ok(vec![ImportedFile::new(name, finding)]);
        }
        if is_archive {
            let results = self.import_archive(&file, name, depth)?;
            if !results.is_empty() {
                return Ok(results);
            }
        }
        let reason = if let Some(title) = self.title {
            format!("it does not have the checksum of {title}")
        } else if has_suffix(name, &COMPRESSED_DISC_SUFFIXES) {
            COMPRESSED_DISC_REASON.into()
        } else if has_suffix(name, &[".cue"]) {
            "a cue sheet is not needed, only its .bin".into()
        } else if is_archive {
            "nothing in it matches a ROM that the libraries know".into()
        } else {
            "it matches no ROM that the libraries know".into()
        };
        Ok(vec![ImportedFile::unrecognised(name, reason)])
    }

    fn import_archive(
        &mut self,
        archive: &File,
        name: &str,
        depth: usize,
    ) -> Result<Vec<ImportedFile>> {
        // Each archive gets a folder of its own. Checksums are cached by path, size and time, and
        // the members of two archives could otherwise share all three.
        let folder = Tree::create(&self.scratch_folder().join(text::slug(name)))?;
        let results = self.import_members(archive, name, &folder, depth);
        tree::remove(folder.path())?;
        results
    }

    /// Unpacks the likely members into `folder`, and reports those that are recognised.
    fn import_members(
        &mut self,
        archive: &File,
        name: &str,
        folder: &Tree,
        depth: usize,
    ) -> Result<Vec<ImportedFile>> {
        let filter = self.member_filter(depth);
        let unpack = Unpack {
            archive,
            name,
            dest: folder,
            digests: &Digests::default(),
            wanted: &|member, size| filter.accepts(member, size),
            plain_only: false,
            reporter: self.reporter,
        };
        unpack.run()?;

        let mut results = Vec::new();
        for member in self.members_to_try(folder)? {
            let path = folder.host_path(&member.path);
            let member_name = format!("{name}: {}", member.path);
            if filter.is_inner_archive(&member_name) {
                let mut inner_results = self.import_file(&path, &member_name, depth + 1)?;
                inner_results.retain(|result| result.finding.title().is_some());
                results.extend(inner_results);
            } else if let Some(finding) = self.store_if_recognised(&path)? {
                results.push(ImportedFile::new(&member_name, finding));
            }
        }
        if results.is_empty()
            && let Some(disc) = filter.compressed_disc.get()
        {
            let disc_name = format!("{name}: {disc}");
            let result = ImportedFile::unrecognised(&disc_name, COMPRESSED_DISC_REASON);
            results.push(result);
        }
        Ok(results)
    }

    fn member_filter(&self, depth: usize) -> MemberFilter {
        let known_sizes = self
            .known_dumps
            .iter()
            .flat_map(|dump| &dump.formats)
            .filter(|format| format.checksum.is_some())
            .map(|format| format.size)
            .collect();
        MemberFilter {
            known_sizes,
            accepts_all: self.trusted_title().is_some(),
            accepts_archives: depth + 1 < MAX_ARCHIVE_DEPTH,
            compressed_disc: OnceLock::new(),
        }
    }

    /// Returns the files that were unpacked into `folder`. A trusted title means the largest one,
    /// because the others will be such things as a read-me or a cue sheet.
    fn members_to_try(&self, folder: &Tree) -> Result<Vec<TreeEntry>> {
        let mut members = folder.walk(&RelPath::root())?;
        members.retain(|member| matches!(member.kind, EntryKind::File { .. }));
        if self.trusted_title().is_none() {
            return Ok(members);
        }
        match members.into_iter().max_by_key(TreeEntry::size) {
            Some(largest) => Ok(vec![largest]),
            None => Ok(Vec::new()),
        }
    }

    /// Stores the file at `path` if it is a known dump or has a trusted title.
    fn store_if_recognised(&mut self, path: &Path) -> Result<Option<ImportFinding>> {
        let file = RomFile::inspect(path)?;
        let matched = self.identify(&file)?;
        if let Some(title) = self.trusted_title() {
            return Ok(Some(self.store_named(title, &file)?));
        }
        match matched {
            Some(matched) => Ok(Some(self.store_matched(matched)?)),
            None => Ok(None),
        }
    }

    fn store_named(&mut self, title: &str, file: &RomFile) -> Result<ImportFinding> {
        let title = title.to_owned();
        if self.roms.has_named_copy(&title, file, self.reporter)? {
            return Ok(ImportFinding::AlreadyStored { title });
        }
        let source = RomSource::from_named_file(file);
        self.roms
            .add(&title, &source, IdentifiedBy::User, self.reporter)?;
        Ok(ImportFinding::Added { title })
    }

    fn store_matched(&mut self, matched: DumpMatch) -> Result<ImportFinding> {
        let DumpMatch { dump, source } = matched;
        let title = dump.title.clone();
        if self.roms.is_present(dump, self.reporter)? {
            return Ok(ImportFinding::AlreadyStored { title });
        }
        self.roms
            .add(&title, &source, IdentifiedBy::Checksum, self.reporter)?;
        Ok(ImportFinding::Added { title })
    }

    /// Returns the dump that `file` is as it stands, or else the first one that it converts to.
    /// If the user has given a title, only the dumps with that title count.
    fn identify(&self, file: &RomFile) -> Result<Option<DumpMatch<'a>>> {
        let mut first_converted = None;
        for dump in self.known_dumps {
            if self.title.is_some_and(|title| dump.title != title) {
                continue;
            }
            for format in &dump.formats {
                let Some(source) = self.roms.match_format([file], format, self.reporter)? else {
                    continue;
                };
                if source.conversion.is_identity() {
                    return Ok(Some(DumpMatch { dump, source }));
                }
                if first_converted.is_none() {
                    first_converted = Some(DumpMatch { dump, source });
                }
            }
        }
        Ok(first_converted)
    }
}

impl MemberFilter {
    /// Returns whether a member is worth unpacking, and notes the first compressed disc.
    fn accepts(&self, name: &[u8], size: u64) -> bool {
        let name = String::from_utf8_lossy(name);
        if has_suffix(&name, &COMPRESSED_DISC_SUFFIXES) {
            self.compressed_disc.get_or_init(|| name.to_string());
        }
        self.accepts_all || self.is_inner_archive(&name) || self.could_be_dump(size)
    }

    fn is_inner_archive(&self, name: &str) -> bool {
        self.accepts_archives && has_suffix(name, &INNER_ARCHIVE_SUFFIXES)
    }

    fn could_be_dump(&self, size: u64) -> bool {
        self.known_sizes
            .iter()
            .any(|known| known.is_none_or(|known| Conversion::could_reach(size, known)))
    }
}

/// Returns whether `error` ends the whole import, and not only that of one file.
fn stops_import(error: &Error) -> bool {
    matches!(
        error.kind,
        ErrorKind::Cancelled | ErrorKind::NoSpace | ErrorKind::Invalid
    )
}

/// Returns whether `name` ends in one of the lower-case `suffixes`, whatever its own case.
fn has_suffix(name: &str, suffixes: &[&str]) -> bool {
    let name = name.to_lowercase();
    suffixes.iter().any(|suffix| name.ends_with(suffix))
}
