//! One dump comes in several forms, with its bytes in another order or with a header added or
//! dropped. This module converts between them.
//!
//! A conversion is only a guess until its result has the right checksum.

use std::{
    array,
    io::{self, Cursor, Read, Seek, SeekFrom},
};

use serde::{Deserialize, Serialize};

use crate::engine::store::rom_dump::{RomFormat, RomLayout};

const NES_MAGIC: [u8; 4] = *b"NES\x1a";
const NES_HEADER_BYTES: u64 = 16;
const COPIER_HEADER_BYTES: u64 = 512;
/// An N64 ROM starts with these bytes when it is big-endian.
const N64_MAGIC: [u8; 4] = [0x80, 0x37, 0x12, 0x40];
/// This is a multiple of four, so that no group of bytes is split between two chunks.
const CHUNK_BYTES: u64 = 64 * 1024;

/// A conversion may skip the start of a file, reorder the rest, and put a header in front of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Conversion {
    skip: u64,
    header: Option<[u8; 16]>,
    swap: ByteSwap,
}

/// A swap reorders each group of four bytes. Byte `i` comes from byte `i ^ mask`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
struct ByteSwap {
    mask: u8,
}

struct SwappingReader<R> {
    source: R,
    swap: ByteSwap,
    /// These bytes have been swapped, and are waiting to be read.
    chunk: Cursor<Vec<u8>>,
}

impl Conversion {
    pub const IDENTITY: Self = Self::skipping(0);

    /// Returns every conversion that might turn a file with this magic number and size into
    /// `format`. The identity comes first, if the size allows it.
    pub fn candidates(magic: [u8; 4], size: u64, format: &RomFormat) -> Vec<Self> {
        let mut candidates = vec![Self::IDENTITY];
        if ByteSwap::detect_n64(magic).is_some() {
            for swap in [ByteSwap::PAIRS, ByteSwap::REVERSE, ByteSwap::HALVES] {
                candidates.push(Self::swapping(swap));
            }
        }
        let mut headerless = Self::IDENTITY;
        if magic == NES_MAGIC && size > NES_HEADER_BYTES {
            headerless = Self::skipping(NES_HEADER_BYTES);
            candidates.push(headerless);
        }
        if let Some(header) = format.header {
            candidates.push(headerless.with_header(header));
        }
        if size % 1024 == COPIER_HEADER_BYTES {
            candidates.push(Self::skipping(COPIER_HEADER_BYTES));
        }
        if let Some(wanted_size) = format.size {
            candidates.retain(|conversion| conversion.output_size(size) == wanted_size);
        }
        candidates
    }

    /// Returns the conversion to the layout of `format`, for a format that has no checksum to test
    /// a guess against. The file with this magic number must be known to contain the same dump.
    pub fn for_layout(magic: [u8; 4], format: &RomFormat) -> Option<Self> {
        let headerless = if magic == NES_MAGIC {
            Self::skipping(NES_HEADER_BYTES)
        } else {
            Self::IDENTITY
        };
        let wanted_order = match format.layout? {
            RomLayout::Headerless => return Some(headerless),
            RomLayout::Headered => return Some(headerless.with_header(format.header?)),
            RomLayout::BigEndian => ByteSwap::NONE,
            RomLayout::ByteSwapped => ByteSwap::PAIRS,
            RomLayout::LittleEndian => ByteSwap::REVERSE,
        };
        let to_big_endian = ByteSwap::detect_n64(magic)?;
        Some(Self::swapping(to_big_endian.followed_by(wanted_order)))
    }

    /// Returns whether some conversion could turn a file of `size` bytes into one of `wanted_size`.
    pub fn could_reach(size: u64, wanted_size: u64) -> bool {
        size == wanted_size
            || size.abs_diff(wanted_size) == NES_HEADER_BYTES
            || size.checked_sub(COPIER_HEADER_BYTES) == Some(wanted_size)
    }

    pub fn is_identity(self) -> bool {
        self == Self::IDENTITY
    }

    pub fn output_size(self, input_size: u64) -> u64 {
        let body_size = input_size.saturating_sub(self.skip);
        if self.header.is_some() {
            body_size + NES_HEADER_BYTES
        } else {
            body_size
        }
    }

    /// Returns a reader of the converted bytes of `source`.
    pub fn apply<R: Read + Seek>(self, mut source: R) -> io::Result<impl Read + use<R>> {
        source.seek(SeekFrom::Start(self.skip))?;
        let header = Cursor::new(self.header.map(Vec::from).unwrap_or_default());
        let body = SwappingReader {
            source,
            swap: self.swap,
            chunk: Cursor::default(),
        };
        Ok(header.chain(body))
    }

    const fn skipping(skip: u64) -> Self {
        Self {
            skip,
            header: None,
            swap: ByteSwap::NONE,
        }
    }

    fn swapping(swap: ByteSwap) -> Self {
        Self {
            swap,
            ..Self::IDENTITY
        }
    }

    fn with_header(mut self, header: [u8; 16]) -> Self {
        self.header = Some(header);
        self
    }
}

impl ByteSwap {
    const NONE: Self = Self { mask: 0 };
    /// This turns `abcd` into `badc`.
    const PAIRS: Self = Self { mask: 1 };
    /// This turns `abcd` into `cdab`.
    const HALVES: Self = Self { mask: 2 };
    /// This turns `abcd` into `dcba`.
    const REVERSE: Self = Self { mask: 3 };

    /// Returns the swap that makes a file big-endian, if its magic number is an N64 ROM's.
    fn detect_n64(magic: [u8; 4]) -> Option<Self> {
        [Self::NONE, Self::PAIRS, Self::REVERSE]
            .into_iter()
            .find(|swap| swap.apply(magic) == N64_MAGIC)
    }

    fn followed_by(self, next: Self) -> Self {
        Self {
            mask: self.mask ^ next.mask,
        }
    }

    fn apply(self, group: [u8; 4]) -> [u8; 4] {
        array::from_fn(|index| group[index ^ usize::from(self.mask)])
    }
}

impl<R: Read> SwappingReader<R> {
    /// Reads and swaps the next chunk. Bytes at the end of the file that fill no group stay as
    /// they are.
    fn refill(&mut self) -> io::Result<()> {
        let mut bytes = Vec::new();
        let mut limited = self.source.by_ref().take(CHUNK_BYTES);
        limited.read_to_end(&mut bytes)?;
        let (groups, _remainder) = bytes.as_chunks_mut::<4>();
        for group in groups {
            *group = self.swap.apply(*group);
        }
        self.chunk = Cursor::new(bytes);
        Ok(())
    }
}

impl<R: Read> Read for SwappingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.swap == ByteSwap::NONE {
            return self.source.read(buffer);
        }
        let is_used_up = self.chunk.position() == self.chunk.get_ref().len() as u64;
        if is_used_up {
            self.refill()?;
        }
        self.chunk.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns what each candidate conversion makes of `file`.
    fn convert_every_way(file: &[u8], format: &RomFormat) -> Vec<Vec<u8>> {
        let magic = file[..4].try_into().unwrap();
        let mut results = Vec::new();
        for conversion in Conversion::candidates(magic, file.len() as u64, format) {
            let mut bytes = Vec::new();
            let mut reader = conversion.apply(Cursor::new(file)).unwrap();
            reader.read_to_end(&mut bytes).unwrap();
            results.push(bytes);
        }
        results
    }

    #[test]
    fn each_n64_order_reaches_every_other() {
        let orders: [&[u8]; 3] = [
            b"\x80\x37\x12\x40abcd",
            b"\x37\x80\x40\x12badc",
            b"\x40\x12\x37\x80dcba",
        ];

        for from in orders {
            let reached = convert_every_way(from, &RomFormat::default());
            for to in orders {
                assert!(reached.contains(&to.to_vec()), "{from:?}");
            }
        }
    }

    #[test]
    fn an_nes_header_is_replaced_or_supplied() {
        let wanted = RomFormat {
            size: Some(20),
            header: Some(*b"NES\x1a-the-header-"),
            ..RomFormat::default()
        };

        for file in [&b"NES\x1a---DiskDude!body"[..], b"body"] {
            let reached = convert_every_way(file, &wanted);
            assert!(reached.contains(&b"NES\x1a-the-header-body".to_vec()));
        }
    }
}
