//! This encoder writes one ordinary gzip member, and deflates it a piece at a time on every core.
//!
//! The pieces have a fixed size, so the bytes do not depend on how many cores there are.

use std::io::{self, Write};

use flate2::{Compress, Compression, Crc, FlushCompress};

use crate::engine::{
    error::{Error, Result},
    parallel,
};

const PIECE_BYTES: usize = 1 << 20;
const PIECES_PER_CORE: usize = 4;
const MAX_PENDING_PIECES: usize = 16;

/// The header says that the member is deflated, has no name or time, and was made on Unix.
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];
const EMPTY_LAST_BLOCK: [u8; 2] = [3, 0];

pub struct ParallelGzipEncoder<W> {
    output: W,
    /// Input collects here, and is deflated when it fills the capacity.
    pending: Vec<u8>,
    crc: Crc,
}

impl<W: Write> ParallelGzipEncoder<W> {
    pub fn new(mut output: W) -> io::Result<Self> {
        output.write_all(&HEADER)?;
        let pieces = (parallel::cores() * PIECES_PER_CORE).min(MAX_PENDING_PIECES);
        Ok(Self {
            output,
            pending: Vec::with_capacity(pieces * PIECE_BYTES),
            crc: Crc::new(),
        })
    }

    /// Writes what is pending, and ends the member with its checksum and length.
    pub fn finish(mut self) -> io::Result<()> {
        self.write_pending()?;
        let mut trailer = EMPTY_LAST_BLOCK.to_vec();
        trailer.extend(self.crc.sum().to_le_bytes());
        trailer.extend(self.crc.amount().to_le_bytes());
        self.output.write_all(&trailer)
    }

    fn write_pending(&mut self) -> io::Result<()> {
        let pieces: Vec<_> = self.pending.chunks(PIECE_BYTES).collect();
        let deflated = parallel::map(&pieces, |piece| deflate(piece)).map_err(io::Error::other)?;
        for piece in deflated {
            self.output.write_all(&piece)?;
        }
        self.crc.update(&self.pending);
        self.pending.clear();
        Ok(())
    }
}

/// Returns deflate blocks that end on a whole byte, so that those of the next piece can follow.
fn deflate(piece: &[u8]) -> Result<Vec<u8>> {
    // The compressor never grows the vector, so it has room for a piece that does not shrink.
    let mut deflated = Vec::with_capacity(piece.len() + piece.len() / 8 + 1024);
    let has_zlib_header = false;
    Compress::new(Compression::default(), has_zlib_header)
        .compress_vec(piece, &mut deflated, FlushCompress::Sync)
        .map_err(|error| Error::failed("cannot compress").why(error))?;
    Ok(deflated)
}

impl<W: Write> Write for ParallelGzipEncoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pending.len() == self.pending.capacity() {
            self.write_pending()?;
        }
        let room = self.pending.capacity() - self.pending.len();
        let count = bytes.len().min(room);
        self.pending.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// Does nothing, because a short piece would change the bytes.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
