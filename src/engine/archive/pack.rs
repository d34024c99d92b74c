//! The bytes of an archive that is written here depend on nothing but its members. They are sorted,
//! owned by user 0, and all have the same time.

use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Read, Write},
};

use bzip2::write::BzEncoder;
use liblzma::write::XzEncoder;
use serde::{Deserialize, Serialize};
use sevenz_rust2::{ArchiveEntry, ArchiveWriter};
use tar::EntryType;
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{
    gzip_encoder::ParallelGzipEncoder,
    sevenz::{HAS_UNIX_MODE, MODE_LINK},
};
use crate::engine::{
    error::{IoContext, Result},
    fs::{
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
    },
    progress::{Meter, MeteredReader, Reporter},
};

/// This is 2000-01-01. Zip has no times before 1980, and tar warns of 1970.
const FIXED_TIME: u64 = 946_684_800;
const XZ_PRESET: u32 = 6;
const TAR_READ_BUFFER_BYTES: usize = 128 << 10;

const MODE_DIR: u32 = 0o040_000;
const MODE_FILE: u32 = 0o100_000;
const WINDOWS_DIRECTORY_ATTRIBUTE: u32 = 0x10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum PackFormat {
    Tar,
    TarGz,
    TarBz2,
    TarXz,
    Zip,
    SevenZ,
}

/// These are the files, folders and links of `tree` that go into an archive.
pub struct Members<'a> {
    pub tree: &'a Tree,
    /// Each entry comes with its name in the archive. The caller sorts them.
    pub entries: Vec<(RelPath, TreeEntry)>,
}

impl Members<'_> {
    /// Writes the archive to `output`, which messages call `name`.
    pub fn pack(
        &self,
        format: PackFormat,
        output: &mut File,
        name: &str,
        reporter: Reporter,
    ) -> Result<()> {
        let total = self.entries.iter().map(|(_, entry)| entry.size()).sum();
        let meter = reporter.meter(Some(total));
        let written = self.write(format, output, &meter);
        // A cancel makes a read fail, which must not be reported as a failure to write.
        reporter.check()?;
        written.cannot("write", name)
    }

    fn write(&self, format: PackFormat, output: &mut File, meter: &Meter) -> io::Result<()> {
        match format {
            PackFormat::Tar => self.write_tar(BufWriter::new(output), meter)?.flush()?,
            PackFormat::TarGz => {
                let encoder = ParallelGzipEncoder::new(output)?;
                self.write_tar(encoder, meter)?.finish()?;
            }
            PackFormat::TarBz2 => {
                let encoder = BzEncoder::new(output, bzip2::Compression::default());
                self.write_tar(encoder, meter)?.finish()?;
            }
            PackFormat::TarXz => {
                let encoder = XzEncoder::new(output, XZ_PRESET);
                self.write_tar(encoder, meter)?.finish()?;
            }
            PackFormat::Zip => self.write_zip(output, meter)?,
            PackFormat::SevenZ => self.write_7z(output, meter)?,
        }
        Ok(())
    }

    /// Returns `output`, which the caller must still finish.
    fn write_tar<W: Write>(&self, output: W, meter: &Meter) -> io::Result<W> {
        let mut tar = tar::Builder::new(output);
        for (name, entry) in &self.entries {
            let mut header = tar_header(entry);
            if let EntryKind::Link { target } = &entry.kind {
                // `append_link` tidies the target, so it serves only where the exact text fails.
                match header.set_link_name_literal(target.as_os_str().as_encoded_bytes()) {
                    Ok(()) => tar.append_data(&mut header, name, io::empty())?,
                    Err(_) => tar.append_link(&mut header, name, target)?,
                }
            } else {
                let contents = self.open_contents(entry, meter)?;
                let contents = BufReader::with_capacity(TAR_READ_BUFFER_BYTES, contents);
                tar.append_data(&mut header, name, contents)?;
            }
        }
        tar.into_inner()
    }

    fn write_zip(&self, output: &mut File, meter: &Meter) -> io::Result<()> {
        let mut zip = ZipWriter::new(BufWriter::new(output));
        for (name, entry) in &self.entries {
            let options = SimpleFileOptions::default()
                .last_modified_time(zip::DateTime::default())
                .unix_permissions(permissions(entry))
                .large_file(entry.size() >= u32::MAX.into());
            match &entry.kind {
                EntryKind::Dir { .. } => zip.add_directory(name.to_string(), options)?,
                EntryKind::Link { target } => zip.add_symlink(name, target.display(), options)?,
                EntryKind::File { .. } => {
                    zip.start_file(name, options)?;
                    io::copy(&mut self.open_contents(entry, meter)?, &mut zip)?;
                }
            }
        }
        zip.finish()?.flush()
    }

    fn write_7z(&self, output: &mut File, meter: &Meter) -> io::Result<()> {
        let mut archive = ArchiveWriter::new(output).map_err(io::Error::other)?;
        for (name, entry) in &self.entries {
            let contents = if entry.is_dir() {
                None
            } else {
                Some(self.open_contents(entry, meter)?)
            };
            archive
                .push_archive_entry(sevenz_header(name, entry), contents)
                .map_err(io::Error::other)?;
        }
        archive.finish()?;
        Ok(())
    }

    /// Returns a reader of what the archive stores for `entry`. For a link, that is its target.
    fn open_contents<'m>(
        &self,
        entry: &TreeEntry,
        meter: &'m Meter,
    ) -> io::Result<Box<dyn Read + 'm>> {
        match &entry.kind {
            EntryKind::File { size, .. } => {
                let file = self.tree.open_file(&entry.path).map_err(io::Error::other)?;
                Ok(Box::new(MeteredReader::new(file, meter).take(*size)))
            }
            EntryKind::Link { target } => {
                let target = target.as_os_str().as_encoded_bytes().to_vec();
                Ok(Box::new(io::Cursor::new(target)))
            }
            EntryKind::Dir { .. } => Ok(Box::new(io::empty())),
        }
    }
}

/// Returns the permissions to store. A folder's are fixed, because the folders that a build makes
/// on its way would follow the builder's umask.
fn permissions(entry: &TreeEntry) -> u32 {
    match entry.kind {
        EntryKind::File { mode, .. } => mode,
        EntryKind::Dir { .. } => 0o755,
        EntryKind::Link { .. } => 0o777,
    }
}

fn tar_header(entry: &TreeEntry) -> tar::Header {
    let mut header = tar::Header::new_gnu();
    header.set_mode(permissions(entry));
    header.set_size(entry.size());
    header.set_mtime(FIXED_TIME);
    header.set_uid(0);
    header.set_gid(0);
    header.set_entry_type(match entry.kind {
        EntryKind::File { .. } => EntryType::Regular,
        EntryKind::Dir { .. } => EntryType::Directory,
        EntryKind::Link { .. } => EntryType::Symlink,
    });
    header
}

fn sevenz_header(name: &RelPath, entry: &TreeEntry) -> ArchiveEntry {
    let name = name.to_string();
    let (mut header, file_type) = match entry.kind {
        EntryKind::File { .. } => (ArchiveEntry::new_file(&name), MODE_FILE),
        EntryKind::Dir { .. } => (ArchiveEntry::new_directory(&name), MODE_DIR),
        EntryKind::Link { .. } => (ArchiveEntry::new_file(&name), MODE_LINK),
    };
    let mode = file_type | permissions(entry);
    header.has_windows_attributes = true;
    header.windows_attributes = (mode << 16) | HAS_UNIX_MODE;
    if entry.is_dir() {
        header.windows_attributes |= WINDOWS_DIRECTORY_ATTRIBUTE;
    }
    header
}
