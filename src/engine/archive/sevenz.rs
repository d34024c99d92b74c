//! 7z: as many blocks at once as their dictionaries allow, each decoded ahead of its writer.
//!
//! The crate's own multi-threaded decoder buffers whole chunks, which costs memory and gains
//! nothing on ordinary archives.

use std::{
    cmp::Reverse,
    collections::HashSet,
    io::{self, Read},
    path::Path,
    sync::atomic::AtomicUsize,
};

use sevenz_rust2::{Archive, ArchiveEntry, Block, BlockDecoder, Password};

use super::{
    Entry, EntryKind, MAX_DECODER_BYTES, MODE_LINK, MODE_TYPE, Sink, Unpack,
    ahead::{self, Feed},
    cursor::Cursor,
    past_limit,
    sevenz_index::{self, Refusal},
    too_many_entries,
};
use crate::engine::{
    error::{Error, Result},
    fs::{hash, writer::Attributes},
    parallel,
};

/// A block that needs more than this alone is still decoded, on its own.
const DICTIONARIES_AT_ONCE: u64 = 72 << 20;
const MEMORY_LIMIT_KIB: usize = (MAX_DECODER_BYTES >> 10) as usize;
/// Small blocks are handed out in runs of this many bytes, which are worth starting a thread for.
const RUN: u64 = 8 << 20;
const HAS_UNIX_MODE: u32 = 0x8000;

pub fn unpack(job: &Unpack, files: &AtomicUsize) -> Result<()> {
    let archive =
        sevenz_index::read(Cursor::new(job.archive)).map_err(|refusal| match refusal {
            Refusal::TooMany => too_many_entries(job.name),
            Refusal::TooLarge => past_limit(
                job.name,
                format!(
                    "its index needs more than {} MiB",
                    sevenz_index::MAX_KIB >> 10
                ),
            ),
            Refusal::Unreadable(error) => explain(job, error),
        })?;
    let sizes = archive
        .files
        .iter()
        .map(|it| job.bytes_to_write(it.name.as_bytes(), it.size));
    let meter = job.admit(sizes)?;

    let mut sink = job.sink(&meter, files);
    for entry in archive
        .files
        .iter()
        .filter(|entry| !entry.has_stream && !entry.is_anti_item)
    {
        take(entry, &mut io::empty(), &mut sink)?;
    }

    let mut blocks: Vec<_> = archive.blocks.iter().enumerate().collect();
    let threads = if writes_through_links(&archive) {
        1
    } else {
        blocks.sort_by_key(|(_, block)| Reverse(block.get_unpack_size()));
        let largest = archive
            .blocks
            .iter()
            .map(dictionary)
            .max()
            .unwrap_or(0)
            .max(1);
        parallel::cores().min((DICTIONARIES_AT_ONCE / largest) as usize)
    };
    let mut bytes = 0u64;
    let ends_a_run = |(_, block): &(usize, &Block)| {
        let before = bytes / RUN;
        bytes = bytes.saturating_add(block.get_unpack_size());
        bytes / RUN > before
    };
    let runs: Vec<_> = blocks.split_inclusive(ends_a_run).collect();
    parallel::try_map(
        &runs,
        threads,
        || job.sink(&meter, files),
        |sink, run| {
            let indices = || run.iter().map(|block| block.0);
            ahead::overlap(
                |feed| decode(job, &archive, indices(), feed),
                |stream| {
                    indices()
                        .flat_map(|index| entries_of(&archive, index))
                        .try_for_each(|entry| take(entry, &mut stream.take(entry.size), sink))
                },
            )
        },
    )?;
    Ok(())
}

fn open<'a>(job: &Unpack<'a>) -> io::BufReader<Cursor<'a>> {
    io::BufReader::with_capacity(hash::BUFFER, Cursor::new(job.archive))
}

fn entries_of(archive: &Archive, block: usize) -> impl Iterator<Item = &ArchiveEntry> {
    let count =
        BlockDecoder::new(1, block, archive, &Password::empty(), &mut io::empty()).entry_count();
    let first = archive.stream_map.block_first_file_index[block];
    archive
        .files
        .iter()
        .skip(first)
        .take(count)
        .filter(|entry| entry.has_stream)
}

/// Pours the contents of every entry of `blocks`, each checked against its size and checksum.
fn decode(
    job: &Unpack,
    archive: &Archive,
    blocks: impl Iterator<Item = usize>,
    feed: &mut Feed,
) -> Result<()> {
    let (mut source, password) = (open(job), Password::empty());
    for index in blocks {
        BlockDecoder::new_with_memory_limit(
            1,
            MEMORY_LIMIT_KIB,
            index,
            archive,
            &password,
            &mut source,
        )
        .for_each_entries(&mut |_, body| Ok(feed.pour(body).map(|()| true)?))
        .map_err(|error| explain(job, error))?;
    }
    Ok(())
}

fn mode(entry: &ArchiveEntry) -> Option<u32> {
    let attributes = if entry.has_windows_attributes {
        entry.windows_attributes
    } else {
        0
    };
    Some(attributes >> 16).filter(|mode| attributes & HAS_UNIX_MODE != 0 && *mode != 0)
}

fn is_link(entry: &ArchiveEntry) -> bool {
    mode(entry).is_some_and(|mode| mode & MODE_TYPE == MODE_LINK)
}

/// Whether an entry lies below a link of the same archive, so that their order matters.
fn writes_through_links(archive: &Archive) -> bool {
    let links = archive.files.iter().filter(|entry| is_link(entry));
    let links: HashSet<_> = links.map(|link| Path::new(&link.name)).collect();
    let entries = archive.files.iter().map(|entry| Path::new(&entry.name));
    entries
        .flat_map(|path| path.ancestors().skip(1))
        .any(|folder| links.contains(folder))
}

fn take(entry: &ArchiveEntry, body: &mut dyn io::Read, sink: &mut Sink) -> Result<()> {
    let kind = match () {
        () if entry.is_directory => EntryKind::Dir,
        () if is_link(entry) => EntryKind::Link(None),
        () => EntryKind::File,
    };
    let modified = entry
        .has_last_modified_date
        .then(|| entry.last_modified_date.into());
    let name = entry.name.replace('\\', "/");
    let about = Attributes {
        mode: mode(entry),
        modified,
    };
    sink.take(
        Entry {
            name: name.as_bytes(),
            kind,
            size: entry.size,
            about,
        },
        body,
    )?;
    // Entries of a block follow one another, so one that was not wanted must still be read.
    let job = sink.job;
    hash::pump(body, job.name.as_ref(), &mut [0; 8 << 10], |_| {
        job.reporter.check()
    })
}

/// The memory that decoding `block` takes, as near as its coders' properties tell.
fn dictionary(block: &Block) -> u64 {
    let sizes =
        block.coders.iter().map(
            |coder| match (coder.encoder_method_id(), coder.properties()) {
                ([0x21], [bits @ 0..40]) => (2 | u64::from(bits & 1)) << (bits / 2 + 11),
                ([3, 1, 1] | [3, 4, 1], [_, a, b, c, d, ..]) => {
                    u32::from_le_bytes([*a, *b, *c, *d]).into()
                }
                _ => 0,
            },
        );
    sizes.sum::<u64>().min(block.get_unpack_size())
}

fn explain(job: &Unpack, error: sevenz_rust2::Error) -> Error {
    use sevenz_rust2::Error::*;
    let unsupported = |why: String| Error::failed(format!("cannot unpack {}", job.name)).why(why);
    match error {
        UnsupportedCompressionMethod(method) if !method.contains("AES") => {
            unsupported(format!("its compression method {method} is not supported"))
        }
        PasswordRequired | UnsupportedCompressionMethod(_) => {
            unsupported("it is protected by a password".into())
        }
        MaxMemLimited { .. } => job.too_hungry(),
        Io(error, _) => job.unreadable(error),
        other => job.damaged(format!("it is damaged ({other})")),
    }
}
