//! Tar, plain or compressed: one thread decompresses while another writes.

use std::{
    cell::Cell,
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
    sync::atomic::AtomicUsize,
    time::{Duration, SystemTime},
};

use liblzma::stream as xz;
use tar::EntryType;

use super::{
    Entry, EntryKind, MAX_DECODER_BYTES, Sink, Unpack,
    ahead::{self, Feed, Stream},
    cursor::Cursor,
    past_limit,
};
use crate::engine::{
    error::{Error, Result},
    fs::{hash, writer::Attributes},
    progress::{Meter, Report, Reporter},
};

/// The free space is looked at before each file larger than this.
const LARGE_FILE: u64 = 1 << 20;
/// For all that describes one entry: long names, pax records and a sparse file's map.
const MAX_HEADER_BYTES: u64 = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    Plain,
    Gzip,
    Xz,
    Bzip2,
    Zstd,
}

/// Old tars have no magic, but every header carries its own checksum.
pub fn is_header(head: &[u8]) -> bool {
    head.len() == 512 && {
        let mut header = tar::Header::from_byte_slice(head).clone();
        let stated = header.cksum().ok();
        header.set_cksum();
        stated.is_some() && stated == header.cksum().ok()
    }
}

pub fn unpack(job: &Unpack, compression: Compression, files: &AtomicUsize) -> Result<()> {
    // A tar does not say how much it holds, so progress is through the compressed file.
    let read_meter = job.reporter.meter(Some(job.length()?));
    let words_only = |report| {
        if !matches!(report, Report::Progress(_)) {
            (job.reporter.report)(report);
        }
    };
    let write_meter = Reporter {
        report: &words_only,
        ..job.reporter
    }
    .meter(None);
    let source = Metered {
        source: Cursor::new(job.archive),
        meter: &read_meter,
    };
    let unpacked = ahead::overlap(
        |feed| decompress(source, compression, feed).map_err(|error| explain(job, error)),
        |stream| write_entries(stream, &mut job.sink(&write_meter, files)),
    );
    job.reporter.check().and(unpacked)
}

fn decompress(source: impl Read, compression: Compression, feed: &mut Feed) -> io::Result<()> {
    let mut source = BufReader::with_capacity(hash::BUFFER, source);
    match compression {
        Compression::Plain => feed.pour(source),
        Compression::Gzip => loop {
            feed.pour(flate2::bufread::GzDecoder::new(&mut source))?;
            // Another member may follow, or the zeros that pad a tape block.
            if source.fill_buf()?.first().is_none_or(|byte| *byte == 0) {
                return Ok(());
            }
        },
        Compression::Xz => {
            let stream = xz::Stream::new_stream_decoder(MAX_DECODER_BYTES, xz::CONCATENATED)?;
            feed.pour(liblzma::bufread::XzDecoder::new_stream(source, stream))
        }
        Compression::Bzip2 => feed.pour(bzip2::bufread::MultiBzDecoder::new(source)),
        Compression::Zstd => feed.pour(zstd::Decoder::with_buffer(source)?),
    }
}

fn explain(job: &Unpack, error: io::Error) -> Error {
    match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(xz::Error::MemLimit) => job.too_hungry(),
        Some(xz::Error::Mem) => Error::failed(format!("cannot unpack {}", job.name))
            .why("there is not enough memory for its dictionary")
            .remedy("close other programs and try again"),
        // The limit is zstd's own, and the crate passes on only its words.
        _ if error.to_string().contains("too much memory") => {
            past_limit(job.name, "its zstd window is larger than 128 MiB")
        }
        _ => job.unreadable(error),
    }
}

fn write_entries(stream: &mut Stream, sink: &mut Sink) -> Result<()> {
    let job = sink.job;
    let damaged = |error| job.unreadable(error);
    let allowance = Cell::new(None);
    let mut archive = tar::Archive::new(Rationed {
        stream,
        position: 0,
        allowance: &allowance,
    });
    let mut entries = archive.entries_with_seek().map_err(damaged)?;
    for number in 1.. {
        allowance.set(Some(MAX_HEADER_BYTES));
        let mut entry = match (entries.next(), allowance.take()) {
            (None, _) => break,
            (Some(Err(_)), Some(0)) => {
                return Err(past_limit(
                    job.name,
                    "an entry's header is larger than 1 MiB",
                ));
            }
            (Some(entry), _) => entry.map_err(damaged)?,
        };
        job.check_count(number)?;
        let name = entry.path_bytes().into_owned();
        let link = entry
            .link_name()
            .map_err(damaged)?
            .unwrap_or_default()
            .into_owned();
        let header = entry.header();
        let kind = match header.entry_type() {
            EntryType::Directory => EntryKind::Dir,
            EntryType::Regular if name.ends_with(b"/") => EntryKind::Dir,
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => EntryKind::File,
            EntryType::Symlink => EntryKind::Link(Some(&link)),
            EntryType::Link => EntryKind::Twin(link.as_os_str().as_encoded_bytes()),
            EntryType::XGlobalHeader => continue,
            _ => {
                let name = String::from_utf8_lossy(&name);
                job.reporter
                    .note(format!("left out {name}: it is a device or a pipe"));
                continue;
            }
        };
        let since_epoch = header.mtime().ok().map(Duration::from_secs);
        let modified = since_epoch.and_then(|time| SystemTime::UNIX_EPOCH.checked_add(time));
        let about = Attributes {
            mode: header.mode().ok(),
            modified,
        };
        let size = entry.size();
        if size > LARGE_FILE && (job.wanted)(&name, size) {
            job.check_space(size)?;
        }
        sink.take(
            Entry {
                name: &name,
                kind,
                size,
                about,
            },
            &mut entry,
        )?;
    }
    Ok(())
}

/// The crate reads a header of any size into memory, so its reads between entries are rationed.
/// Contents that nobody wanted are passed by seeking, which is free.
struct Rationed<'a> {
    stream: &'a mut Stream,
    position: u64,
    allowance: &'a Cell<Option<u64>>,
}

impl Read for Rationed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let allowance = self.allowance.get();
        if allowance == Some(0) {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let count = self
            .stream
            .take(allowance.unwrap_or(u64::MAX))
            .read(buffer)?;
        self.allowance
            .set(allowance.map(|left| left - count as u64));
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Rationed<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Current(ahead @ 0..) = to else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        let ahead = ahead.unsigned_abs();
        if ahead > 0 && io::copy(&mut self.stream.take(ahead), &mut io::sink())? < ahead {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.position += ahead;
        Ok(self.position)
    }
}

struct Metered<'a> {
    source: Cursor<'a>,
    meter: &'a Meter<'a>,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.meter.add(count as u64).map_err(io::Error::other)?;
        Ok(count)
    }
}
