//! A tar, plain or compressed, is unpacked by two threads: one decompresses while the other writes.

use std::{
    cell::Cell,
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
    sync::atomic::AtomicUsize,
    time::{Duration, SystemTime},
};

use liblzma::stream as xz;
use tar::{EntryType, Header};

use super::{
    cursor::FileCursor,
    detect::TarCompression,
    limits::{self, MAX_DECODER_BYTES},
    pipeline::{self, ChunkReader, ChunkSender},
    sink::{Entry, MemberKind, Sink},
    unpack::Unpack,
    zstd_decoder::{self, ZstdError},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    fs::{hash, writer::Attributes},
    progress::{MeteredReader, Report, Reporter},
};

/// The free space is checked before each file that is larger than this.
const LARGE_FILE_BYTES: u64 = 1 << 20;
/// This limits all that describes one entry: long names, pax records and a sparse file's map.
const MAX_HEADER_BYTES: u64 = 1 << 20;

pub fn unpack(job: &Unpack, compression: TarCompression, file_count: &AtomicUsize) -> Result<()> {
    // A tar does not say how much it holds, so progress counts the bytes read, not those written.
    let archive_size = job.archive.metadata().cannot("read", job.name)?.len();
    let read_meter = job.reporter.meter(Some(archive_size));
    let write_reporter = Reporter {
        report: &|report| forward_unless_progress(report, job.reporter),
        ..job.reporter
    };
    let write_meter = write_reporter.meter(None);

    let source = MeteredReader::new(FileCursor::new(job.archive), &read_meter);
    let unpacked = pipeline::run(
        |sender| decompress(source, compression, sender).map_err(|error| explain(job, error)),
        |reader| write_entries(reader, &mut Sink::new(job, &write_meter, file_count)),
    );
    // A cancel makes a read fail, which must not be reported as damage.
    job.reporter.check()?;
    unpacked
}

fn forward_unless_progress(report: Report, reporter: Reporter) {
    if !matches!(report, Report::Progress(_)) {
        (reporter.report)(report);
    }
}

fn decompress(
    source: impl Read,
    compression: TarCompression,
    sender: &mut ChunkSender,
) -> io::Result<()> {
    let source = BufReader::with_capacity(hash::BUFFER_BYTES, source);
    match compression {
        TarCompression::Plain => sender.send_all(source),
        TarCompression::Gzip => decompress_gzip(source, sender),
        TarCompression::Xz => {
            let stream = xz::Stream::new_stream_decoder(MAX_DECODER_BYTES, xz::CONCATENATED)?;
            sender.send_all(liblzma::bufread::XzDecoder::new_stream(source, stream))
        }
        TarCompression::Bzip2 => sender.send_all(bzip2::bufread::MultiBzDecoder::new(source)),
        TarCompression::Zstd => sender.send_all(zstd_decoder::decoder(source)),
    }
}

fn decompress_gzip(mut source: impl BufRead, sender: &mut ChunkSender) -> io::Result<()> {
    loop {
        sender.send_all(flate2::bufread::GzDecoder::new(&mut source))?;
        // Another member may follow, or the zeros that pad a tape block.
        if matches!(source.fill_buf()?, [] | [0, ..]) {
            return Ok(());
        }
    }
}

/// Turns a decompressor's failure into an error for the user.
fn explain(job: &Unpack, error: io::Error) -> Error {
    if downcast::<ZstdError>(&error).is_some_and(ZstdError::is_window_too_large) {
        return limits::exceeded(job.name, "its zstd window is larger than 128 MiB");
    }
    match downcast::<xz::Error>(&error) {
        Some(xz::Error::MemLimit) => limits::too_much_memory(job.name),
        Some(xz::Error::Mem) => job
            .failed("there is not enough memory for its dictionary")
            .remedy("close other programs and try again"),
        _ => job.unreadable(error),
    }
}

fn downcast<E: std::error::Error + 'static>(error: &io::Error) -> Option<&E> {
    error.get_ref()?.downcast_ref()
}

fn write_entries(source: &mut ChunkReader, sink: &mut Sink) -> Result<()> {
    let job = sink.job;
    let read_limit = Cell::new(None);
    let mut archive = tar::Archive::new(LimitedReader {
        source,
        position: 0,
        limit: &read_limit,
    });
    let mut entries = archive
        .entries_with_seek()
        .map_err(|error| job.unreadable(error))?;
    for count in 1.. {
        // The limit holds only while the header is read.
        read_limit.set(Some(MAX_HEADER_BYTES));
        let next = entries.next();
        let has_reached_limit = read_limit.take() == Some(0);
        let mut entry = match next {
            None => break,
            Some(Ok(entry)) => entry,
            Some(Err(_)) if has_reached_limit => {
                let why = "an entry's header is larger than 1 MiB";
                return Err(limits::exceeded(job.name, why));
            }
            Some(Err(error)) => return Err(job.unreadable(error)),
        };
        limits::check_entry_count(job.name, count)?;
        write_entry(&mut entry, sink)?;
    }
    Ok(())
}

fn write_entry(tar_entry: &mut tar::Entry<LimitedReader>, sink: &mut Sink) -> Result<()> {
    let job = sink.job;
    let name = tar_entry.path_bytes().into_owned();
    let target = tar_entry
        .link_name()
        .map_err(|error| job.unreadable(error))?
        .unwrap_or_default()
        .into_owned();
    let kind = match tar_entry.header().entry_type() {
        EntryType::Directory => MemberKind::Dir,
        EntryType::Regular if name.ends_with(b"/") => MemberKind::Dir,
        EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => MemberKind::File,
        EntryType::Symlink => MemberKind::Symlink(Some(&target)),
        EntryType::Link => MemberKind::HardLink(target.as_os_str().as_encoded_bytes()),
        EntryType::XGlobalHeader => return Ok(()),
        _ => {
            let name = String::from_utf8_lossy(&name);
            let note = format!("left out {name}: it is a device or a pipe");
            job.reporter.note(note);
            return Ok(());
        }
    };
    let size = tar_entry.size();
    if size > LARGE_FILE_BYTES && job.is_wanted(&name, size) {
        job.check_space(size)?;
    }
    let entry = Entry {
        name: &name,
        kind,
        size,
        attributes: attributes(tar_entry.header()),
    };
    sink.write(entry, tar_entry)
}

fn attributes(header: &Header) -> Attributes {
    let since_epoch = header.mtime().ok().map(Duration::from_secs);
    Attributes {
        mode: header.mode().ok(),
        modified: since_epoch.and_then(|time| SystemTime::UNIX_EPOCH.checked_add(time)),
    }
}

/// This reader fails once it has given `limit` bytes, because the tar crate reads a header of any
/// size into memory. The crate skips unwanted contents by seeking, which does not count.
struct LimitedReader<'a> {
    source: &'a mut ChunkReader,
    position: u64,
    /// This is how many more bytes may be read, or `None` while there is no limit.
    limit: &'a Cell<Option<u64>>,
}

impl Read for LimitedReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.limit.get() {
            None => self.source.read(buffer)?,
            Some(0) => return Err(io::ErrorKind::InvalidData.into()),
            Some(limit) => {
                let count = self.source.take(limit).read(buffer)?;
                self.limit.set(Some(limit - count as u64));
                count
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for LimitedReader<'_> {
    /// Only a seek forward is possible, which discards bytes.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Current(distance @ 0..) = to else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        let distance = distance.unsigned_abs();
        if distance > 0 {
            let skipped = io::copy(&mut self.source.take(distance), &mut io::sink())?;
            if skipped < distance {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        self.position += distance;
        Ok(self.position)
    }
}
