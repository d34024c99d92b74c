//! The forms one dump comes in: other byte orders, and headers added or dropped.
//!
//! A conversion is only a guess until its result has the right checksum.

use std::io::{self, Read, Seek, SeekFrom};

use serde::{Deserialize, Serialize};

use crate::engine::store::rom_dump::{RomFormat, RomLayout};

const NES_MAGIC: [u8; 4] = *b"NES\x1a";
const NES_HEADER: u64 = 16;
const COPIER_HEADER: u64 = 512;
const N64_MAGIC: [u8; 4] = [0x80, 0x37, 0x12, 0x40];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Conversion {
    skip: u64,
    header: Option<[u8; 16]>,
    /// In each group of four, byte `i` comes from byte `i ^ swap`: 1 swaps pairs, 3 reverses.
    swap: u8,
}

/// How an N64 file's bytes stand to big-endian, as a [`Conversion::swap`].
fn n64_order(magic: [u8; 4]) -> Option<u8> {
    [0, 1, 3]
        .into_iter()
        .find(|swap| (0..4).all(|i| magic[i ^ usize::from(*swap)] == N64_MAGIC[i]))
}

impl Conversion {
    /// Every way that a file with this start and size might become `format`, as it is first.
    pub fn candidates(magic: [u8; 4], size: u64, format: &RomFormat) -> Vec<Self> {
        let same = Self::default();
        let mut all = vec![same];
        if n64_order(magic).is_some() {
            all.extend([1, 3, 2].map(|swap| Self { swap, ..same }));
        }
        let skip = if magic == NES_MAGIC && size > NES_HEADER {
            NES_HEADER
        } else {
            0
        };
        all.extend((skip > 0).then_some(Self { skip, ..same }));
        all.extend(format.header.map(|header| Self {
            skip,
            header: Some(header),
            ..same
        }));
        all.extend((size % 1024 == COPIER_HEADER).then_some(Self {
            skip: COPIER_HEADER,
            ..same
        }));
        all.retain(|way| format.size.is_none_or(|wanted| way.size(size) == wanted));
        all
    }

    /// The way to a `format` that has no checksum, from a file known to hold the same dump.
    pub fn by_layout(magic: [u8; 4], format: &RomFormat) -> Option<Self> {
        let same = Self::default();
        let skip = if magic == NES_MAGIC { NES_HEADER } else { 0 };
        let reorder = |to: u8| {
            Some(Self {
                swap: n64_order(magic)? ^ to,
                ..same
            })
        };
        match format.layout? {
            RomLayout::BigEndian => reorder(0),
            RomLayout::ByteSwapped => reorder(1),
            RomLayout::LittleEndian => reorder(3),
            RomLayout::Headerless => Some(Self { skip, ..same }),
            RomLayout::Headered => Some(Self {
                skip,
                header: Some(format.header?),
                ..same
            }),
        }
    }

    /// Whether a file of `size` could convert to one of `wanted` bytes.
    pub fn could_reach(size: u64, wanted: u64) -> bool {
        size.abs_diff(wanted) == NES_HEADER
            || size == wanted
            || size.checked_sub(COPIER_HEADER) == Some(wanted)
    }

    pub fn is_identity(self) -> bool {
        self == Self::default()
    }

    pub fn size(self, source: u64) -> u64 {
        source.saturating_sub(self.skip) + if self.header.is_some() { NES_HEADER } else { 0 }
    }

    pub fn apply<R: Read + Seek>(self, mut source: R) -> io::Result<impl Read + use<R>> {
        source.seek(SeekFrom::Start(self.skip))?;
        let header = io::Cursor::new(self.header.map(Vec::from).unwrap_or_default());
        Ok(header.chain(Swapped {
            source,
            swap: self.swap.into(),
            chunk: io::Cursor::default(),
        }))
    }
}

struct Swapped<R> {
    source: R,
    swap: usize,
    chunk: io::Cursor<Vec<u8>>,
}

impl<R: Read> Read for Swapped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.swap == 0 {
            return self.source.read(buffer);
        }
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let mut bytes = Vec::new();
            self.source
                .by_ref()
                .take(64 << 10)
                .read_to_end(&mut bytes)?;
            for group in bytes.as_chunks_mut::<4>().0 {
                *group = std::array::from_fn(|i| group[i ^ self.swap]);
            }
            self.chunk = io::Cursor::new(bytes);
        }
        self.chunk.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn results(file: &[u8], format: &RomFormat) -> Vec<Vec<u8>> {
        let ways = Conversion::candidates(file[..4].try_into().unwrap(), file.len() as u64, format);
        let convert = |way: Conversion| {
            let mut bytes = Vec::new();
            way.apply(io::Cursor::new(file))
                .unwrap()
                .read_to_end(&mut bytes)
                .unwrap();
            bytes
        };
        ways.into_iter().map(convert).collect()
    }

    #[test]
    fn each_n64_order_reaches_every_other() {
        let orders: [&[u8]; 3] = [
            b"\x80\x37\x12\x40abcd",
            b"\x37\x80\x40\x12badc",
            b"\x40\x12\x37\x80dcba",
        ];

        for from in orders {
            let reached = results(from, &RomFormat::default());
            assert!(
                orders.iter().all(|to| reached.contains(&to.to_vec())),
                "{from:?}"
            );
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
            assert!(results(file, &wanted).contains(&b"NES\x1a-the-header-body".to_vec()));
        }
    }
}
