//! An AppImage is read and never run. It is an ELF program followed directly by a SquashFS image.

use std::{
    cmp::Reverse,
    io::{self, BufReader},
    os::unix::{ffi::OsStrExt, fs::FileExt},
    sync::atomic::AtomicUsize,
    time::{Duration, SystemTime},
};

use backhand::{FilesystemReader, InnerNode, SquashfsFileReader};

use super::{
    cursor::FileCursor,
    limits,
    sink::{Entry, MemberKind, Sink},
    unpack::Unpack,
};
use crate::engine::{error::Result, fs::writer::Attributes, parallel};

type Node = backhand::Node<SquashfsFileReader>;
/// Fills a buffer from the given offset of a file.
type ReadAt<'a> = &'a dyn Fn(&mut [u8], u64) -> io::Result<()>;

/// This is `\x7fELF`, read as a little-endian number.
const ELF_MAGIC: u64 = 0x464c_457f;

const SQUASHFS_MAGIC: &[u8] = b"hsqs";
/// A SquashFS image has the number of its compression method at this offset.
const COMPRESSION_OFFSET: usize = 20;
const GZIP: u8 = 1;
const XZ: u8 = 4;
const ZSTD: u8 = 6;

/// This says where an ELF file of one class keeps the fields that tell where it ends.
struct ElfLayout {
    /// An offset or a size takes this many bytes.
    word_bytes: usize,
    /// The file's header has the offset of the section table here (`e_shoff`).
    table_offset_field: u64,
    /// The file's header has the size of one row of that table here (`e_shentsize`).
    row_size_field: u64,
    /// The file's header has the number of rows here (`e_shnum`).
    row_count_field: u64,
    /// A row has its section's offset here (`sh_offset`), and the section's size right after it.
    section_offset_field: u64,
}

const ELF_32: ElfLayout = ElfLayout {
    word_bytes: 4,
    table_offset_field: 0x20,
    row_size_field: 0x2e,
    row_count_field: 0x30,
    section_offset_field: 0x10,
};

const ELF_64: ElfLayout = ElfLayout {
    word_bytes: 8,
    table_offset_field: 0x28,
    row_size_field: 0x3a,
    row_count_field: 0x3c,
    section_offset_field: 0x18,
};

/// Unpacks the image. Returns false for an AppImage whose file system is not one that we read.
pub fn unpack(job: &Unpack, file_count: &AtomicUsize) -> Result<bool> {
    let Some(image) = open_image(job)? else {
        return Ok(false);
    };
    let (mut files, others): (Vec<_>, Vec<_>) = image
        .files()
        .partition(|node| matches!(node.inner, InnerNode::File(_)));
    files.sort_by_key(|node| Reverse(file_size(node)));
    let meter = job.check_sizes(files.iter().map(|node| file_size(node)))?;

    let mut sink = Sink::new(job, &meter, file_count);
    for node in others {
        write_node(&image, node, &mut sink)?;
    }
    parallel::map_with_state(
        &files,
        parallel::cores(),
        || Sink::new(job, &meter, file_count),
        |sink, node| write_node(&image, node, sink),
    )?;
    Ok(true)
}

fn open_image<'a>(job: &Unpack<'a>) -> Result<Option<FilesystemReader<'a>>> {
    let Some(offset) = image_offset(&|buffer, at| job.archive.read_exact_at(buffer, at)) else {
        return Err(job.damaged("it is not an AppImage"));
    };
    let mut head = [0; COMPRESSION_OFFSET + 2];
    if job.archive.read_exact_at(&mut head, offset).is_err() {
        return Err(job.damaged("it is cut short, or is a plain program"));
    }
    if !head.starts_with(SQUASHFS_MAGIC) || !matches!(head[COMPRESSION_OFFSET], GZIP | XZ | ZSTD) {
        return Ok(None);
    }
    let inode_count = u32::from_le_bytes([head[4], head[5], head[6], head[7]]);
    limits::check_entry_count(job.name, inode_count.into())?;

    let reader = BufReader::new(FileCursor::new(job.archive));
    let image = FilesystemReader::from_reader_with_offset(reader, offset)
        .map_err(|error| job.unreadable(error))?;
    Ok(Some(image))
}

/// Returns where the ELF part ends: after its section table or its last section, whichever is
/// later. The image's magic number can occur inside that part, so it is not searched for.
fn image_offset(read_at: ReadAt) -> Option<u64> {
    let layout = elf_layout(read_at)?;
    let word_bytes = layout.word_bytes;
    let table_offset = read_number(read_at, layout.table_offset_field, word_bytes)?;
    let row_size = read_number(read_at, layout.row_size_field, 2)?;
    let row_count = read_number(read_at, layout.row_count_field, 2)?;
    let table_end = table_offset.checked_add(row_size * row_count)?;

    let last_row = table_end.checked_sub(row_size)?;
    let offset_field = last_row.checked_add(layout.section_offset_field)?;
    let size_field = offset_field.checked_add(word_bytes as u64)?;
    if row_count > 0
        && let Some(section_offset) = read_number(read_at, offset_field, word_bytes)
        && let Some(section_size) = read_number(read_at, size_field, word_bytes)
        && let Some(section_end) = section_offset.checked_add(section_size)
    {
        return Some(table_end.max(section_end));
    }
    Some(table_end)
}

fn elf_layout(read_at: ReadAt) -> Option<ElfLayout> {
    if read_number(read_at, 0, 4)? != ELF_MAGIC {
        return None;
    }
    let class = read_number(read_at, 4, 1)?;
    match class {
        1 => Some(ELF_32),
        2 => Some(ELF_64),
        _ => None,
    }
}

/// Reads a little-endian number of `size` bytes, which must be at most 8.
fn read_number(read_at: ReadAt, offset: u64, size: usize) -> Option<u64> {
    let mut bytes = [0; 8];
    read_at(&mut bytes[..size], offset).ok()?;
    Some(u64::from_le_bytes(bytes))
}

fn file_size(node: &Node) -> u64 {
    match &node.inner {
        InnerNode::File(file) => file.file_len() as u64,
        _ => 0,
    }
}

/// Writes a folder, a link or a file. Any other node is left out.
fn write_node(image: &FilesystemReader, node: &Node, sink: &mut Sink) -> Result<()> {
    match &node.inner {
        InnerNode::Dir(_) => sink.write(to_entry(node, MemberKind::Dir), &mut io::empty()),
        InnerNode::Symlink(symlink) => {
            let kind = MemberKind::Symlink(Some(&symlink.link));
            sink.write(to_entry(node, kind), &mut io::empty())
        }
        InnerNode::File(file) => {
            let file = image.file(file);
            let mut contents = file
                .reader_checked()
                .map_err(|error| sink.job.damaged(error))?;
            sink.write(to_entry(node, MemberKind::File), &mut contents)
        }
        _ => Ok(()),
    }
}

fn to_entry<'a>(node: &'a Node, kind: MemberKind<'a>) -> Entry<'a> {
    let path = node.fullpath.strip_prefix("/").unwrap_or(&node.fullpath);
    let since_epoch = Duration::from_secs(node.header.mtime.into());
    Entry {
        name: path.as_os_str().as_bytes(),
        kind,
        size: file_size(node),
        attributes: Attributes {
            mode: Some(node.header.permissions.into()),
            modified: Some(SystemTime::UNIX_EPOCH + since_epoch),
        },
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;
    use crate::engine;

    fn offset_in(bytes: &[u8]) -> Option<u64> {
        image_offset(&|buffer, offset| {
            let mut rest = bytes.get(offset as usize..).unwrap_or_default();
            rest.read_exact(buffer)
        })
    }

    /// Returns the first 256 bytes of a 64-bit ELF file whose section table has rows of 64 bytes.
    fn header(table_offset: u64, row_count: u16) -> Vec<u8> {
        let mut bytes = b"\x7fELF\x02".to_vec();
        bytes.resize(256, 0);
        bytes[0x28..0x30].copy_from_slice(&table_offset.to_le_bytes());
        bytes[0x3a..0x3c].copy_from_slice(&64u16.to_le_bytes());
        bytes[0x3c..0x3e].copy_from_slice(&row_count.to_le_bytes());
        bytes
    }

    #[test]
    fn the_image_follows_the_section_table_or_a_section_after_it() {
        let mut bytes = header(64, 2);
        assert_eq!(offset_in(&bytes), Some(192));

        // The last row now describes a section of 50 bytes at offset 200.
        bytes[128 + 0x18] = 200;
        bytes[128 + 0x20] = 50;
        assert_eq!(offset_in(&bytes), Some(250));
    }

    #[test]
    fn a_table_past_the_end_of_all_numbers_is_no_appimage() {
        assert_eq!(offset_in(&header(u64::MAX, 9)), None);
    }

    proptest::proptest! {
        #![proptest_config(engine::seeded(512))]
        #[test]
        fn no_header_causes_a_panic(
            class in 0..3u8,
            table_offset in proptest::prop_oneof![0..256u64, u64::MAX - 256..],
            row_count in 0..4u16,
            damage in proptest::collection::vec((5..248usize, 1..9usize, 0..=255u8), 0..6),
            length in 0..400usize,
        ) {
            let mut bytes = header(table_offset, row_count);
            bytes[4] = class;
            for (start, count, byte) in damage {
                bytes[start..start + count].fill(byte);
            }
            bytes.truncate(length);
            offset_in(&bytes);
        }
    }
}
