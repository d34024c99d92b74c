//! The counts in a 7z's index are checked here in little memory, before the crate allocates
//! memory for them.
//!
//! The index is itself compressed, so a file of a few kilobytes can claim gigabytes of entries.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use sevenz_rust2::{Archive, BlockDecoder, Password};

use super::{cursor::FileCursor, limits::MAX_ENTRIES};

/// This limits the size of the index, and of the dictionary that decodes it.
pub const MAX_KIB: usize = 256 << 10;
const MAX_BYTES: u64 = (MAX_KIB as u64) << 10;
/// A compressed index is found through a pointer, which has one block and takes some tens of bytes.
const MAX_POINTER_BYTES: u64 = 4096;
/// 7-Zip chains at most this many coders, which it does for BCJ2.
const CODERS_PER_ENTRY: u64 = 4;

/// A 7z starts with a header of this size: the signature and version, a checksum, and then the
/// offset, size and checksum of the index.
const START_HEADER_BYTES: u64 = 32;
const SIGNATURE_AND_VERSION: &[u8] = b"7z\xbc\xaf\x27\x1c\0\x04";
const BYTES_BEFORE_INDEX_OFFSET: u64 = 12;
const CHECKSUM_BYTES: u64 = 4;

// Each section of the index starts with one of these tags.
const END: u8 = 0;
const HEADER: u8 = 1;
const PROPERTIES: u8 = 2;
const STREAMS: u8 = 4;
const FILES: u8 = 5;
const PACKED: u8 = 6;
const BLOCKS: u8 = 7;
const SUBSTREAMS: u8 = 8;
const SIZES: u8 = 9;
const CHECKSUMS: u8 = 10;
const SUBSTREAM_COUNTS: u8 = 13;
const ENCODED_HEADER: u8 = 23;

// These are the parts of the byte that starts a coder.
const CODER_ID_LENGTH_MASK: u8 = 0x0f;
const CODER_HAS_STREAM_COUNTS: u8 = 0x10;
const CODER_HAS_PROPERTIES: u8 = 0x20;

pub enum IndexError {
    TooManyEntries,
    TooLarge,
    Unreadable(sevenz_rust2::Error),
}

type Result<T> = std::result::Result<T, IndexError>;

/// This reader follows only the way to each count. If something is out of place, the crate goes on
/// to refuse it.
struct IndexReader<R> {
    source: R,
}

struct Block {
    has_checksum: bool,
    /// A substream is the contents of one entry.
    substreams: u64,
}

struct BlockList {
    blocks: Vec<Block>,
    /// This is the tag that follows the list.
    next_tag: u8,
}

impl<E: Into<sevenz_rust2::Error>> From<E> for IndexError {
    fn from(error: E) -> Self {
        match error.into() {
            sevenz_rust2::Error::MaxMemLimited { .. } => Self::TooLarge,
            other => Self::Unreadable(other),
        }
    }
}

/// Checks the index of `file`, and then has the crate read it.
pub fn read(file: FileCursor) -> Result<Archive> {
    let mut reader = IndexReader::new(BufReader::new(file.clone()));
    reader.skip(BYTES_BEFORE_INDEX_OFFSET)?;
    let index_offset = u64::from_le_bytes(reader.read_array()?);
    let index_size = u64::from_le_bytes(reader.read_array()?);
    let file_size = reader.source.seek(SeekFrom::End(0))?;
    if index_size == 0 && file_size == START_HEADER_BYTES {
        return Ok(Archive::default());
    }
    let index_end = index_offset.saturating_add(index_size);
    if index_size == 0 || index_end > file_size.saturating_sub(START_HEADER_BYTES) {
        return Err(io::Error::other("its index is missing").into());
    }

    let index_start = START_HEADER_BYTES + index_offset;
    reader.source.seek(SeekFrom::Start(index_start))?;
    let tag = reader.read_byte()?;
    if tag == ENCODED_HEADER {
        check_compressed_index(reader.source)?;
    } else if tag == HEADER {
        let index = reader.source.take(index_size.min(MAX_BYTES));
        IndexReader::new(index).check_header()?;
    }

    let mut source = BufReader::new(file);
    let archive = Archive::read_with_memory_limit(&mut source, &Password::empty(), MAX_KIB)?;
    Ok(archive)
}

/// Checks the index whose pointer is next in `file`. The crate decodes it as a stream, as the one
/// entry of an archive that is made up for the purpose.
fn check_compressed_index(mut file: impl Read + Seek) -> Result<()> {
    let block_list = read_pointer(&mut file)?;
    let password = Password::empty();
    let mut made_up = io::Cursor::new(one_entry_archive(&block_list));
    let archive = Archive::read(&mut made_up, &password)?;
    let [block] = archive.blocks.as_slice() else {
        return Err(io::Error::other("its index is not in one piece").into());
    };
    if block.get_unpack_size() > MAX_BYTES {
        return Err(IndexError::TooLarge);
    }

    let mut checked = Ok(());
    let decoder =
        BlockDecoder::new_with_memory_limit(1, MAX_KIB, 0, &archive, &password, &mut file);
    decoder.for_each_entries(&mut |_, index| {
        checked = check_decoded_index(index);
        Ok(false)
    })?;
    checked
}

fn check_decoded_index(index: impl Read) -> Result<()> {
    let mut reader = IndexReader::new(BufReader::new(index));
    if reader.read_byte()? == HEADER {
        reader.check_header()?;
    }
    Ok(())
}

/// Returns the bytes of the pointer that list its blocks, without the tag that follows them.
fn read_pointer(file: impl Read) -> Result<Vec<u8>> {
    let mut pointer = Vec::new();
    file.take(MAX_POINTER_BYTES).read_to_end(&mut pointer)?;
    let mut reader = IndexReader::new(pointer.as_slice());
    reader.read_block_list()?;
    let bytes_read = pointer.len() - reader.source.len();
    pointer.truncate(bytes_read - 1);
    Ok(pointer)
}

/// Returns the start header and the index of an archive whose one entry is in `block_list`.
fn one_entry_archive(block_list: &[u8]) -> Vec<u8> {
    let mut index = vec![HEADER, STREAMS];
    index.extend(block_list);
    index.extend([SUBSTREAMS, END, END, FILES, 1, END, END]);

    let index_offset = 0u64;
    let mut index_location = Vec::new();
    index_location.extend(index_offset.to_le_bytes());
    index_location.extend((index.len() as u64).to_le_bytes());
    index_location.extend(crc32fast::hash(&index).to_le_bytes());

    let mut archive = SIGNATURE_AND_VERSION.to_vec();
    archive.extend(crc32fast::hash(&index_location).to_le_bytes());
    archive.extend(index_location);
    archive.extend(index);
    archive
}

fn check_count(count: u64) -> Result<()> {
    if count > MAX_ENTRIES {
        return Err(IndexError::TooManyEntries);
    }
    Ok(())
}

impl<R: Read> IndexReader<R> {
    fn new(source: R) -> Self {
        Self { source }
    }

    /// Checks every count in an index whose [`HEADER`] tag has just been read.
    fn check_header(&mut self) -> Result<()> {
        let mut tag = self.read_byte()?;
        if tag == PROPERTIES {
            while self.read_byte()? != END {
                self.skip_sized_field()?;
            }
            tag = self.read_byte()?;
        }
        if tag == STREAMS {
            let list = self.read_block_list()?;
            if list.next_tag == SUBSTREAMS {
                self.skip_substreams(list.blocks)?;
                let _end_tag = self.read_byte()?;
            }
            tag = self.read_byte()?;
        }
        if tag == FILES {
            self.read_count()?;
        }
        Ok(())
    }

    /// Reads the sections [`PACKED`] and [`BLOCKS`], either of which may be absent.
    fn read_block_list(&mut self) -> Result<BlockList> {
        let mut next_tag = self.read_byte()?;
        if next_tag == PACKED {
            self.skip_packed_streams()?;
            next_tag = self.read_byte()?;
        }
        let mut blocks = Vec::new();
        if next_tag == BLOCKS {
            blocks = self.read_blocks()?;
            next_tag = self.read_byte()?;
        }
        Ok(BlockList { blocks, next_tag })
    }

    fn skip_packed_streams(&mut self) -> Result<()> {
        let _position = self.read_number()?;
        let count = self.read_count()?;
        let mut tag = self.read_byte()?;
        if tag == SIZES {
            self.skip_numbers(count)?;
            tag = self.read_byte()?;
        }
        self.finish_section(tag, count)?;
        Ok(())
    }

    fn read_blocks(&mut self) -> Result<Vec<Block>> {
        let _list_tag = self.read_byte()?;
        let count = self.read_count()?;
        let _is_external = self.read_byte()?;
        let mut coders = 0;
        for _ in 0..count {
            coders += self.skip_coders()?;
            check_count(coders / CODERS_PER_ENTRY)?;
        }
        // Each coder has the size of its output.
        let _sizes_tag = self.read_byte()?;
        self.skip_numbers(coders)?;

        let tag = self.read_byte()?;
        let mut blocks = Vec::with_capacity(count as usize);
        for has_checksum in self.finish_section(tag, count)? {
            blocks.push(Block {
                has_checksum,
                substreams: 1,
            });
        }
        Ok(blocks)
    }

    /// Skips one block's coders and the way they are joined. Returns how many coders there are.
    fn skip_coders(&mut self) -> Result<u64> {
        let count = self.read_count()?;
        let mut inputs = 0;
        for _ in 0..count {
            let flags = self.read_byte()?;
            self.skip(u64::from(flags & CODER_ID_LENGTH_MASK))?;
            if flags & CODER_HAS_STREAM_COUNTS == 0 {
                inputs += 1;
            } else {
                inputs += self.read_count()?;
                let _outputs = self.read_number()?;
            }
            if flags & CODER_HAS_PROPERTIES != 0 {
                self.skip_sized_field()?;
            }
        }
        // A join is two numbers. The inputs that are not joined are listed if there are several.
        let joins = count.saturating_sub(1);
        self.skip_numbers(2 * joins)?;
        let packed_inputs = inputs.saturating_sub(joins);
        if packed_inputs > 1 {
            self.skip_numbers(packed_inputs)?;
        }
        Ok(count)
    }

    /// Skips the sizes and checksums of the entries within each block.
    fn skip_substreams(&mut self, mut blocks: Vec<Block>) -> Result<()> {
        let mut tag = self.read_byte()?;
        if tag == SUBSTREAM_COUNTS {
            for block in &mut blocks {
                block.substreams = self.read_count()?;
            }
            check_count(blocks.iter().map(|block| block.substreams).sum())?;
            tag = self.read_byte()?;
        }
        if tag == SIZES {
            // The size of a block's last entry follows from the size of the block.
            for block in &blocks {
                self.skip_numbers(block.substreams.saturating_sub(1))?;
            }
            tag = self.read_byte()?;
        }
        // The checksum of a block also serves for its entry, if it has only one.
        let without_checksum = blocks
            .iter()
            .filter(|block| block.substreams != 1 || !block.has_checksum)
            .map(|block| block.substreams)
            .sum();
        self.finish_section(tag, without_checksum)?;
        Ok(())
    }

    /// Reads to the end of a section of `count` items, where `tag` is the tag just read. Returns
    /// for each item whether it has a checksum.
    fn finish_section(&mut self, tag: u8, count: u64) -> Result<Vec<bool>> {
        let count = count as usize;
        if tag != CHECKSUMS {
            return Ok(vec![false; count]);
        }
        let all_have_one = self.read_byte()? != 0;
        let has_checksum = if all_have_one {
            vec![true; count]
        } else {
            self.read_bits(count)?
        };
        let checksums = has_checksum.iter().filter(|has_one| **has_one).count();
        self.skip(CHECKSUM_BYTES * checksums as u64)?;
        let _end_tag = self.read_byte()?;
        Ok(has_checksum)
    }

    /// Reads `count` bits, starting with the highest bit of each byte.
    fn read_bits(&mut self, count: usize) -> Result<Vec<bool>> {
        let mut bits = vec![false; count];
        for bits_of_byte in bits.chunks_mut(8) {
            let byte = self.read_byte()?;
            for (position, bit) in bits_of_byte.iter_mut().enumerate() {
                *bit = byte & (0x80 >> position) != 0;
            }
        }
        Ok(bits)
    }

    /// Reads a number that must be within the limit on entries.
    fn read_count(&mut self) -> Result<u64> {
        let count = self.read_number()?;
        check_count(count)?;
        Ok(count)
    }

    /// Reads a number of one to nine bytes. The first byte has a leading one for each byte that
    /// follows, and the rest of it holds the number's highest bits.
    fn read_number(&mut self) -> Result<u64> {
        let first = self.read_byte()?;
        let following = first.leading_ones() as usize;
        let mut bytes = [0; 8];
        self.source.read_exact(&mut bytes[..following])?;
        if let Some(highest) = bytes.get_mut(following) {
            *highest = first & (0x7f >> following);
        }
        Ok(u64::from_le_bytes(bytes))
    }

    fn skip_numbers(&mut self, count: u64) -> Result<()> {
        for _ in 0..count {
            self.read_number()?;
        }
        Ok(())
    }

    /// Skips a field that starts with its own size.
    fn skip_sized_field(&mut self) -> Result<()> {
        let size = self.read_number()?;
        self.skip(size)
    }

    fn skip(&mut self, bytes: u64) -> Result<()> {
        io::copy(&mut self.source.by_ref().take(bytes), &mut io::sink())?;
        Ok(())
    }

    fn read_byte(&mut self) -> Result<u8> {
        let [byte] = self.read_array()?;
        Ok(byte)
    }

    fn read_array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.source.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::engine;

    /// These valid starts of a block list lead the random bytes deeper into the reader.
    const STARTS: [&[u8]; 3] = [
        &[],
        &[BLOCKS, 11, 1, 0, 1],
        &[PACKED, 0, 1, SIZES, 9, END, BLOCKS, 11],
    ];

    fn mostly_tags() -> impl Strategy<Value = u8> {
        prop_oneof![4 => 0..=SUBSTREAM_COUNTS, 1 => any::<u8>()]
    }

    proptest! {
        #![proptest_config(engine::seeded(512))]
        #[test]
        fn no_index_causes_a_panic(rest in prop::collection::vec(mostly_tags(), 0..64)) {
            for start in STARTS {
                let block_list = [start, &rest].concat();
                let header = [&[STREAMS], block_list.as_slice()].concat();
                let _ = IndexReader::new(header.as_slice()).check_header();
                let _ = check_compressed_index(io::Cursor::new(block_list));
            }
        }
    }
}
