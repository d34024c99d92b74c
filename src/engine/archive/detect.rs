//! A file's format is told from its first bytes, never from its name.

use std::{fs::File, io::Read};

use super::cursor::FileCursor;

const TAR_HEADER_BYTES: usize = 512;
const HTML_TAGS: [&str; 4] = ["<!doctype html", "<html", "<head", "<body"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArchiveFormat {
    Zip,
    SevenZ,
    Tar(TarCompression),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TarCompression {
    Plain,
    Gzip,
    Xz,
    Bzip2,
    Zstd,
}

impl ArchiveFormat {
    /// Returns the format of a file whose [`first_bytes`] are `head`.
    pub fn detect(head: &[u8]) -> Option<Self> {
        if is_tar_header(head) {
            return Some(Self::Tar(TarCompression::Plain));
        }
        let format = match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => Self::Zip,
            [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => Self::SevenZ,
            [0x1f, 0x8b, ..] => Self::Tar(TarCompression::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Tar(TarCompression::Xz),
            [b'B', b'Z', b'h', ..] => Self::Tar(TarCompression::Bzip2),
            // A zstd file starts with an ordinary frame or a skippable one.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Self::Tar(TarCompression::Zstd)
            }
            _ => return None,
        };
        Some(format)
    }
}

/// Returns enough of the start of `file` to tell its format. The file's position does not move.
pub fn first_bytes(file: &File) -> Vec<u8> {
    let mut head = Vec::new();
    // A file that cannot be read is no archive, which the caller goes on to say.
    let _ = FileCursor::new(file)
        .take(TAR_HEADER_BYTES as u64)
        .read_to_end(&mut head);
    head
}

/// Returns whether `head` is the start of an HTML page, which a server may send in a file's place.
pub fn is_web_page(head: &[u8]) -> bool {
    let text = String::from_utf8_lossy(head).to_lowercase();
    let text = text.trim_start_matches('\u{feff}').trim_start();
    text.starts_with('<') && HTML_TAGS.iter().any(|tag| text.contains(tag))
}

/// Checks the checksum that every tar header carries, because old tars have no magic number.
fn is_tar_header(head: &[u8]) -> bool {
    if head.len() != TAR_HEADER_BYTES {
        return false;
    }
    let mut header = tar::Header::from_byte_slice(head).clone();
    let Ok(stated) = header.cksum() else {
        return false;
    };
    header.set_cksum();
    header.cksum().is_ok_and(|computed| computed == stated)
}
