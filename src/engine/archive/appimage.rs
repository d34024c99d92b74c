//! AppImages, read and never run: an ELF program followed directly by a SquashFS image.

use std::{
    cmp::Reverse,
    io::{self, BufReader},
    os::unix::{ffi::OsStrExt, fs::FileExt},
    sync::atomic::AtomicUsize,
    time::{Duration, SystemTime},
};

use backhand::{FilesystemReader, InnerNode, Node, SquashfsFileReader};

use super::{Entry, EntryKind, Sink, Unpack, cursor::Cursor};
use crate::engine::{self, error::Result, fs::writer::Attributes, parallel};

/// Where the ELF part ends. The image's magic can occur inside that part, so it is not searched for.
fn image_offset(read_at: &dyn Fn(&mut [u8], u64) -> io::Result<()>) -> Option<u64> {
    let number = |at: u64, size: usize| {
        let mut bytes = [0; 8];
        read_at(&mut bytes[..size], at)
            .ok()
            .map(|()| u64::from_le_bytes(bytes))
    };
    let (word, table, entry_size, section) = match (number(0, 4)?, number(4, 1)?) {
        (0x464c_457f, 2) => (8, 0x28, 0x3a, 0x18),
        (0x464c_457f, 1) => (4, 0x20, 0x2e, 0x10),
        _ => return None,
    };
    let (table, entry_size, count) = (
        number(table, word)?,
        number(entry_size, 2)?,
        number(entry_size + 2, 2)?,
    );
    let table_end = table.checked_add(entry_size * count)?;
    let last = table_end.checked_sub(entry_size)?.checked_add(section)?;
    let section_end = number(last, word)
        .zip(number(last.checked_add(word as u64)?, word))
        .and_then(|(offset, size)| offset.checked_add(size));
    Some(table_end.max(section_end.filter(|_| count > 0).unwrap_or(0)))
}

/// Returns false if it is an AppImage whose file system is not one we read.
pub fn unpack(job: &Unpack, files: &AtomicUsize) -> Result<bool> {
    let offset = image_offset(&|buffer, at| job.archive.read_exact_at(buffer, at))
        .ok_or_else(|| job.damaged("it is not an AppImage"))?;
    let mut head = [0; 22];
    job.archive
        .read_exact_at(&mut head, offset)
        .map_err(|_| job.damaged("it is cut short, or is a plain program"))?;
    // gzip, xz and zstd.
    if !head.starts_with(b"hsqs") || !matches!(head[20], 1 | 4 | 6) {
        return Ok(false);
    }
    job.check_count(u32::from_le_bytes([head[4], head[5], head[6], head[7]]) as usize)?;
    let image =
        FilesystemReader::from_reader_with_offset(BufReader::new(Cursor::new(job.archive)), offset)
            .map_err(|error| job.damaged(format!("it is cut short or damaged ({error})")))?;
    let (mut plain, structure): (Vec<_>, Vec<_>) = image
        .files()
        .partition(|node| matches!(node.inner, InnerNode::File(_)));
    plain.sort_by_key(|node| Reverse(size(node)));
    let meter = job.admit(plain.iter().map(|node| size(node)))?;
    let mut sink = job.sink(&meter, files);
    structure
        .iter()
        .try_for_each(|node| take(&image, node, &mut sink))?;
    parallel::try_map(
        &plain,
        parallel::cores(),
        || job.sink(&meter, files),
        |sink, node| take(&image, node, sink),
    )?;
    Ok(true)
}

fn size(node: &Node<SquashfsFileReader>) -> u64 {
    if let InnerNode::File(file) = &node.inner {
        file.file_len() as u64
    } else {
        0
    }
}

fn take(image: &FilesystemReader, node: &Node<SquashfsFileReader>, sink: &mut Sink) -> Result<()> {
    let name = node
        .fullpath
        .strip_prefix("/")
        .unwrap_or(&node.fullpath)
        .as_os_str()
        .as_bytes();
    let modified = Some(SystemTime::UNIX_EPOCH + Duration::from_secs(node.header.mtime.into()));
    let entry = |kind| Entry {
        name,
        kind,
        size: size(node),
        about: Attributes {
            mode: Some(node.header.permissions.into()),
            modified,
        },
    };
    match &node.inner {
        InnerNode::Dir(_) => sink.take(entry(EntryKind::Dir), &mut io::empty()),
        InnerNode::Symlink(link) => {
            sink.take(entry(EntryKind::Link(Some(&link.link))), &mut io::empty())
        }
        InnerNode::File(file) => {
            let file = image.file(file);
            let mut body = file
                .reader_checked()
                .map_err(|error| sink.job.damaged(error))?;
            sink.take(entry(EntryKind::File), &mut body)
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offset_in(bytes: &[u8]) -> Option<u64> {
        image_offset(&|buffer, at| {
            io::Read::read_exact(&mut bytes.get(at as usize..).unwrap_or_default(), buffer)
        })
    }

    fn header(table: u64, count: u16) -> Vec<u8> {
        let mut bytes = [&b"\x7fELF\x02"[..], &[0; 251]].concat();
        bytes[0x28..0x30].copy_from_slice(&table.to_le_bytes());
        bytes[0x3a..0x3e].copy_from_slice(&[64u16.to_le_bytes(), count.to_le_bytes()].concat());
        bytes
    }

    #[test]
    fn the_image_follows_the_section_table_or_a_section_after_it() {
        let mut bytes = header(64, 2);
        assert_eq!(offset_in(&bytes), Some(192));

        (bytes[128 + 0x18], bytes[128 + 0x20]) = (200, 50);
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
            table in proptest::prop_oneof![0..256u64, u64::MAX - 256..],
            count in 0..4u16,
            damage in proptest::collection::vec((5..248usize, 1..9usize, 0..=255u8), 0..6),
            length in 0..400usize,
        ) {
            let mut bytes = header(table, count);
            bytes[4] = class;
            for (at, run, byte) in damage {
                bytes[at..at + run].fill(byte);
            }
            bytes.truncate(length);
            offset_in(&bytes);
        }
    }
}
