//! Tar, plain or compressed: one thread decompresses while another writes.

use std::{
    io::{self, BufReader, Read},
    sync::{
        atomic::AtomicUsize,
        mpsc::{self, Receiver, SyncSender},
    },
    time::{Duration, SystemTime},
};

use tar::EntryType;

use super::{Cursor, Entry, EntryKind, Sink, Unpack};
use crate::engine::{
    error::Result,
    host::{
        hash,
        watch::{Meter, Report, Watch},
        writer::Attributes,
    },
};

const CHUNK: usize = 1 << 20;
const CHUNKS_IN_FLIGHT: usize = 4;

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
    let (sender, chunks) = mpsc::sync_channel(CHUNKS_IN_FLIGHT);
    std::thread::scope(|scope| {
        let source = Metered { source: Cursor::new(job.archive), meter: &read_meter };
        scope.spawn(move || {
            if let Err(error) = decompress(source, compression, &sender) {
                let _ = sender.send(Err(error));
            }
        });
        let stream = Chunks { chunks, current: io::Cursor::default() };
        let result = write_entries(stream, &mut job.sink(&write_meter, files));
        job.watch.check().and(result)
    })
}

fn decompress(
    source: impl Read,
    compression: Compression,
    chunks: &SyncSender<io::Result<Vec<u8>>>,
) -> io::Result<()> {
    let source = BufReader::with_capacity(hash::BUFFER, source);
    let mut decoder: Box<dyn Read> = match compression {
        Compression::Plain => Box::new(source),
        Compression::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(source)),
        Compression::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(source)),
        Compression::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(source)),
        Compression::Zstd => Box::new(zstd::Decoder::with_buffer(source)?),
    };
    loop {
        let mut chunk = Vec::with_capacity(CHUNK);
        let count = decoder.by_ref().take(CHUNK as u64).read_to_end(&mut chunk)?;
        if count == 0 || chunks.send(Ok(chunk)).is_err() {
            return Ok(());
        }
    }
}

fn write_entries(stream: Chunks, sink: &mut Sink) -> Result<()> {
    let job = sink.job;
    let damaged = |error: io::Error| job.damaged(format!("it is cut short or damaged ({error})"));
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
        if size > CHUNK as u64 && (job.wanted)(size) {
            job.check_space(size)?;
        }
        sink.take(Entry { name: &name, kind, size, about }, &mut entry)?;
    }
    // The compressor's checksum comes after the last entry.
    io::copy(&mut archive.into_inner(), &mut io::sink()).map(drop).map_err(damaged)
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

struct Chunks {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: io::Cursor<Vec<u8>>,
}

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.current.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let Ok(chunk) = self.chunks.recv() else { return Ok(0) };
            self.current = io::Cursor::new(chunk?);
        }
    }
}
