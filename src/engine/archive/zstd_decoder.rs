//! This zstd decoder fails with a [`ZstdError`], which callers can match by a downcast.
//!
//! The crate's own decoder keeps only the text of an error, so it cannot tell a window that is too
//! large from a damaged file.

use std::{
    error, fmt,
    io::{self, BufRead, Read},
};

use zstd::{
    stream::{raw::Operation, zio},
    zstd_safe::{
        self, DCtx, ErrorCode, InBuffer, OutBuffer, ResetDirective, WriteBuf,
        zstd_sys::ZSTD_ErrorCode,
    },
};

#[derive(Debug)]
pub struct ZstdError(ErrorCode);

struct Decompression(DCtx<'static>);

/// Returns a reader of all the frames in `source`, one after another.
pub fn decoder(source: impl BufRead) -> impl Read {
    zio::Reader::new(source, Decompression(DCtx::create()))
}

impl ZstdError {
    /// Returns whether a frame asked for a window over zstd's own limit, which is 128 MiB.
    pub fn is_window_too_large(&self) -> bool {
        // The library returns the negated number of the error.
        self.0.wrapping_neg() == ZSTD_ErrorCode::ZSTD_error_frameParameter_windowTooLarge as usize
    }
}

impl fmt::Display for ZstdError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(zstd_safe::get_error_name(self.0))
    }
}

impl error::Error for ZstdError {}

fn io_error(code: ErrorCode) -> io::Error {
    io::Error::other(ZstdError(code))
}

impl Operation for Decompression {
    fn run<C: WriteBuf + ?Sized>(
        &mut self,
        input: &mut InBuffer<'_>,
        output: &mut OutBuffer<'_, C>,
    ) -> io::Result<usize> {
        self.0.decompress_stream(output, input).map_err(io_error)
    }

    /// The reader calls this between two frames.
    fn reinit(&mut self) -> io::Result<()> {
        self.0
            .reset(ResetDirective::SessionOnly)
            .map_err(io_error)?;
        Ok(())
    }

    /// The reader calls this at the end of the input, which must not lie inside a frame.
    fn finish<C: WriteBuf + ?Sized>(
        &mut self,
        _output: &mut OutBuffer<'_, C>,
        is_between_frames: bool,
    ) -> io::Result<usize> {
        if !is_between_frames {
            let kind = io::ErrorKind::UnexpectedEof;
            return Err(io::Error::new(kind, "incomplete frame"));
        }
        Ok(0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::engine;

    fn read_all(mut reader: impl Read) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        match reader.read_to_end(&mut bytes) {
            Ok(_) => Ok(bytes),
            Err(error) => Err(error.to_string()),
        }
    }

    proptest! {
        #![proptest_config(engine::seeded(256))]
        #[test]
        fn frames_that_are_whole_cut_or_damaged_read_as_with_the_crates_decoder(
            frames in prop::collection::vec("[ab]{0,200}", 1..4),
            damage in prop::option::of(any::<(prop::sample::Index, u8)>()),
            length in 0..400usize,
        ) {
            let mut bytes = Vec::new();
            for frame in frames {
                bytes.extend(zstd::encode_all(frame.as_bytes(), 1).unwrap());
            }
            if let Some((index, byte)) = damage {
                *index.get_mut(&mut bytes) = byte;
            }
            bytes.truncate(length);

            let ours = read_all(decoder(bytes.as_slice()));

            let expected = read_all(zstd::Decoder::with_buffer(bytes.as_slice()).unwrap());
            prop_assert_eq!(ours, expected);
        }
    }
}
