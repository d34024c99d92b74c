//! A response's body is appended to the part file and hashed as it arrives, so the finished file
//! need not be read again for its SHA-256.

use std::{
    fs::File,
    io::{self, Read, Write},
    path::PathBuf,
};

use super::http::{AttemptError, Response};
use crate::engine::{
    error::{IoContext, Result},
    fs::{
        disk,
        hash::{self, Hasher, Sha256},
    },
    progress::Reporter,
    text,
};

/// A `ContentRange` says which part of a file a response carries.
#[derive(Clone, Copy)]
pub struct ContentRange {
    /// This is the offset of the response's first byte.
    pub start: u64,
    /// This is the length of the whole file, if the server gives it.
    pub total: Option<u64>,
}

pub struct PartFile {
    file: File,
    path: PathBuf,
    range: ContentRange,
}

/// `Received` describes the part file once all of its bytes have arrived.
pub struct Received {
    pub size: u64,
    pub sha256: Sha256,
}

impl ContentRange {
    /// Returns the range of a response that carries the whole file.
    pub fn whole(response: &Response) -> Self {
        Self {
            start: 0,
            total: response.content_length(),
        }
    }

    /// Reads the header `Content-Range: bytes FIRST-LAST/LENGTH`.
    pub fn from_header(response: &Response) -> Option<Self> {
        let value = response.header("content-range")?;
        let (range, length) = value.strip_prefix("bytes ")?.split_once('/')?;
        let (first, _last) = range.split_once('-')?;
        Some(Self {
            start: first.parse().ok()?,
            total: length.parse().ok(),
        })
    }
}

impl PartFile {
    /// Opens the file at `path` to receive `range`, if the drive has room for that. The file must
    /// already hold the bytes before the range. `name` is what messages call the download.
    pub fn open(path: PathBuf, range: ContentRange, name: &str) -> Result<Self> {
        let bytes_to_come = range.total.unwrap_or(0).saturating_sub(range.start);
        disk::require_space(&path, bytes_to_come, &format!("to download {name}"))?;
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path)
            .cannot("write", &path)?;
        Ok(Self { file, path, range })
    }

    /// Appends the body of `response`. What arrived before a failure stays in the file.
    pub fn append(
        mut self,
        response: Response,
        reporter: Reporter,
    ) -> Result<Received, AttemptError> {
        let ContentRange { start, total } = self.range;
        let mut hasher = Hasher::default();
        let mut buffer = vec![0; hash::BUFFER_BYTES];
        // The hash must cover the bytes of earlier attempts too.
        hash::read_chunks(&self.file, &self.path, &mut buffer, |chunk| {
            hasher.update(chunk);
            reporter.check()
        })?;
        let meter = reporter.meter(total);
        meter.add(start)?;
        meter.report();

        let mut body = response.into_body().into_reader();
        let mut size = start;
        loop {
            let count = match body.read(&mut buffer) {
                Ok(0) => break,
                Ok(count) => count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) if is_timeout(&error) => return Err(stalled_at(size)),
                Err(_) => return Err(lost_at(size)),
            };
            let chunk = &buffer[..count];
            self.file.write_all(chunk).cannot("write", &self.path)?;
            hasher.update(chunk);
            size += count as u64;
            meter.add(count as u64)?;
        }
        if total.is_some_and(|total| size < total) {
            return Err(lost_at(size));
        }
        meter.report();
        Ok(Received {
            size,
            sha256: hasher.finish(),
        })
    }
}

/// Tells whether a read of a body ran out of time. ureq wraps its own error in the `io::Error`.
fn is_timeout(error: &io::Error) -> bool {
    let inner = error.get_ref().and_then(|inner| inner.downcast_ref());
    matches!(inner, Some(ureq::Error::Timeout(_)))
}

fn stalled_at(size: u64) -> AttemptError {
    AttemptError::Dropped(format!("the server stalled at {}", text::bytes(size)))
}

fn lost_at(size: u64) -> AttemptError {
    AttemptError::Dropped(format!("the connection was lost at {}", text::bytes(size)))
}
