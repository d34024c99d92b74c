//! A zip is unpacked on every core. Each thread has a reader of its own, and takes batches of
//! neighbouring entries.

use std::{cmp::Reverse, fs::File, io::Read, sync::atomic::AtomicUsize, time::SystemTime};

use jiff::{civil, tz::Offset};
use zip::{CompressionMethod, DateTime, ZipArchive};

use super::{
    cursor::FileCursor,
    limits,
    sink::{Entry, MemberKind, Sink},
    unpack::Unpack,
};
use crate::engine::{error::Result, fs::writer::Attributes, parallel, progress::Meter};

/// Entries are added to a batch as long as its cost stays below this.
const MAX_BATCH_COST: u64 = 2 << 20;
/// Making a file costs about as much as writing this many bytes.
const COST_PER_FILE: u64 = 16 << 10;
/// LZMA's window grows with the entry, up to 4 GiB, so entries larger than this take turns.
const LARGE_LZMA_BYTES: u64 = 64 << 20;

/// The end records lie within this many bytes of the end, even with the longest comment.
const TAIL_BYTES: u64 = 128 << 10;
const ZIP64_END_SIGNATURE: &[u8] = b"PK\x06\x06";
const ZIP64_LOCATOR_SIGNATURE: &[u8] = b"PK\x06\x07";
/// A Zip64 end record has its length at this offset. The length counts the bytes that follow it.
const ZIP64_LENGTH_OFFSET: usize = 4;
const ZIP64_ENTRY_COUNT_OFFSET: usize = 32;

/// This says in which order the entries are unpacked. It names each by its index in the zip.
struct Schedule {
    folders_and_links: Vec<usize>,
    /// These hold the files. The costliest batch comes first.
    batches: Vec<Batch>,
    /// This has the number of bytes to write for each entry.
    sizes: Vec<u64>,
}

/// One thread unpacks the files of a batch, one after another.
struct Batch {
    /// The cost is counted in bytes written.
    cost: u64,
    indices: Vec<usize>,
}

/// This is what one thread unpacks with.
struct Worker<'a> {
    zip: ZipArchive<FileCursor<'a>>,
    sink: Sink<'a>,
}

/// Refuses a zip that claims too many entries. Call it before `ZipArchive::new`, which would
/// allocate memory for them all.
pub fn check_zip(file: &File, name: &str) -> Result<()> {
    let tail = read_tail(file);
    let claims = (0..tail.len()).filter_map(|start| zip64_entry_count(&tail[start..]));
    limits::check_entry_count(name, claims.max().unwrap_or(0))
}

/// Ignores errors, because whatever opens the zip next reports a file that cannot be read.
fn read_tail(file: &File) -> Vec<u8> {
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let cursor = FileCursor::with_position(file, size.saturating_sub(TAIL_BYTES));
    let mut tail = Vec::new();
    let _ = cursor.take(TAIL_BYTES).read_to_end(&mut tail);
    tail
}

/// Returns the number of entries that `bytes` claim, if they start with a Zip64 end record. No
/// other record can count past the limit. The length of a real record leads to its locator.
fn zip64_entry_count(bytes: &[u8]) -> Option<u64> {
    if !bytes.starts_with(ZIP64_END_SIGNATURE) {
        return None;
    }
    let length = usize::try_from(read_u64(bytes, ZIP64_LENGTH_OFFSET)?).ok()?;
    let after_length = bytes.get(ZIP64_LENGTH_OFFSET + size_of::<u64>()..)?;
    let after_record = after_length.get(length..)?;
    if !after_record.starts_with(ZIP64_LOCATOR_SIGNATURE) {
        return None;
    }
    read_u64(bytes, ZIP64_ENTRY_COUNT_OFFSET)
}

fn read_u64(bytes: &[u8], offset: usize) -> Option<u64> {
    let field = bytes.get(offset..)?.first_chunk()?;
    Some(u64::from_le_bytes(*field))
}

pub fn unpack(job: &Unpack, file_count: &AtomicUsize) -> Result<()> {
    check_zip(job.archive, job.name)?;
    let zip = ZipArchive::new(FileCursor::new(job.archive)).map_err(|error| job.damaged(error))?;
    let schedule = Schedule::new(job, &zip)?;
    let meter = job.check_sizes(schedule.sizes.into_iter())?;

    // Links come first, so that where a file lands does not depend on which thread is quicker.
    Worker::new(job, &zip, &meter, file_count).write_entries(&schedule.folders_and_links)?;
    parallel::map_with_state(
        &schedule.batches,
        parallel::cores(),
        || Worker::new(job, &zip, &meter, file_count),
        |worker, batch| worker.write_entries(&batch.indices),
    )?;
    Ok(())
}

impl Schedule {
    fn new(job: &Unpack, zip: &ZipArchive<FileCursor>) -> Result<Self> {
        let mut schedule = Self {
            folders_and_links: Vec::new(),
            batches: Vec::new(),
            sizes: Vec::new(),
        };
        let mut large_lzma_files = Vec::new();
        for index in 0..zip.len() {
            let entry = zip
                .by_index_data(index)
                .map_err(|error| job.damaged(error))?;
            if entry.encrypted() {
                return Err(job.failed("it is protected by a password"));
            }
            let size = entry.size();
            let bytes_to_write = job.bytes_to_write(entry.name_raw(), size);
            schedule.sizes.push(bytes_to_write);
            if entry.is_dir() || entry.is_symlink() {
                schedule.folders_and_links.push(index);
            } else if is_lzma(entry.compression()) && size > LARGE_LZMA_BYTES {
                large_lzma_files.push(index);
            } else {
                schedule.add_file(index, size);
            }
        }
        if !large_lzma_files.is_empty() {
            schedule.batches.push(Batch {
                cost: u64::MAX,
                indices: large_lzma_files,
            });
        }
        schedule.batches.sort_by_key(|batch| Reverse(batch.cost));
        Ok(schedule)
    }

    /// Adds a file to the last batch if that has room, or else to a new one.
    fn add_file(&mut self, index: usize, size: u64) {
        let cost = size.saturating_add(COST_PER_FILE);
        if let Some(batch) = self.batches.last_mut()
            && batch.cost.saturating_add(cost) < MAX_BATCH_COST
        {
            batch.cost += cost;
            batch.indices.push(index);
        } else {
            self.batches.push(Batch {
                cost,
                indices: vec![index],
            });
        }
    }
}

fn is_lzma(method: CompressionMethod) -> bool {
    matches!(method, CompressionMethod::Lzma | CompressionMethod::Xz)
}

impl<'a> Worker<'a> {
    fn new(
        job: &'a Unpack<'a>,
        zip: &ZipArchive<FileCursor<'a>>,
        meter: &'a Meter<'a>,
        file_count: &'a AtomicUsize,
    ) -> Self {
        Self {
            zip: zip.clone(),
            sink: Sink::new(job, meter, file_count),
        }
    }

    fn write_entries(&mut self, indices: &[usize]) -> Result<()> {
        for &index in indices {
            self.write_entry(index)?;
        }
        Ok(())
    }

    fn write_entry(&mut self, index: usize) -> Result<()> {
        let job = self.sink.job;
        let mut file = self
            .zip
            .by_index(index)
            .map_err(|error| job.damaged(error))?;
        let name = file.name().map_err(|error| job.damaged(error))?;
        let name = name.replace('\\', "/");
        let kind = if name.ends_with('/') {
            MemberKind::Dir
        } else if file.is_symlink() {
            MemberKind::Symlink(None)
        } else {
            MemberKind::File
        };
        let attributes = Attributes {
            mode: unix_mode(file.external_attributes()),
            modified: file.last_modified().and_then(system_time),
        };
        let entry = Entry {
            name: name.as_bytes(),
            kind,
            size: file.size(),
            attributes,
        };
        self.sink.write(entry, &mut file)
    }
}

/// Returns the mode if a Unix archiver recorded one. The crate would make one up for the others.
fn unix_mode(external_attributes: u32) -> Option<u32> {
    let mode = external_attributes >> 16;
    (mode & 0o777 != 0).then_some(mode)
}

/// Reads a zip's time, which has no zone, as UTC. Only the order of the times matters to a build.
fn system_time(time: DateTime) -> Option<SystemTime> {
    let civil_time = civil::DateTime::new(
        time.year() as i16,
        time.month() as i8,
        time.day() as i8,
        time.hour() as i8,
        time.minute() as i8,
        time.second() as i8,
        0,
    );
    let timestamp = Offset::UTC.to_timestamp(civil_time.ok()?).ok()?;
    Some(timestamp.into())
}
