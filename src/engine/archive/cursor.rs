//! A position of one's own in a file that other threads read too.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    os::unix::fs::FileExt,
};

const WINDOW: usize = 64 << 10;

/// Small reads come from a window that, unlike a `BufReader`'s, outlasts a seek.
#[derive(Clone)]
pub struct Cursor<'a> {
    file: &'a File,
    pub position: u64,
    window: Vec<u8>,
    window_start: u64,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a File) -> Self {
        Self {
            file,
            position: 0,
            window: Vec::new(),
            window_start: 0,
        }
    }

    fn ahead(&self) -> &[u8] {
        let offset = self
            .position
            .checked_sub(self.window_start)
            .and_then(|it| it.try_into().ok());
        offset
            .and_then(|offset| self.window.get(offset..))
            .unwrap_or_default()
    }

    fn refill(&mut self) -> io::Result<()> {
        self.window.resize(WINDOW, 0);
        self.window_start = self.position;
        let count = self.file.read_at(&mut self.window, self.position);
        self.window.truncate(*count.as_ref().unwrap_or(&0));
        count.map(drop)
    }
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if buffer.len() >= WINDOW {
            self.file.read_at(buffer, self.position)?
        } else {
            if self.ahead().is_empty() {
                self.refill()?;
            }
            self.ahead().read(buffer)?
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Cursor<'_> {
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
