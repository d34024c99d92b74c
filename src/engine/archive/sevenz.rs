//! A 7z is unpacked as many blocks at once as their dictionaries allow, and each block is decoded
//! ahead of its writer.
//!
//! The crate's own multi-threaded decoder buffers whole chunks, which costs memory and gains
//! nothing on ordinary archives.

use std::{
    cmp::Reverse,
    collections::HashSet,
    io::{self, BufReader, Read},
    mem,
    path::Path,
    sync::atomic::AtomicUsize,
};

use sevenz_rust2::{Archive, ArchiveEntry, Block, BlockDecoder, Password};

use super::{
    cursor::FileCursor,
    limits::{self, MAX_DECODER_BYTES},
    pipeline::{self, ChunkReader, ChunkSender},
    sevenz_index::{self, IndexError},
    sink::{Entry, MemberKind, Sink},
    unpack::Unpack,
};
use crate::engine::{
    error::{Error, Result},
    fs::{hash, writer::Attributes},
    parallel,
};

/// The dictionaries of the blocks that are decoded at once may take this much memory together. A
/// block that needs more is still decoded, on its own.
const DICTIONARY_BUDGET_BYTES: u64 = 72 << 20;
const MEMORY_LIMIT_KIB: usize = (MAX_DECODER_BYTES >> 10) as usize;
/// Small blocks are handed out in batches of this many bytes, which are worth a thread.
const BATCH_BYTES: u64 = 8 << 20;

/// This bit of an entry's Windows attributes says that their upper half is a Unix mode.
pub const HAS_UNIX_MODE: u32 = 0x8000;
const MODE_TYPE_MASK: u32 = 0o170_000;
pub const MODE_LINK: u32 = 0o120_000;

const LZMA2_ID: &[u8] = &[0x21];
const LZMA_ID: &[u8] = &[3, 1, 1];
const PPMD_ID: &[u8] = &[3, 4, 1];

pub fn unpack(job: &Unpack, file_count: &AtomicUsize) -> Result<()> {
    let archive = sevenz_index::read(FileCursor::new(job.archive))
        .map_err(|error| explain_index_error(job, error))?;
    let sizes = archive
        .files
        .iter()
        .map(|entry| job.bytes_to_write(entry.name.as_bytes(), entry.size));
    let meter = job.check_sizes(sizes)?;

    // Folders and empty files are in no block.
    let mut sink = Sink::new(job, &meter, file_count);
    for entry in &archive.files {
        if !entry.has_stream && !entry.is_anti_item {
            write_entry(entry, &mut io::empty(), &mut sink)?;
        }
    }

    let mut blocks: Vec<usize> = (0..archive.blocks.len()).collect();
    let mut threads = 1;
    if !writes_through_links(&archive) {
        blocks.sort_by_key(|&block| Reverse(archive.blocks[block].get_unpack_size()));
        threads = threads_within_budget(&archive);
    }
    parallel::map_with_state(
        &split_into_batches(&archive, blocks),
        threads,
        || Sink::new(job, &meter, file_count),
        |sink, batch| unpack_blocks(&archive, batch, sink),
    )?;
    Ok(())
}

/// Returns whether an entry lies below a link of the same archive, so that their order matters.
fn writes_through_links(archive: &Archive) -> bool {
    let links: HashSet<_> = archive
        .files
        .iter()
        .filter(|entry| is_link(entry))
        .map(|link| Path::new(&link.name))
        .collect();
    archive
        .files
        .iter()
        .flat_map(|entry| Path::new(&entry.name).ancestors().skip(1))
        .any(|folder| links.contains(folder))
}

fn threads_within_budget(archive: &Archive) -> usize {
    let largest = archive.blocks.iter().map(dictionary_bytes).max();
    let blocks_at_once = DICTIONARY_BUDGET_BYTES / largest.unwrap_or(0).max(1);
    parallel::cores().min(blocks_at_once as usize)
}

/// Returns the memory that decoding `block` takes, as near as its coders' properties tell.
fn dictionary_bytes(block: &Block) -> u64 {
    let total: u64 = block
        .coders
        .iter()
        .map(|coder| coder_memory(coder.encoder_method_id(), coder.properties()))
        .sum();
    total.min(block.get_unpack_size())
}

fn coder_memory(method_id: &[u8], properties: &[u8]) -> u64 {
    match (method_id, properties) {
        // The size is 2 or 3 times a power of two.
        (LZMA2_ID, &[bits @ 0..40]) => (2 | u64::from(bits & 1)) << (bits / 2 + 11),
        (LZMA_ID | PPMD_ID, &[_, a, b, c, d, ..]) => u32::from_le_bytes([a, b, c, d]).into(),
        _ => 0,
    }
}

/// Groups `blocks`, which are indices, in order. A batch ends with the block that takes the total
/// size past a multiple of [`BATCH_BYTES`].
fn split_into_batches(archive: &Archive, blocks: Vec<usize>) -> Vec<Vec<usize>> {
    let mut batches = Vec::new();
    let mut batch = Vec::new();
    let mut total = 0u64;
    for block in blocks {
        batch.push(block);
        let total_before = total;
        total = total.saturating_add(archive.blocks[block].get_unpack_size());
        if total / BATCH_BYTES > total_before / BATCH_BYTES {
            batches.push(mem::take(&mut batch));
        }
    }
    if !batch.is_empty() {
        batches.push(batch);
    }
    batches
}

fn unpack_blocks(archive: &Archive, blocks: &[usize], sink: &mut Sink) -> Result<()> {
    let job = sink.job;
    pipeline::run(
        |sender| decode_blocks(job, archive, blocks, sender),
        |reader| write_blocks(archive, blocks, reader, sink),
    )
}

/// Sends the contents of every entry of `blocks`, each checked against its size and checksum.
fn decode_blocks(
    job: &Unpack,
    archive: &Archive,
    blocks: &[usize],
    sender: &mut ChunkSender,
) -> Result<()> {
    let mut source = BufReader::with_capacity(hash::BUFFER_BYTES, FileCursor::new(job.archive));
    let password = Password::empty();
    for &block in blocks {
        let decoder = BlockDecoder::new_with_memory_limit(
            1,
            MEMORY_LIMIT_KIB,
            block,
            archive,
            &password,
            &mut source,
        );
        let decoded = decoder.for_each_entries(&mut |_, contents| {
            sender.send_all(contents)?;
            Ok(true)
        });
        decoded.map_err(|error| explain(job, error))?;
    }
    Ok(())
}

fn write_blocks(
    archive: &Archive,
    blocks: &[usize],
    reader: &mut ChunkReader,
    sink: &mut Sink,
) -> Result<()> {
    for &block in blocks {
        for entry in entries_in_block(archive, block) {
            write_entry(entry, &mut reader.take(entry.size), sink)?;
        }
    }
    Ok(())
}

fn entries_in_block(archive: &Archive, block: usize) -> impl Iterator<Item = &ArchiveEntry> {
    let count =
        BlockDecoder::new(1, block, archive, &Password::empty(), &mut io::empty()).entry_count();
    let first = archive.stream_map.block_first_file_index[block];
    let entries = archive.files.iter().skip(first).take(count);
    entries.filter(|entry| entry.has_stream)
}

fn write_entry(stored: &ArchiveEntry, contents: &mut dyn Read, sink: &mut Sink) -> Result<()> {
    let name = stored.name.replace('\\', "/");
    let kind = if stored.is_directory {
        MemberKind::Dir
    } else if is_link(stored) {
        MemberKind::Symlink(None)
    } else {
        MemberKind::File
    };
    let mut attributes = Attributes::from_mode(unix_mode(stored));
    if stored.has_last_modified_date {
        attributes.modified = Some(stored.last_modified_date.into());
    }
    let entry = Entry {
        name: name.as_bytes(),
        kind,
        size: stored.size,
        attributes,
    };
    sink.write(entry, contents)?;
    // The entries of a block follow one another, so one that was not wanted must still be read.
    discard_rest(contents, sink.job)
}

fn discard_rest(contents: &mut dyn Read, job: &Unpack) -> Result<()> {
    let mut buffer = [0; 8 << 10];
    let name = Path::new(job.name);
    hash::read_chunks(contents, name, &mut buffer, |_| job.reporter.check())
}

fn unix_mode(entry: &ArchiveEntry) -> Option<u32> {
    if !entry.has_windows_attributes || entry.windows_attributes & HAS_UNIX_MODE == 0 {
        return None;
    }
    let mode = entry.windows_attributes >> 16;
    (mode != 0).then_some(mode)
}

fn is_link(entry: &ArchiveEntry) -> bool {
    unix_mode(entry).is_some_and(|mode| mode & MODE_TYPE_MASK == MODE_LINK)
}

fn explain_index_error(job: &Unpack, error: IndexError) -> Error {
    match error {
        IndexError::TooManyEntries => limits::too_many_entries(job.name),
        IndexError::TooLarge => {
            let mib = sevenz_index::MAX_KIB >> 10;
            limits::exceeded(job.name, format!("its index needs more than {mib} MiB"))
        }
        IndexError::Unreadable(error) => explain(job, error),
    }
}

/// Turns the crate's error into one for the user.
fn explain(job: &Unpack, error: sevenz_rust2::Error) -> Error {
    use sevenz_rust2::Error::{Io, MaxMemLimited, PasswordRequired, UnsupportedCompressionMethod};
    match error {
        // The crate is built without AES, so it reports encryption as an unsupported method.
        UnsupportedCompressionMethod(method) if !method.contains("AES") => {
            job.failed(format!("its compression method {method} is not supported"))
        }
        PasswordRequired | UnsupportedCompressionMethod(_) => {
            job.failed("it is protected by a password")
        }
        MaxMemLimited { .. } => limits::too_much_memory(job.name),
        Io(error, _) => job.unreadable(error),
        other => job.damaged(format!("it is damaged ({other})")),
    }
}
