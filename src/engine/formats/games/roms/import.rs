//! Finding known dumps among the user's files. The originals are only ever read.

use std::{
    collections::HashSet,
    fs::File,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use serde::Serialize;

use super::{RomSource, RomStore, convert::Conversion, memo::Candidate};
use crate::engine::{
    archive::{self, Unpack},
    error::{Error, ErrorKind, IoContext, Result},
    fs::{
        disk,
        hash::Algorithm,
        lock::Lock,
        path::RelPath,
        tree::{self, EntryKind, Tree},
        writer::Digests,
    },
    progress::Reporter,
    store::rom_dump::{RomDump, RomFormat},
    text::{self, detail_rows::Mark},
};

const PACKED_DISCS: [&str; 6] = [".chd", ".rvz", ".wbfs", ".ciso", ".nkit", ".nkit.iso"];
const PACKED_DISC: &str = "it is a compressed disc; the plain image (.iso or .bin) is needed";
/// Only its name can tell an archive in an archive before it is unpacked.
const INNER_ARCHIVES: [&str; 2] = [".zip", ".7z"];
/// A collection is an archive of archives. Much deeper is an archive that holds itself.
const MAX_DEPTH: usize = 3;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ImportedFile {
    /// For a member of an archive, `ARCHIVE: MEMBER`.
    pub file: String,
    #[serde(flatten)]
    pub finding: Finding,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "result", rename_all = "snake_case")]
pub enum Finding {
    Added { title: String },
    Known { title: String },
    Unrecognised { reason: String },
}

pub struct Import<'a> {
    pub roms: RomStore,
    pub known: &'a [RomDump],
    /// The title that the user says the one file is.
    pub title: Option<&'a str>,
    pub reporter: Reporter<'a>,
}

impl Finding {
    pub fn title(&self) -> Option<&str> {
        match self {
            Self::Added { title } | Self::Known { title } => Some(title),
            Self::Unrecognised { .. } => None,
        }
    }
}

impl ImportedFile {
    pub fn describe(&self) -> (Mark, String) {
        match &self.finding {
            Finding::Added { title } => {
                (Mark::Good, format!("{title}: imported from {}", self.file))
            }
            Finding::Known { title } => {
                (Mark::Good, format!("{title}: already held ({})", self.file))
            }
            Finding::Unrecognised { reason } => (
                Mark::Bad,
                format!("{}: not recognised; {reason}", self.file),
            ),
        }
    }
}

impl Import<'_> {
    pub fn run(mut self, paths: &[PathBuf]) -> Result<Vec<ImportedFile>> {
        let (mut files, mut absent) = (Vec::new(), Vec::new());
        for path in paths {
            match path.metadata().cannot("read", path) {
                Ok(_) => self.gather(path, &mut files, &mut HashSet::new())?,
                Err(error) => absent.push(error.or_remedy("check the path")),
            }
        }
        if let Some(error) = absent.first().filter(|_| files.is_empty()) {
            return Err(error.clone());
        }
        absent
            .iter()
            .for_each(|error| self.reporter.warn(error.to_string()));
        if let Some(title) = self.title {
            self.check_title(title, files.len())?;
        }
        let _alone = Lock::exclusive(&self.roms.folder.join(".lock"))?.ok_or_else(|| {
            Error::failed("another import is running").remedy("wait for it, and try again")
        })?;

        tree::remove(&self.scratch())?;
        let mut sorted = Vec::new();
        for path in &files {
            self.reporter.check()?;
            self.reporter.note(path.display().to_string());
            sorted.extend(self.sort(path, &text::path(path), 0)?);
        }
        tree::remove(&self.scratch())?;
        Ok(sorted)
    }

    fn scratch(&self) -> PathBuf {
        self.roms.folder.join(".unpacked")
    }

    fn gather(
        &self,
        path: &Path,
        files: &mut Vec<PathBuf>,
        seen: &mut HashSet<PathBuf>,
    ) -> Result<()> {
        self.reporter.check()?;
        if path.is_file() {
            files.push(std::path::absolute(path).cannot("read", path)?);
        } else if path.is_dir() && path.canonicalize().is_ok_and(|real| seen.insert(real)) {
            match disk::children(path) {
                Ok(children) => children
                    .iter()
                    .try_for_each(|child| self.gather(child, files, seen))?,
                Err(error) => self.reporter.warn(error.to_string()),
            }
        }
        Ok(())
    }

    fn check_title(&self, title: &str, files: usize) -> Result<()> {
        if files != 1 {
            return Err(
                Error::invalid(format!("`--as` names one file, not {files}"))
                    .remedy("give that file alone"),
            );
        }
        let titles = || self.known.iter().map(|dump| dump.title.as_str());
        if !titles().any(|known| known == title) {
            let hint =
                text::nearest(title, titles()).map(|near| format!("; did you mean `{near}`?"));
            self.reporter.warn(format!(
                "no recipe asks for a ROM called `{title}`{}",
                hint.unwrap_or_default()
            ));
        }
        Ok(())
    }

    /// Whether the user's word is all there is to go on.
    fn trusted_title(&self) -> Option<&str> {
        self.title.filter(|title| {
            let mut same = self
                .known
                .iter()
                .filter(|dump| dump.title == *title)
                .peekable();
            same.peek().is_none() || same.any(|dump| !dump.has_checksum())
        })
    }

    /// A file that cannot be read is a finding like any other.
    fn sort(&mut self, path: &Path, name: &str, depth: usize) -> Result<Vec<ImportedFile>> {
        self.try_sort(path, name, depth)
            .or_else(|error| match error.kind {
                ErrorKind::Cancelled | ErrorKind::NoSpace | ErrorKind::Invalid => Err(error),
                _ => Ok(vec![unrecognised(name, error.to_string())]),
            })
    }

    fn try_sort(&mut self, path: &Path, name: &str, depth: usize) -> Result<Vec<ImportedFile>> {
        let file = File::open(path).cannot("read", path)?;
        let is_archive = archive::ArchiveFormat::detect(&archive::first_bytes(&file)).is_some();
        if !(is_archive && self.trusted_title().is_some())
            && let Some(finding) = self.take(&Candidate::open(path)?)?
        {
            return Ok(vec![ImportedFile {
                file: name.into(),
                finding,
            }]);
        }
        let members = if is_archive {
            self.sort_members(&file, name, depth)?
        } else {
            Vec::new()
        };
        if !members.is_empty() {
            return Ok(members);
        }
        let reason = match self.title {
            Some(title) => format!("it does not have the checksum of {title}"),
            None if ends_in(name, &PACKED_DISCS) => PACKED_DISC.into(),
            None if ends_in(name, &[".cue"]) => "a cue sheet is not needed, only its .bin".into(),
            None if is_archive => "nothing in it matches a ROM that the libraries know".into(),
            None => "it matches no ROM that the libraries know".into(),
        };
        Ok(vec![unrecognised(name, reason)])
    }

    fn sort_members(
        &mut self,
        archive: &File,
        name: &str,
        depth: usize,
    ) -> Result<Vec<ImportedFile>> {
        // Checksums are remembered by path, size and time, and archives' members may share all
        // three but for this folder.
        let dest = Tree::create(&self.scratch().join(text::slug(name)))?;
        let result = self.unpack_and_take(archive, name, &dest, depth);
        tree::remove(dest.path()).and(result)
    }

    fn unpack_and_take(
        &mut self,
        archive: &File,
        name: &str,
        dest: &Tree,
        depth: usize,
    ) -> Result<Vec<ImportedFile>> {
        let formats = self
            .known
            .iter()
            .flat_map(|dump| &dump.formats)
            .filter(|format| format.checksum.is_some());
        let sizes: HashSet<_> = formats.map(|format| format.size).collect();
        let takes_any = self.trusted_title().is_some();
        let is_inner = |member: &str| depth + 1 < MAX_DEPTH && ends_in(member, &INNER_ARCHIVES);
        let packed_disc = OnceLock::new();
        let wanted = |member: &[u8], size| {
            let member = String::from_utf8_lossy(member);
            if ends_in(&member, &PACKED_DISCS) {
                packed_disc.get_or_init(|| format!("{name}: {member}"));
            }
            takes_any
                || is_inner(&member)
                || sizes
                    .iter()
                    .any(|known| known.is_none_or(|known| Conversion::could_reach(size, known)))
        };
        Unpack {
            archive,
            name,
            dest,
            digests: &Digests::default(),
            wanted: &wanted,
            plain_only: false,
            reporter: self.reporter,
        }
        .run()?;

        let mut members = dest.walk(&RelPath::root())?;
        members.retain(|found| matches!(found.kind, EntryKind::File { .. }));
        if takes_any {
            // The rest is a read-me or a cue sheet.
            members = members
                .into_iter()
                .max_by_key(|found| found.size())
                .into_iter()
                .collect();
        }
        let mut sorted = Vec::new();
        for member in members {
            let (path, file) = (
                dest.host_path(&member.path),
                format!("{name}: {}", member.path),
            );
            if is_inner(&file) {
                let found = self.sort(&path, &file, depth + 1)?;
                sorted.extend(found.into_iter().filter(|it| it.finding.title().is_some()));
            } else {
                let finding = self.take(&Candidate::open(&path)?)?;
                sorted.extend(finding.map(|finding| ImportedFile { file, finding }));
            }
        }
        if let Some(disc) = packed_disc.get().filter(|_| sorted.is_empty()) {
            sorted.push(unrecognised(disc, PACKED_DISC.into()));
        }
        Ok(sorted)
    }

    /// Keeps `file` if it is a dump we know.
    fn take(&mut self, file: &Candidate) -> Result<Option<Finding>> {
        let reporter = self.reporter;
        let (title, form, is_held) = match (self.trusted_title(), self.identify(file)?) {
            (Some(title), _) => {
                let as_it_is = Conversion::default();
                let sum = |file| {
                    self.roms
                        .memo
                        .checksum(file, as_it_is, Algorithm::Sha256, reporter)
                };
                let named = self.roms.find(&RomDump::from_title(title), reporter)?;
                let is_held =
                    named.as_ref().map(|named| sum(&named.file)).transpose()? == Some(sum(file)?);
                (
                    title.to_owned(),
                    RomSource::new(file, as_it_is, &RomFormat::default()),
                    is_held,
                )
            }
            (None, Some((dump, form))) => (
                dump.title.clone(),
                form,
                self.roms.is_present(dump, reporter)?,
            ),
            (None, None) => return Ok(None),
        };
        if is_held {
            return Ok(Some(Finding::Known { title }));
        }
        let held = self
            .roms
            .keep(&title, &form, self.trusted_title().is_some(), reporter)?;
        self.roms.held.insert(0, held);
        Ok(Some(Finding::Added { title }))
    }

    /// The dump that `file` is as it stands, else the first that it converts to.
    fn identify(&self, file: &Candidate) -> Result<Option<(&RomDump, RomSource)>> {
        let mut converted = None;
        for dump in self
            .known
            .iter()
            .filter(|dump| self.title.is_none_or(|title| dump.title == title))
        {
            for format in &dump.formats {
                match self
                    .roms
                    .first_match([file].into_iter(), format, self.reporter)?
                {
                    Some(form) if form.conversion.is_identity() => return Ok(Some((dump, form))),
                    form => converted = converted.or(form.map(|form| (dump, form))),
                }
            }
        }
        Ok(converted)
    }
}

fn unrecognised(file: &str, reason: String) -> ImportedFile {
    ImportedFile {
        file: file.into(),
        finding: Finding::Unrecognised { reason },
    }
}

fn ends_in(name: &str, suffixes: &[&str]) -> bool {
    let name = name.to_lowercase();
    suffixes.iter().any(|suffix| name.ends_with(suffix))
}
