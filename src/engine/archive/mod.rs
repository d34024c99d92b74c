//! Unpacking zip, 7z and tar, told apart by their first bytes.
//!
//! No crate's own extractor is used: each format only reads entries and hands them to a [`Sink`],
//! so names, limits, modes and links are treated in one way.

pub mod ahead;
pub mod appimage;
pub mod cursor;
pub mod pack;
pub mod sevenz;
pub mod sevenz_index;
pub mod tar;
pub mod zip;

use std::{
    ffi::OsStr,
    fmt::Display,
    fs::File,
    io::{self, Read},
    os::unix::ffi::OsStrExt,
    path::Path,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use self::{cursor::Cursor, tar::Compression};
use super::{
    error::{Error, ErrorKind, IoContext, Result},
    fs::{
        copy, disk,
        path::{Escape, RelPath},
        tree::Tree,
        writer::{Attributes, Digests, Writer},
    },
    progress::{Meter, Reporter},
};

pub use self::zip::check_claim as check_zip;

const MAX_ENTRIES: u64 = 1_000_000;
const MAX_NAME_BYTES: usize = 4096;
/// For one xz or 7z decoder. The largest preset of either program needs an eighth of it.
const MAX_DECODER_BYTES: u64 = 2 << 30;
const MAX_LINK_BYTES: u64 = 4096;
const MODE_TYPE: u32 = 0o170_000;
const MODE_LINK: u32 = 0o120_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArchiveFormat {
    Zip,
    SevenZ,
    Tar(Compression),
}

pub struct Unpack<'a> {
    pub archive: &'a File,
    /// What messages call it.
    pub name: &'a str,
    pub dest: &'a Tree,
    pub digests: &'a Digests,
    /// Whether a file of this name and size is worth writing.
    pub wanted: &'a (dyn Fn(&[u8], u64) -> bool + Sync),
    /// Refuse as unsafe any link, and any name with a `..` part.
    pub plain_only: bool,
    pub reporter: Reporter<'a>,
}

struct Entry<'a> {
    name: &'a [u8],
    kind: EntryKind<'a>,
    size: u64,
    about: Attributes,
}

enum EntryKind<'a> {
    Dir,
    File,
    /// With no target given, the entry's contents are the target.
    Link(Option<&'a Path>),
    /// The same contents as an earlier entry.
    Twin(&'a [u8]),
}

/// One thread's way from entries to files.
struct Sink<'a> {
    job: &'a Unpack<'a>,
    writer: Writer<'a>,
    files: &'a AtomicUsize,
}

pub fn first_bytes(file: &File) -> Vec<u8> {
    let mut head = Vec::new();
    // A file that cannot be read is no archive, which the caller goes on to say.
    let _ = Cursor::new(file).take(512).read_to_end(&mut head);
    head
}

pub fn is_web_page(head: &[u8]) -> bool {
    let text = String::from_utf8_lossy(head).to_lowercase();
    let text = text.trim_start_matches('\u{feff}').trim_start();
    text.starts_with('<')
        && ["<!doctype html", "<html", "<head", "<body"]
            .iter()
            .any(|tag| text.contains(tag))
}

fn past_limit(name: &str, why: impl Display) -> Error {
    Error::failed(format!("refused to unpack {name}"))
        .why(why)
        .remedy("ask its author for an archive that is packed the usual way")
}

fn check_count(entries: u64, name: &str) -> Result<()> {
    if entries <= MAX_ENTRIES {
        Ok(())
    } else {
        Err(too_many_entries(name))
    }
}

fn too_many_entries(name: &str) -> Error {
    past_limit(name, "it has more than 1,000,000 entries")
}

impl ArchiveFormat {
    pub fn of(head: &[u8]) -> Option<Self> {
        use crate::engine::archive::tar::Compression::*;
        Some(match head {
            _ if tar::is_header(head) => Self::Tar(Plain),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => Self::Zip,
            [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => Self::SevenZ,
            [0x1f, 0x8b, ..] => Self::Tar(Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Tar(Xz),
            [b'B', b'Z', b'h', ..] => Self::Tar(Bzip2),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Tar(Zstd),
            _ => return None,
        })
    }
}

impl Unpack<'_> {
    /// Merges the archive into `dest`, and returns how many files it wrote.
    pub fn run(&self) -> Result<usize> {
        let head = first_bytes(self.archive);
        let files = AtomicUsize::new(0);
        match ArchiveFormat::of(&head) {
            Some(ArchiveFormat::Zip) => zip::unpack(self, &files)?,
            Some(ArchiveFormat::SevenZ) => sevenz::unpack(self, &files)?,
            Some(ArchiveFormat::Tar(compression)) => tar::unpack(self, compression, &files)?,
            None if head.is_empty() => return Err(self.damaged("it is empty")),
            None if is_web_page(&head) => {
                return Err(self
                    .damaged("it is a web page (HTML), not an archive")
                    .remedy(
                        "the link may be dead, or this network may want you to sign in first",
                    ));
            }
            None => return Err(self.damaged("it is not a zip, 7z or tar archive")),
        }
        Ok(files.into_inner())
    }

    /// Unpacks an AppImage without running it. False if it holds no SquashFS image.
    pub fn appimage(&self) -> Result<bool> {
        appimage::unpack(self, &AtomicUsize::new(0))
    }

    fn damaged(&self, why: impl Display) -> Error {
        Error::damaged(format!("cannot unpack {}", self.name))
            .why(why)
            .remedy("try again; if it fails the same way, the file is bad at its source")
    }

    fn unreadable(&self, error: io::Error) -> Error {
        self.damaged(format!("it is cut short or damaged ({error})"))
    }

    fn check_count(&self, entries: usize) -> Result<()> {
        check_count(entries as u64, self.name)
    }

    fn too_hungry(&self) -> Error {
        past_limit(
            self.name,
            format!(
                "it needs more than {} GiB of memory",
                MAX_DECODER_BYTES >> 30
            ),
        )
    }

    fn check_space(&self, bytes: u64) -> Result<()> {
        disk::require_space(self.dest.path(), bytes, &format!("to unpack {}", self.name))
    }

    fn bytes_to_write(&self, name: &[u8], size: u64) -> u64 {
        if (self.wanted)(name, size) { size } else { 0 }
    }

    /// Checks the limits for an archive that lists its entries' sizes, and meters their sum.
    fn admit(&self, sizes: impl ExactSizeIterator<Item = u64>) -> Result<Meter<'_>> {
        self.check_count(sizes.len())?;
        let total = sizes.fold(0, u64::saturating_add);
        self.check_space(total)?;
        Ok(self.reporter.meter(Some(total)))
    }

    fn length(&self) -> Result<u64> {
        Ok(self.archive.metadata().cannot("read", self.name)?.len())
    }

    fn sink<'s>(&'s self, meter: &'s Meter<'s>, files: &'s AtomicUsize) -> Sink<'s> {
        Sink {
            job: self,
            writer: Writer::new(self.dest, self.digests, meter),
            files,
        }
    }

    fn entry_path(&self, name: &[u8]) -> Result<RelPath> {
        if name.len() > MAX_NAME_BYTES {
            let why = format!("its name is longer than {MAX_NAME_BYTES} bytes");
            return Err(self.refuse(&[&name[..60], "…".as_bytes()].concat(), why));
        }
        let path = match name {
            [drive, b':', b'/', ..] if drive.is_ascii_alphabetic() => Err(Escape::Absolute),
            _ if self.plain_only && name.split(|byte| *byte == b'/').any(|part| part == b"..") => {
                Err(Escape::Upward)
            }
            _ => RelPath::new(OsStr::from_bytes(name)),
        };
        path.map_err(|escape| self.refuse(name, escape))
    }

    fn refuse(&self, entry: &[u8], why: impl Display) -> Error {
        let kind = if self.plain_only {
            ErrorKind::Invalid
        } else {
            ErrorKind::Failed
        };
        Error::new(
            kind,
            format!(
                "refused the entry {} of {}",
                String::from_utf8_lossy(entry),
                self.name
            ),
        )
        .why(why)
        .remedy("the download is unsafe; tell the recipe's author")
    }
}

impl Sink<'_> {
    fn take(&mut self, entry: Entry, body: &mut dyn Read) -> Result<()> {
        self.write(entry, body).map_err(|error| match error.kind {
            ErrorKind::Damaged => self.job.damaged(error),
            _ => error,
        })
    }

    fn write(&mut self, entry: Entry, body: &mut dyn Read) -> Result<()> {
        let path = self.job.entry_path(entry.name)?;
        match entry.kind {
            EntryKind::Dir => return self.writer.dir(&path, entry.about.mode),
            EntryKind::File if !(self.job.wanted)(entry.name, entry.size) => return Ok(()),
            EntryKind::File => {
                self.writer.file(
                    &path,
                    entry.about,
                    Exactly {
                        body,
                        left: entry.size,
                    },
                )?;
            }
            EntryKind::Link(_) if self.job.plain_only => {
                return Err(self.job.refuse(entry.name, "it is a link"));
            }
            EntryKind::Link(Some(target)) => self.writer.link(&path, target)?,
            EntryKind::Link(None) => {
                let mut target = Vec::new();
                let read = body.take(MAX_LINK_BYTES).read_to_end(&mut target);
                read.map_err(|error| Error::damaged(format!("cannot read {path}")).why(error))?;
                self.writer
                    .link(&path, Path::new(OsStr::from_bytes(&target)))?;
            }
            EntryKind::Twin(earlier) => {
                let earlier = self.job.entry_path(earlier)?;
                copy::file(self.job.dest, &earlier, &mut self.writer, &path)?;
            }
        }
        self.files.fetch_add(1, Relaxed);
        Ok(())
    }
}

/// Holds an entry to the size it declared, which is what the space check went by.
struct Exactly<'a> {
    body: &'a mut dyn Read,
    left: u64,
}

impl Read for Exactly<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.body.read(buffer)?;
        match self.left.checked_sub(count as u64) {
            Some(1..) if count == 0 => Err(io::Error::other("the archive is cut short")),
            Some(left) => {
                self.left = left;
                Ok(count)
            }
            None => Err(io::Error::other("it is larger than the archive says")),
        }
    }
}
