//! Zip: each thread has its own reader and takes runs of neighbouring entries.

use std::{cmp::Reverse, sync::atomic::AtomicUsize, time::SystemTime};

use zip::{DateTime, ZipArchive};

use super::{Cursor, Entry, EntryKind, Sink, Unpack};
use crate::engine::{
    error::{Error, Result},
    host::{parallel, writer::Attributes},
};

const RUN_BYTES: u64 = 2 << 20;
/// Making a file costs about as much as writing this many bytes.
const BYTES_PER_FILE: u64 = 16 << 10;

pub fn unpack(job: &Unpack, files: &AtomicUsize) -> Result<()> {
    let zip = ZipArchive::new(Cursor::new(job.archive)).map_err(|error| job.damaged(error))?;
    job.check_count(zip.len())?;

    let (mut structure, mut sizes) = (Vec::new(), Vec::new());
    let mut runs: Vec<(u64, Vec<usize>)> = Vec::new();
    for index in 0..zip.len() {
        let entry = zip.by_index_data(index).map_err(|error| job.damaged(error))?;
        if entry.encrypted() {
            return Err(Error::failed(format!("cannot unpack {}", job.name))
                .why("it is protected by a password"));
        }
        sizes.push(entry.size());
        let cost = entry.size().saturating_add(BYTES_PER_FILE);
        match runs.last_mut() {
            _ if entry.is_dir() || entry.is_symlink() => structure.push(index),
            Some((bytes, run)) if bytes.saturating_add(cost) < RUN_BYTES => {
                *bytes += cost;
                run.push(index);
            }
            _ => runs.push((cost, vec![index])),
        }
    }
    runs.sort_by_key(|run| Reverse(run.0));
    let meter = job.admit(sizes.into_iter())?;

    let start = || (zip.clone(), job.sink(&meter, files));
    let take_all = |(zip, sink): &mut (ZipArchive<Cursor>, Sink), run: &[usize]| {
        run.iter().try_for_each(|index| take(zip, *index, sink))
    };
    // Links come first, so that where a file lands does not depend on which thread is quicker.
    take_all(&mut start(), &structure)?;
    parallel::try_map(&runs, parallel::cores(), start, |state, run| take_all(state, &run.1))?;
    Ok(())
}

fn take(zip: &mut ZipArchive<Cursor>, index: usize, sink: &mut Sink) -> Result<()> {
    let job = sink.job;
    let mut file = zip.by_index(index).map_err(|error| job.damaged(error))?;
    let name = file.name().map_err(|error| job.damaged(error))?.replace('\\', "/");
    let kind = match () {
        () if name.ends_with('/') => EntryKind::Dir,
        () if file.is_symlink() => EntryKind::Link(None),
        () => EntryKind::File,
    };
    // Only a Unix archiver records a mode; the crate makes one up for the others.
    let mode = Some(file.external_attributes() >> 16).filter(|mode| mode & 0o777 != 0);
    let about = Attributes { mode, modified: file.last_modified().and_then(system_time) };
    sink.take(Entry { name: name.as_bytes(), kind, size: file.size(), about }, &mut file)
}

/// Zip times have no zone. Only their order matters to a build, so UTC serves.
fn system_time(time: DateTime) -> Option<SystemTime> {
    let [month, day, hour, minute, second] =
        [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(|n| n as i8);
    let civil = jiff::civil::DateTime::new(time.year() as i16, month, day, hour, minute, second, 0);
    Some(jiff::tz::Offset::UTC.to_timestamp(civil.ok()?).ok()?.into())
}
