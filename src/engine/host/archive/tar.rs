//! Tar, plain or compressed: one thread decompresses while another writes.

use std::{
    io::{self, BufRead, BufReader, Read},
    sync::atomic::AtomicUsize,
    time::{Duration, SystemTime},
};

use tar::EntryType;

use super::{
    Cursor, Entry, EntryKind, Sink, Unpack,
    ahead::{self, Feed, Stream},
};
use crate::engine::{
    error::Result,
    host::{
        hash,
        watch::{Meter, Report, Watch},
        writer::Attributes,
    },
};

/// The free space is looked at before each file larger than this.
const LARGE_FILE: u64 = 1 << 20;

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
    let read_meter = job.watch.meter(Some(job.length()?));
    let words_only = |report| {
        if !matches!(report, Report::Progress(_)) {
            (job.watch.report)(report);
        }
    };
    let write_meter = Watch { report: &words_only, ..job.watch }.meter(None);
    let source = Metered { source: Cursor::new(job.archive), meter: &read_meter };
    let unpacked = ahead::overlap(
        |feed| decompress(source, compression, feed).map_err(|error| job.unreadable(error)),
        |stream| write_entries(stream, &mut job.sink(&write_meter, files)),
    );
    job.watch.check().and(unpacked)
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
        Compression::Xz => feed.pour(liblzma::bufread::XzDecoder::new_multi_decoder(source)),
        Compression::Bzip2 => feed.pour(bzip2::bufread::MultiBzDecoder::new(source)),
        Compression::Zstd => feed.pour(zstd::Decoder::with_buffer(source)?),
    }
}

fn write_entries(stream: &mut Stream, sink: &mut Sink) -> Result<()> {
    let job = sink.job;
    let damaged = |error| job.unreadable(error);
    let mut archive = tar::Archive::new(stream);
    for (number, entry) in archive.entries().map_err(damaged)?.enumerate() {
        job.check_count(number + 1)?;
        let mut entry = entry.map_err(damaged)?;
        let name = entry.path_bytes().into_owned();
        let link = entry.link_name().map_err(damaged)?.unwrap_or_default().into_owned();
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
                job.watch.note(format!("left out {name}: it is a device or a pipe"));
                continue;
            }
        };
        let since_epoch = header.mtime().ok().map(Duration::from_secs);
        let modified = since_epoch.and_then(|time| SystemTime::UNIX_EPOCH.checked_add(time));
        let about = Attributes { mode: header.mode().ok(), modified };
        let size = entry.size();
        if size > LARGE_FILE && (job.wanted)(size) {
            job.check_space(size)?;
        }
        sink.take(Entry { name: &name, kind, size, about }, &mut entry)?;
    }
    Ok(())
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
