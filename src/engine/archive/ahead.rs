//! Decoding on one thread while another writes, with a bounded amount of memory between them.

use std::{
    io::{self, Read},
    mem, panic,
    sync::mpsc::{self, Receiver, SyncSender},
    thread,
};

use crate::engine::error::Result;

const CHUNK: usize = 1 << 20;
const CHUNKS_IN_FLIGHT: usize = 4;

pub struct Feed {
    chunks: SyncSender<Vec<u8>>,
    chunk: Vec<u8>,
}

pub struct Stream {
    chunks: Receiver<Vec<u8>>,
    chunk: io::Cursor<Vec<u8>>,
    has_ended: bool,
}

/// Lets `write` read what `decode` pours, and reads the rest itself: checksums come last.
pub fn overlap(
    decode: impl FnOnce(&mut Feed) -> Result<()> + Send,
    write: impl FnOnce(&mut Stream) -> Result<()>,
) -> Result<()> {
    let (sender, chunks) = mpsc::sync_channel(CHUNKS_IN_FLIGHT);
    thread::scope(|scope| {
        let decoder = scope.spawn(move || {
            let mut feed = Feed {
                chunks: sender,
                chunk: Vec::with_capacity(CHUNK),
            };
            let decoded = decode(&mut feed);
            let _ = feed.chunks.send(feed.chunk);
            decoded
        });
        let mut stream = Stream {
            chunks,
            chunk: io::Cursor::default(),
            has_ended: false,
        };
        let written = write(&mut stream);
        if written.is_err() && !stream.has_ended {
            return written;
        }
        stream.chunks.iter().for_each(drop);
        // Where the stream ended early, the decoder knows why.
        decoder
            .join()
            .unwrap_or_else(|cause| panic::resume_unwind(cause))
            .and(written)
    })
}

impl Feed {
    /// Passes on all of `source`. Fails too if nothing reads any more.
    pub fn pour(&mut self, mut source: impl Read) -> io::Result<()> {
        loop {
            let room = CHUNK - self.chunk.len();
            if source
                .by_ref()
                .take(room as u64)
                .read_to_end(&mut self.chunk)?
                < room
            {
                return Ok(());
            }
            let full = mem::replace(&mut self.chunk, Vec::with_capacity(CHUNK));
            self.chunks.send(full).or(Err(io::ErrorKind::BrokenPipe))?;
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.chunk.read(buffer)?;
            if count > 0 || buffer.is_empty() || self.has_ended {
                return Ok(count);
            }
            match self.chunks.recv() {
                Ok(chunk) => self.chunk = io::Cursor::new(chunk),
                Err(_) => self.has_ended = true,
            }
        }
    }
}
