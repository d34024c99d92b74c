//! A [`Sink`] turns the entries of any archive into files. It refuses an unsafe name, and holds
//! each file to the size that its entry declares.

use std::{
    ffi::OsStr,
    fmt::Display,
    io::{self, Read},
    os::unix::ffi::OsStrExt,
    path::Path,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use super::{
    limits::{MAX_LINK_BYTES, MAX_NAME_BYTES},
    unpack::Unpack,
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    fs::{
        copy,
        path::{PathEscape, RelPath},
        writer::{Attributes, Writer},
    },
    progress::Meter,
};

/// A message shows this much of a name that is too long.
const SHOWN_NAME_BYTES: usize = 60;

/// This is one entry of an archive, in the same form for every format.
pub struct Entry<'a> {
    pub name: &'a [u8],
    pub kind: MemberKind<'a>,
    pub size: u64,
    pub attributes: Attributes,
}

pub enum MemberKind<'a> {
    Dir,
    File,
    /// If no target is given, the entry's contents are the target.
    Symlink(Option<&'a Path>),
    /// The entry has the contents of the earlier one of this name, and is written as a copy.
    HardLink(&'a [u8]),
}

/// Each thread that writes has a sink of its own.
pub struct Sink<'a> {
    pub job: &'a Unpack<'a>,
    writer: Writer<'a>,
    /// This counts the files and links that all the sinks of the job have written.
    file_count: &'a AtomicUsize,
}

impl<'a> Sink<'a> {
    pub fn new(job: &'a Unpack<'a>, meter: &'a Meter<'a>, file_count: &'a AtomicUsize) -> Self {
        Self {
            job,
            writer: Writer::new(job.dest, job.digests, meter),
            file_count,
        }
    }

    /// Writes `entry`, unless it is a file that is not wanted. Damage is blamed on the archive.
    pub fn write(&mut self, entry: Entry, contents: &mut dyn Read) -> Result<()> {
        match self.write_entry(entry, contents) {
            Err(error) if error.kind == ErrorKind::Damaged => Err(self.job.damaged(error)),
            result => result,
        }
    }

    fn write_entry(&mut self, entry: Entry, contents: &mut dyn Read) -> Result<()> {
        let path = self.safe_path(entry.name)?;
        match entry.kind {
            MemberKind::Dir => return self.writer.create_dir(&path, entry.attributes.mode),
            MemberKind::File if !self.job.is_wanted(entry.name, entry.size) => return Ok(()),
            MemberKind::File => {
                let contents = ExactSizeReader {
                    source: contents,
                    remaining: entry.size,
                };
                self.writer.write_file(&path, entry.attributes, contents)?;
            }
            MemberKind::Symlink(_) if self.job.plain_only => {
                return Err(self.unsafe_entry(entry.name, "it is a link"));
            }
            MemberKind::Symlink(Some(target)) => self.writer.create_link(&path, target)?,
            MemberKind::Symlink(None) => self.write_link_from_contents(&path, contents)?,
            MemberKind::HardLink(original) => {
                let original = self.safe_path(original)?;
                copy::file(self.job.dest, &original, &mut self.writer, &path)?;
            }
        }
        self.file_count.fetch_add(1, Relaxed);
        Ok(())
    }

    fn write_link_from_contents(&mut self, path: &RelPath, contents: &mut dyn Read) -> Result<()> {
        let mut target = Vec::new();
        contents
            .take(MAX_LINK_BYTES)
            .read_to_end(&mut target)
            .map_err(|error| Error::damaged(format!("cannot read {path}")).why(error))?;
        let target = Path::new(OsStr::from_bytes(&target));
        self.writer.create_link(path, target)
    }

    /// Returns the path for the entry `name`, or refuses a name that is too long or leads outside.
    fn safe_path(&self, name: &[u8]) -> Result<RelPath> {
        if name.len() > MAX_NAME_BYTES {
            let shortened = [&name[..SHOWN_NAME_BYTES], "…".as_bytes()].concat();
            let why = format!("its name is longer than {MAX_NAME_BYTES} bytes");
            return Err(self.unsafe_entry(&shortened, why));
        }
        if starts_with_drive_letter(name) {
            return Err(self.unsafe_entry(name, PathEscape::Absolute));
        }
        if self.job.plain_only && name.split(|byte| *byte == b'/').any(|part| part == b"..") {
            return Err(self.unsafe_entry(name, PathEscape::Upward));
        }
        RelPath::new(OsStr::from_bytes(name)).map_err(|escape| self.unsafe_entry(name, escape))
    }

    fn unsafe_entry(&self, name: &[u8], why: impl Display) -> Error {
        let kind = if self.job.plain_only {
            ErrorKind::Invalid
        } else {
            ErrorKind::Failed
        };
        let name = String::from_utf8_lossy(name);
        let what = format!("refused the entry {name} of {}", self.job.name);
        Error::new(kind, what)
            .why(why)
            .remedy("the download is unsafe; tell the recipe's author")
    }
}

fn starts_with_drive_letter(name: &[u8]) -> bool {
    matches!(name, [drive, b':', b'/', ..] if drive.is_ascii_alphabetic())
}

/// This reader holds an entry to the size that it declared, which is what the space check used.
struct ExactSizeReader<'a> {
    source: &'a mut dyn Read,
    remaining: u64,
}

impl Read for ExactSizeReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        if count as u64 > self.remaining {
            return Err(io::Error::other("it is larger than the archive says"));
        }
        if count == 0 && self.remaining > 0 {
            return Err(io::Error::other("the archive is cut short"));
        }
        self.remaining -= count as u64;
        Ok(count)
    }
}
