//! A 7z's index, whose counts are checked in little memory before the crate makes room for them.
//!
//! The index is itself compressed, so a file of a few kilobytes can claim gigabytes of entries.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use sevenz_rust2::{Archive, BlockDecoder, Password};

use super::{MAX_ENTRIES, cursor::Cursor};
use crate::engine;

/// For the index, and for the dictionary that decodes it.
pub const MAX_KIB: usize = 256 << 10;
const MAX_BYTES: u64 = (MAX_KIB as u64) << 10;
/// An index that says where the real one is has one block, and takes some tens of bytes.
const MAX_POINTER_BYTES: u64 = 4096;
/// The most that 7-Zip chains, for BCJ2.
const CODERS_PER_ENTRY: u64 = 4;
const START_BYTES: u64 = 32;

const END: u8 = 0;
const HEADER: u8 = 1;
const PROPERTIES: u8 = 2;
const STREAMS: u8 = 4;
const FILES: u8 = 5;
const PACKED: u8 = 6;
const BLOCKS: u8 = 7;
const PARTS: u8 = 8;
const SIZES: u8 = 9;
const CHECKSUMS: u8 = 10;
const PART_COUNTS: u8 = 13;
const ENCODED: u8 = 23;

pub enum Refusal {
    TooMany,
    TooLarge,
    Unreadable(sevenz_rust2::Error),
}

type Result<T> = std::result::Result<T, Refusal>;

struct Index<R>(R);

struct Block {
    has_checksum: bool,
    parts: u64,
}

impl<E: Into<sevenz_rust2::Error>> From<E> for Refusal {
    fn from(error: E) -> Self {
        match error.into() {
            sevenz_rust2::Error::MaxMemLimited { .. } => Self::TooLarge,
            other => Self::Unreadable(other),
        }
    }
}

pub fn read(file: Cursor) -> Result<Archive> {
    let mut index = Index(BufReader::new(file.clone()));
    index.skip(12)?;
    let (offset, size) = (
        u64::from_le_bytes(index.bytes()?),
        u64::from_le_bytes(index.bytes()?),
    );
    let end = index.0.seek(SeekFrom::End(0))?;
    if size == 0 && end == START_BYTES {
        return Ok(Archive::default());
    }
    if size == 0 || offset.saturating_add(size) > end.saturating_sub(START_BYTES) {
        return Err(io::Error::other("its index is missing").into());
    }
    index.0.seek(SeekFrom::Start(START_BYTES + offset))?;
    match index.byte()? {
        ENCODED => check_encoded(index.0)?,
        kind => Index(index.0.take(size.min(MAX_BYTES))).check(kind)?,
    }
    Ok(Archive::read_with_memory_limit(
        &mut BufReader::new(file),
        &Password::empty(),
        MAX_KIB,
    )?)
}

/// The crate decodes the index as the one entry of an archive that is made up for it.
fn check_encoded(mut file: impl Read + Seek) -> Result<()> {
    let mut pointer = Vec::new();
    file.by_ref()
        .take(MAX_POINTER_BYTES)
        .read_to_end(&mut pointer)?;
    let mut rest = Index(&pointer[..]);
    rest.blocks()?;
    let blocks = &pointer[..pointer.len() - rest.0.len() - 1];
    let index = [
        &[HEADER, STREAMS],
        blocks,
        &[PARTS, END, END, FILES, 1, END, END],
    ]
    .concat();
    let checksum = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes();
    let place = [
        &[0; 8][..],
        &(index.len() as u64).to_le_bytes(),
        &checksum(&index),
    ]
    .concat();
    let made_up = [
        &b"7z\xbc\xaf\x27\x1c\0\x04"[..],
        &checksum(&place),
        &place,
        &index,
    ]
    .concat();

    let (password, mut checked) = (Password::empty(), Ok(()));
    let archive = Archive::read(&mut io::Cursor::new(made_up), &password)?;
    match &archive.blocks[..] {
        [block] if block.get_unpack_size() > MAX_BYTES => return Err(Refusal::TooLarge),
        [_] => {}
        _ => return Err(io::Error::other("its index is not in one piece").into()),
    }
    BlockDecoder::new_with_memory_limit(1, MAX_KIB, 0, &archive, &password, &mut file)
        .for_each_entries(&mut |_, body| {
            let mut index = Index(BufReader::new(body));
            checked = index.byte().and_then(|kind| index.check(kind));
            Ok(false)
        })?;
    checked
}

fn within_limit(count: u64) -> Result<u64> {
    if count <= MAX_ENTRIES {
        Ok(count)
    } else {
        Err(Refusal::TooMany)
    }
}

/// Only the way to each count is followed. What is out of place, the crate goes on to refuse.
impl<R: Read> Index<R> {
    fn check(&mut self, kind: u8) -> Result<()> {
        if kind != HEADER {
            return Ok(());
        }
        let mut next = self.byte()?;
        if next == PROPERTIES {
            while self.byte()? != END {
                self.skip_sized()?;
            }
            next = self.byte()?;
        }
        if next == STREAMS {
            if let (blocks, PARTS) = self.blocks()? {
                self.parts(blocks)?;
                self.byte()?;
            }
            next = self.byte()?;
        }
        if next == FILES {
            self.count()?;
        }
        Ok(())
    }

    /// Also returns the mark that follows them.
    fn blocks(&mut self) -> Result<(Vec<Block>, u8)> {
        let mut next = self.byte()?;
        if next == PACKED {
            self.number()?;
            let count = self.count()?;
            next = self.byte()?;
            if next == SIZES {
                self.skip_numbers(count)?;
                next = self.byte()?;
            }
            self.checksums(next, count)?;
            next = self.byte()?;
        }
        if next != BLOCKS {
            return Ok((Vec::new(), next));
        }
        let (_, count, _) = (self.byte()?, self.count()?, self.byte()?);
        let mut coders = 0;
        for _ in 0..count {
            coders += self.coders()?;
            within_limit(coders / CODERS_PER_ENTRY)?;
        }
        self.byte()?;
        self.skip_numbers(coders)?;
        next = self.byte()?;
        let checksums = self.checksums(next, count)?.into_iter();
        Ok((
            checksums
                .map(|has_checksum| Block {
                    has_checksum,
                    parts: 1,
                })
                .collect(),
            self.byte()?,
        ))
    }

    /// Passes one block's coders and the way they are joined, and counts them.
    fn coders(&mut self) -> Result<u64> {
        let (count, mut inputs) = (self.count()?, 0);
        for _ in 0..count {
            let flags = self.byte()?;
            self.skip((flags & 0x0f).into())?;
            inputs += if flags & 0x10 == 0 {
                1
            } else {
                (self.count()?, self.number()?).0
            };
            if flags & 0x20 != 0 {
                self.skip_sized()?;
            }
        }
        let joins = count.saturating_sub(1);
        let packed = inputs.saturating_sub(joins);
        self.skip_numbers(2 * joins + if packed > 1 { packed } else { 0 })?;
        Ok(count)
    }

    /// Passes the entries' sizes and checksums within each block.
    fn parts(&mut self, mut blocks: Vec<Block>) -> Result<()> {
        let mut next = self.byte()?;
        if next == PART_COUNTS {
            blocks
                .iter_mut()
                .try_for_each(|block| self.count().map(|it| block.parts = it))?;
            within_limit(blocks.iter().map(|block| block.parts).sum())?;
            next = self.byte()?;
        }
        if next == SIZES {
            self.skip_numbers(
                blocks
                    .iter()
                    .map(|block| block.parts.saturating_sub(1))
                    .sum(),
            )?;
            next = self.byte()?;
        }
        let unchecked = blocks
            .iter()
            .filter(|block| block.parts != 1 || !block.has_checksum);
        self.checksums(next, unchecked.map(|block| block.parts).sum())
            .map(drop)
    }

    /// Ends a section whose next mark is `mark`. Returns which of its `count` things have one.
    fn checksums(&mut self, mark: u8, count: u64) -> Result<Vec<bool>> {
        let mut present = vec![mark == CHECKSUMS; count as usize];
        if mark == CHECKSUMS {
            if self.byte()? == 0 {
                for eight in present.chunks_mut(8) {
                    let bits = self.byte()?;
                    eight
                        .iter_mut()
                        .zip(0..)
                        .for_each(|(it, at)| *it = bits & (0x80 >> at) != 0);
                }
            }
            self.skip(4 * present.iter().filter(|it| **it).count() as u64)?;
            self.byte()?;
        }
        Ok(present)
    }

    fn count(&mut self) -> Result<u64> {
        within_limit(self.number()?)
    }

    /// The first byte has a leading one for each byte that follows, and then the highest bits.
    fn number(&mut self) -> Result<u64> {
        let (first, mut bytes) = (self.byte()?, [0; 8]);
        let more = first.leading_ones() as usize;
        self.0.read_exact(&mut bytes[..more])?;
        if let Some(highest) = bytes.get_mut(more) {
            *highest = first & (0x7f >> more);
        }
        Ok(u64::from_le_bytes(bytes))
    }

    fn skip_numbers(&mut self, count: u64) -> Result<()> {
        (0..count).try_for_each(|_| self.number().map(drop))
    }

    fn skip_sized(&mut self) -> Result<()> {
        let size = self.number()?;
        self.skip(size)
    }

    fn skip(&mut self, bytes: u64) -> Result<()> {
        Ok(io::copy(&mut self.0.by_ref().take(bytes), &mut io::sink()).map(drop)?)
    }

    fn byte(&mut self) -> Result<u8> {
        self.bytes().map(|[byte]| byte)
    }

    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.0.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(engine::seeded(512))]
        #[test]
        fn no_index_causes_a_panic(
            rest in prop::collection::vec(prop_oneof![4 => 0..=PART_COUNTS, 1 => any::<u8>()], 0..64),
        ) {
            for start in [&[][..], &[BLOCKS, 11, 1, 0, 1], &[PACKED, 0, 1, SIZES, 9, END, BLOCKS, 11]] {
                let blocks = [start, &rest].concat();
                let _ = Index(&[&[STREAMS], &blocks[..]].concat()[..]).check(HEADER);
                let _ = check_encoded(io::Cursor::new(blocks));
            }
        }
    }
}
