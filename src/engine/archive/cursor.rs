//! A [`FileCursor`] has a position of its own in a file that other threads read too.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    os::unix::fs::FileExt,
};

const WINDOW_BYTES: usize = 64 << 10;

/// Small reads come from a window on the file. Unlike a `BufReader`'s buffer, it survives a seek.
#[derive(Clone)]
pub struct FileCursor<'a> {
    file: &'a File,
    position: u64,
    window: Vec<u8>,
    window_start: u64,
}

impl<'a> FileCursor<'a> {
    pub fn new(file: &'a File) -> Self {
        Self::with_position(file, 0)
    }

    pub fn with_position(file: &'a File, position: u64) -> Self {
        Self {
            file,
            position,
            window: Vec::new(),
            window_start: 0,
        }
    }

    /// Returns the window from the position on, which is nothing if the position is outside it.
    fn buffered(&self) -> &[u8] {
        if let Some(offset) = self.position.checked_sub(self.window_start)
            && let Ok(offset) = usize::try_from(offset)
            && let Some(bytes) = self.window.get(offset..)
        {
            return bytes;
        }
        &[]
    }

    fn refill(&mut self) -> io::Result<()> {
        self.window.resize(WINDOW_BYTES, 0);
        self.window_start = self.position;
        match self.file.read_at(&mut self.window, self.position) {
            Ok(count) => {
                self.window.truncate(count);
                Ok(())
            }
            Err(error) => {
                self.window.clear();
                Err(error)
            }
        }
    }
}

impl Read for FileCursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if buffer.len() >= WINDOW_BYTES {
            self.file.read_at(buffer, self.position)?
        } else {
            if self.buffered().is_empty() {
                self.refill()?;
            }
            self.buffered().read(buffer)?
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for FileCursor<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.file.metadata()?.len().checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
