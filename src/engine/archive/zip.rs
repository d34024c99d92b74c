//! Zip: each thread has its own reader and takes runs of neighbouring entries.

use std::{
    cmp::Reverse,
    fs::File,
    io::{Read, Seek, SeekFrom},
    sync::atomic::AtomicUsize,
    time::SystemTime,
};

use zip::{CompressionMethod, DateTime, ZipArchive};

use super::{Entry, EntryKind, Sink, Unpack, check_count, cursor::Cursor};
use crate::engine::{
    error::{Error, Result},
    fs::writer::Attributes,
    parallel,
};

const RUN_BYTES: u64 = 2 << 20;
/// Making a file costs about as much as writing this many bytes.
const BYTES_PER_FILE: u64 = 16 << 10;
/// LZMA's window grows with the entry, up to 4 GiB, so entries larger than this take turns.
const LARGE_WINDOW: u64 = 64 << 20;
/// Holds the end records, behind the longest comment.
const TAIL: u64 = 128 << 10;

/// Refuses a zip that claims too many entries, for which `ZipArchive::new` would make room.
pub fn check_claim(file: &File, name: &str) -> Result<()> {
    let (mut cursor, mut tail) = (Cursor::new(file), Vec::new());
    // Whatever opens the zip next reports a file that cannot be read.
    cursor.position = cursor
        .seek(SeekFrom::End(0))
        .unwrap_or(0)
        .saturating_sub(TAIL);
    let _ = cursor.take(TAIL).read_to_end(&mut tail);
    // Only a Zip64 end record can count that far. Its length leads to its locator.
    let claim = |record: &[u8]| {
        let number = |at: usize| Some(u64::from_le_bytes(*record.get(at..)?.first_chunk()?));
        let after = record.get(12..)?.get(usize::try_from(number(4)?).ok()?..)?;
        number(32).filter(|_| after.starts_with(b"PK\x06\x07"))
    };
    let records = (0..tail.len()).filter(|at| tail[*at..].starts_with(b"PK\x06\x06"));
    check_count(
        records
            .filter_map(|at| claim(&tail[at..]))
            .max()
            .unwrap_or(0),
        name,
    )
}

pub fn unpack(job: &Unpack, files: &AtomicUsize) -> Result<()> {
    check_claim(job.archive, job.name)?;
    let zip = ZipArchive::new(Cursor::new(job.archive)).map_err(|error| job.damaged(error))?;

    let (mut structure, mut in_turn, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
    let mut runs: Vec<(u64, Vec<usize>)> = Vec::new();
    for index in 0..zip.len() {
        let entry = zip
            .by_index_data(index)
            .map_err(|error| job.damaged(error))?;
        if entry.encrypted() {
            return Err(Error::failed(format!("cannot unpack {}", job.name))
                .why("it is protected by a password"));
        }
        sizes.push(job.bytes_to_write(entry.name_raw(), entry.size()));
        let cost = entry.size().saturating_add(BYTES_PER_FILE);
        let is_lzma = matches!(
            entry.compression(),
            CompressionMethod::Lzma | CompressionMethod::Xz
        );
        match runs.last_mut() {
            _ if entry.is_dir() || entry.is_symlink() => structure.push(index),
            _ if is_lzma && entry.size() > LARGE_WINDOW => in_turn.push(index),
            Some((bytes, run)) if bytes.saturating_add(cost) < RUN_BYTES => {
                *bytes += cost;
                run.push(index);
            }
            _ => runs.push((cost, vec![index])),
        }
    }
    runs.extend((!in_turn.is_empty()).then_some((u64::MAX, in_turn)));
    runs.sort_by_key(|run| Reverse(run.0));
    let meter = job.admit(sizes.into_iter())?;

    let start = || (zip.clone(), job.sink(&meter, files));
    let take_all = |(zip, sink): &mut (ZipArchive<Cursor>, Sink), run: &[usize]| {
        run.iter().try_for_each(|index| take(zip, *index, sink))
    };
    // Links come first, so that where a file lands does not depend on which thread is quicker.
    take_all(&mut start(), &structure)?;
    parallel::try_map(&runs, parallel::cores(), start, |state, run| {
        take_all(state, &run.1)
    })?;
    Ok(())
}

fn take(zip: &mut ZipArchive<Cursor>, index: usize, sink: &mut Sink) -> Result<()> {
    let job = sink.job;
    let mut file = zip.by_index(index).map_err(|error| job.damaged(error))?;
    let name = file
        .name()
        .map_err(|error| job.damaged(error))?
        .replace('\\', "/");
    let kind = match () {
        () if name.ends_with('/') => EntryKind::Dir,
        () if file.is_symlink() => EntryKind::Link(None),
        () => EntryKind::File,
    };
    // Only a Unix archiver records a mode; the crate makes one up for the others.
    let mode = Some(file.external_attributes() >> 16).filter(|mode| mode & 0o777 != 0);
    let about = Attributes {
        mode,
        modified: file.last_modified().and_then(system_time),
    };
    sink.take(
        Entry {
            name: name.as_bytes(),
            kind,
            size: file.size(),
            about,
        },
        &mut file,
    )
}

/// Zip times have no zone. Only their order matters to a build, so UTC serves.
fn system_time(time: DateTime) -> Option<SystemTime> {
    let [month, day, hour, minute, second] = [
        time.month(),
        time.day(),
        time.hour(),
        time.minute(),
        time.second(),
    ]
    .map(|n| n as i8);
    let civil = jiff::civil::DateTime::new(time.year() as i16, month, day, hour, minute, second, 0);
    Some(jiff::tz::Offset::UTC.to_timestamp(civil.ok()?).ok()?.into())
}
