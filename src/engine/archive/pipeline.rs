//! One thread decodes while another writes, with a bounded amount of memory between them.

use std::{
    io::{self, Read},
    mem,
    sync::mpsc::{self, Receiver, SyncSender},
    thread,
};

use crate::engine::{error::Result, parallel};

const CHUNK_BYTES: usize = 1 << 20;
const CHUNKS_IN_FLIGHT: usize = 4;

/// This is the decoding thread's end of the pipeline.
pub struct ChunkSender {
    channel: SyncSender<Vec<u8>>,
    chunk: Vec<u8>,
}

/// This is the writing thread's end of the pipeline.
pub struct ChunkReader {
    channel: Receiver<Vec<u8>>,
    chunk: io::Cursor<Vec<u8>>,
    has_ended: bool,
}

/// Runs `decode` on a new thread, and lets `write` read what it sends. Whatever `write` leaves
/// unread is decoded too, because checksums come last.
pub fn run(
    decode: impl FnOnce(&mut ChunkSender) -> Result<()> + Send,
    write: impl FnOnce(&mut ChunkReader) -> Result<()>,
) -> Result<()> {
    let (sender, receiver) = mpsc::sync_channel(CHUNKS_IN_FLIGHT);
    thread::scope(|scope| {
        let decoder = scope.spawn(move || run_decoder(decode, sender));
        let mut reader = ChunkReader::new(receiver);
        let written = write(&mut reader);
        if written.is_err() && !reader.has_ended {
            // Returning drops the reader, which makes the decoder stop.
            return written;
        }
        reader.discard_rest();
        // If the stream ended early, the decoder knows why, so its error comes first.
        parallel::join(decoder)?;
        written
    })
}

fn run_decoder(
    decode: impl FnOnce(&mut ChunkSender) -> Result<()>,
    channel: SyncSender<Vec<u8>>,
) -> Result<()> {
    let mut sender = ChunkSender {
        channel,
        chunk: Vec::with_capacity(CHUNK_BYTES),
    };
    let decoded = decode(&mut sender);
    // The last chunk is not full. Sending it fails only if the writer has failed already.
    let _ = sender.channel.send(sender.chunk);
    decoded
}

impl ChunkSender {
    /// Sends all of `source`. It fails if `source` does, or if nothing reads any more.
    pub fn send_all(&mut self, mut source: impl Read) -> io::Result<()> {
        loop {
            let room = CHUNK_BYTES - self.chunk.len();
            let mut limited = source.by_ref().take(room as u64);
            let count = limited.read_to_end(&mut self.chunk)?;
            if count < room {
                return Ok(());
            }
            let full = mem::replace(&mut self.chunk, Vec::with_capacity(CHUNK_BYTES));
            if self.channel.send(full).is_err() {
                return Err(io::ErrorKind::BrokenPipe.into());
            }
        }
    }
}

impl ChunkReader {
    fn new(channel: Receiver<Vec<u8>>) -> Self {
        Self {
            channel,
            chunk: io::Cursor::default(),
            has_ended: false,
        }
    }

    fn discard_rest(&self) {
        while self.channel.recv().is_ok() {}
    }
}

impl Read for ChunkReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.chunk.read(buffer)?;
            if count > 0 || buffer.is_empty() || self.has_ended {
                return Ok(count);
            }
            match self.channel.recv() {
                Ok(chunk) => self.chunk = io::Cursor::new(chunk),
                Err(_) => self.has_ended = true,
            }
        }
    }
}
