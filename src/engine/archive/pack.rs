//! Writing archives whose bytes depend on nothing but their members: sorted, owned by 0, one time.

use std::{
    fs::File,
    io::{self, BufWriter, Read, Write},
    path::PathBuf,
};

use flate2::{Compress, Compression, FlushCompress};
use serde::{Deserialize, Serialize};

use super::MODE_LINK;
use crate::engine::{
    error::{Error, IoContext, Result},
    fs::{
        path::RelPath,
        tree::{EntryKind, Tree, TreeEntry},
    },
    parallel,
    progress::{Meter, Reporter},
};

/// 2000-01-01: zip has no earlier times than 1980, and tar warns of 1970.
const FIXED_TIME: u64 = 946_684_800;
const PIECE: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum PackFormat {
    Tar,
    TarGz,
    TarBz2,
    TarXz,
    Zip,
    SevenZ,
}

pub struct Members<'a> {
    pub tree: &'a Tree,
    /// Each with its name in the archive, sorted.
    pub found: Vec<(RelPath, TreeEntry)>,
}

struct Metered<'a>(File, &'a Meter<'a>);

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1
            .add(count as u64)
            .map(|()| count)
            .map_err(io::Error::other)
    }
}

/// A folder's mode is fixed, because those made on the way would follow the builder's umask.
fn mode(found: &TreeEntry) -> u32 {
    match found.kind {
        EntryKind::File { mode, .. } => mode,
        EntryKind::Dir { .. } => 0o755,
        EntryKind::Link { .. } => 0o777,
    }
}

impl Members<'_> {
    /// `name` is what messages call `out`.
    pub fn pack(
        &self,
        packing: PackFormat,
        out: &mut File,
        name: &str,
        reporter: Reporter,
    ) -> Result<()> {
        let meter = reporter.meter(Some(self.found.iter().map(|member| member.1.size()).sum()));
        let written = match packing {
            PackFormat::Tar => self
                .tar(BufWriter::new(out), &meter)
                .and_then(|mut out| out.flush()),
            PackFormat::TarGz => Gzip::new(out)
                .and_then(|out| self.tar(out, &meter))
                .and_then(Gzip::finish),
            PackFormat::TarBz2 => self
                .tar(
                    bzip2::write::BzEncoder::new(out, Default::default()),
                    &meter,
                )
                .and_then(|out| out.finish().map(drop)),
            PackFormat::TarXz => self
                .tar(liblzma::write::XzEncoder::new(out, 6), &meter)
                .and_then(|out| out.finish().map(drop)),
            PackFormat::Zip => self.zip(out, &meter),
            PackFormat::SevenZ => self.seven_z(out, &meter),
        };
        reporter
            .check()
            .and(written.cannot("write", PathBuf::from(name)))
    }

    /// A link's contents are its target.
    fn contents<'m>(&self, found: &TreeEntry, meter: &'m Meter) -> io::Result<Box<dyn Read + 'm>> {
        Ok(match &found.kind {
            EntryKind::File { size, .. } => Box::new(
                Metered(
                    self.tree.open_file(&found.path).map_err(io::Error::other)?,
                    meter,
                )
                .take(*size),
            ),
            EntryKind::Link { target } => Box::new(io::Cursor::new(
                target.as_os_str().as_encoded_bytes().to_vec(),
            )),
            EntryKind::Dir { .. } => Box::new(io::empty()),
        })
    }

    fn tar<W: Write>(&self, out: W, meter: &Meter) -> io::Result<W> {
        let mut tar = tar::Builder::new(out);
        for (name, found) in &self.found {
            let mut header = tar::Header::new_gnu();
            header.set_mode(mode(found));
            header.set_size(found.size());
            header.set_mtime(FIXED_TIME);
            header.set_uid(0);
            header.set_gid(0);
            match &found.kind {
                EntryKind::Link { target } => {
                    header.set_entry_type(tar::EntryType::Symlink);
                    // The crate's own way tidies the target, and a link's text must stay as it is.
                    match header.set_link_name_literal(target.as_os_str().as_encoded_bytes()) {
                        Ok(()) => tar.append_data(&mut header, name, io::empty())?,
                        Err(_) => tar.append_link(&mut header, name, target)?,
                    }
                }
                _ => {
                    header.set_entry_type(if found.is_dir() {
                        tar::EntryType::Directory
                    } else {
                        tar::EntryType::Regular
                    });
                    tar.append_data(
                        &mut header,
                        name,
                        io::BufReader::with_capacity(128 << 10, self.contents(found, meter)?),
                    )?;
                }
            }
        }
        tar.into_inner()
    }

    fn zip(&self, out: &mut File, meter: &Meter) -> io::Result<()> {
        let mut zip = zip::ZipWriter::new(BufWriter::new(out));
        for (name, found) in &self.found {
            let options = zip::write::SimpleFileOptions::default()
                .last_modified_time(zip::DateTime::default())
                .unix_permissions(mode(found))
                .large_file(found.size() >= u32::MAX.into());
            match &found.kind {
                EntryKind::Dir { .. } => zip.add_directory(name.to_string(), options)?,
                EntryKind::Link { target } => zip.add_symlink(name, target.display(), options)?,
                EntryKind::File { .. } => {
                    zip.start_file(name, options)?;
                    io::copy(&mut self.contents(found, meter)?, &mut zip)?;
                }
            }
        }
        zip.finish()?.flush()
    }

    fn seven_z(&self, out: &mut File, meter: &Meter) -> io::Result<()> {
        use sevenz_rust2::{ArchiveEntry, ArchiveWriter};
        let mut archive = ArchiveWriter::new(out).map_err(io::Error::other)?;
        for (name, found) in &self.found {
            let (mut entry, kind) = match found.kind {
                EntryKind::Dir { .. } => {
                    (ArchiveEntry::new_directory(&name.to_string()), 0o040_000)
                }
                EntryKind::File { .. } => (ArchiveEntry::new_file(&name.to_string()), 0o100_000),
                EntryKind::Link { .. } => (ArchiveEntry::new_file(&name.to_string()), MODE_LINK),
            };
            entry.has_windows_attributes = true;
            entry.windows_attributes =
                (kind | mode(found)) << 16 | 0x8000 | if found.is_dir() { 0x10 } else { 0 };
            let contents = (!found.is_dir())
                .then(|| self.contents(found, meter))
                .transpose()?;
            archive
                .push_archive_entry(entry, contents)
                .map_err(io::Error::other)?;
        }
        archive.finish().map(drop)
    }
}

/// One ordinary gzip member, deflated a piece at a time on every core. The pieces have a fixed
/// size, so the bytes do not depend on how many cores there are.
struct Gzip<W> {
    out: W,
    pending: Vec<u8>,
    sum: flate2::Crc,
}

impl<W: Write> Gzip<W> {
    fn new(mut out: W) -> io::Result<Self> {
        out.write_all(&[0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3])?;
        Ok(Self {
            out,
            pending: Vec::with_capacity(Self::batch()),
            sum: flate2::Crc::new(),
        })
    }

    fn batch() -> usize {
        PIECE * (parallel::cores() * 4).min(16)
    }

    fn deflate(&mut self) -> io::Result<()> {
        let pieces: Vec<_> = self.pending.chunks(PIECE).collect();
        let deflated = parallel::try_map(
            &pieces,
            parallel::cores(),
            || (),
            |(), piece| {
                let mut out = Vec::with_capacity(piece.len() + piece.len() / 8 + 1024);
                let done = Compress::new(Compression::default(), false).compress_vec(
                    piece,
                    &mut out,
                    FlushCompress::Sync,
                );
                done.map(|_| out)
                    .map_err(|error| Error::failed("cannot compress").why(error))
            },
        );
        deflated
            .map_err(io::Error::other)?
            .iter()
            .try_for_each(|piece| self.out.write_all(piece))?;
        self.sum.update(&self.pending);
        self.pending.clear();
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.deflate()?;
        // An empty last block, then the checksum and the length.
        self.out.write_all(
            &[
                &[3, 0][..],
                &self.sum.sum().to_le_bytes(),
                &self.sum.amount().to_le_bytes(),
            ]
            .concat(),
        )
    }
}

impl<W: Write> Write for Gzip<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pending.len() == self.pending.capacity() {
            self.deflate()?;
        }
        let count = bytes
            .len()
            .min(self.pending.capacity() - self.pending.len());
        self.pending.extend(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
