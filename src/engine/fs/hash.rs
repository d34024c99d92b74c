//! Checksums are computed as bytes stream past, so that no file has to fit in memory.

use std::{
    fmt,
    io::{self, Read},
    path::Path,
    str::FromStr,
};

use serde::{Deserialize, Serialize};
use sha2::Digest;

use crate::engine::{
    error::{Error, Result, describe_io},
    progress::Meter,
};

/// Files are read and written this many bytes at a time.
pub const BUFFER_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Sha256([u8; 32]);

/// The algorithms are ordered from the weakest to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Algorithm {
    Crc32,
    Md5,
    Sha1,
    Sha256,
    Sha512,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checksum {
    pub algorithm: Algorithm,
    /// The digits are in lower case.
    hex: String,
}

/// A hasher computes a [`Sha256`] from bytes that arrive in pieces.
#[derive(Default)]
pub struct Hasher(sha2::Sha256);

impl Hasher {
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub fn finish(self) -> Sha256 {
        Sha256(self.0.finalize().into())
    }
}

impl Sha256 {
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self(sha2::Sha256::digest(bytes).into())
    }

    /// Hashes all of `reader`, which messages call `name`.
    pub fn from_reader(
        reader: impl Read,
        name: &Path,
        buffer: &mut [u8],
        meter: &Meter,
    ) -> Result<Self> {
        let mut hasher = Hasher::default();
        read_chunks(reader, name, buffer, |chunk| {
            hasher.update(chunk);
            meter.add(chunk.len() as u64)
        })?;
        Ok(hasher.finish())
    }
}

impl FromStr for Sha256 {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut bytes = [0; 32];
        hex::decode_to_slice(text.trim(), &mut bytes).map_err(|_| "a SHA-256 is 64 hex digits")?;
        Ok(Self(bytes))
    }
}

impl TryFrom<String> for Sha256 {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Sha256> for String {
    fn from(Sha256(bytes): Sha256) -> Self {
        hex::encode(bytes)
    }
}

impl fmt::Display for Sha256 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}

impl fmt::Debug for Sha256 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Algorithm {
    /// These are the algorithms that ROM catalogues use.
    pub const STRONGEST_FIRST: [Self; 4] = [Self::Sha256, Self::Sha1, Self::Md5, Self::Crc32];

    pub fn name(self) -> &'static str {
        match self {
            Self::Crc32 => "crc32",
            Self::Md5 => "md5",
            Self::Sha1 => "sha1",
            Self::Sha256 => "sha256",
            Self::Sha512 => "sha512",
        }
    }

    /// Returns how many hex digits a checksum has.
    pub fn digits(self) -> usize {
        match self {
            Self::Crc32 => 8,
            Self::Md5 => 32,
            Self::Sha1 => 40,
            Self::Sha256 => 64,
            Self::Sha512 => 128,
        }
    }

    /// Computes the checksum of all of `reader`, which messages call `name`.
    pub fn checksum(self, reader: impl Read, name: &Path, meter: &Meter) -> Result<Checksum> {
        let mut hasher = AnyHasher::new(self);
        read_chunks(reader, name, &mut vec![0; BUFFER_BYTES], |chunk| {
            hasher.update(chunk);
            meter.add(chunk.len() as u64)
        })?;
        Ok(Checksum {
            algorithm: self,
            hex: hasher.finish_as_hex(),
        })
    }
}

/// This is the running state of any [`Algorithm`]. CRC-32's crate lacks the trait that the others
/// share.
enum AnyHasher {
    Crc32(crc32fast::Hasher),
    Digest(Box<dyn sha2::digest::DynDigest>),
}

impl AnyHasher {
    fn new(algorithm: Algorithm) -> Self {
        match algorithm {
            Algorithm::Crc32 => Self::Crc32(crc32fast::Hasher::new()),
            Algorithm::Md5 => Self::Digest(Box::new(md5::Md5::new())),
            Algorithm::Sha1 => Self::Digest(Box::new(sha1::Sha1::new())),
            Algorithm::Sha256 => Self::Digest(Box::new(sha2::Sha256::new())),
            Algorithm::Sha512 => Self::Digest(Box::new(sha2::Sha512::new())),
        }
    }

    fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::Crc32(crc) => crc.update(bytes),
            Self::Digest(digest) => digest.update(bytes),
        }
    }

    fn finish_as_hex(self) -> String {
        match self {
            Self::Crc32(crc) => format!("{:08x}", crc.finalize()),
            Self::Digest(digest) => hex::encode(digest.finalize()),
        }
    }
}

impl Checksum {
    /// Returns `None` unless `text` is the right number of hex digits, in either case.
    pub fn parse(algorithm: Algorithm, text: &str) -> Option<Self> {
        let hex = text.trim().to_ascii_lowercase();
        if hex.len() != algorithm.digits() || !hex.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return None;
        }
        Some(Self { algorithm, hex })
    }

    /// Fails, giving both values, unless the `actual` checksum of the file `name` is this one.
    pub fn require(&self, actual: &Self, name: &str) -> Result<()> {
        if self == actual {
            return Ok(());
        }
        let algorithm = self.algorithm.name();
        let why = format!("the recipe expects {algorithm} {self}, but the file has {actual}");
        let remedy =
            "the file has changed since the recipe was written; run `forge-tui library update`";
        Err(Error::damaged(format!("wrong checksum for {name}"))
            .why(why)
            .remedy(remedy))
    }
}

impl From<Sha256> for Checksum {
    fn from(hash: Sha256) -> Self {
        Self {
            algorithm: Algorithm::Sha256,
            hex: hash.into(),
        }
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.hex)
    }
}

/// Hands all of `reader` to `on_chunk`, a full buffer at a time. A failed read is reported as
/// damaged input.
pub fn read_chunks(
    mut reader: impl Read,
    name: &Path,
    buffer: &mut [u8],
    mut on_chunk: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut filled = 0;
    loop {
        let has_ended = match reader.read(&mut buffer[filled..]) {
            Ok(count) => {
                filled += count;
                count == 0
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => false,
            Err(error) => {
                let what = format!("cannot read {}", name.display());
                return Err(Error::damaged(what).why(describe_io(&error)));
            }
        };
        // A decoder gives a little at a time, and writing that as it comes is slow.
        if filled == buffer.len() || (has_ended && filled > 0) {
            on_chunk(&buffer[..filled])?;
            filled = 0;
        }
        if has_ended {
            return Ok(());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::progress::{Cancel, Reporter};

    fn checksum(algorithm: Algorithm, bytes: &[u8]) -> Checksum {
        let cancel = Cancel::default();
        let meter = Reporter::silent(&cancel).meter(None);
        algorithm.checksum(bytes, Path::new("x"), &meter).unwrap()
    }

    #[test]
    fn each_algorithm_gives_its_published_value() {
        let sums = Algorithm::STRONGEST_FIRST.map(|algorithm| checksum(algorithm, b"abc").hex);

        assert_eq!(
            sums,
            [
                "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
                "a9993e364706816aba3e25717850c26c9cd0d89d",
                "900150983cd24fb0d6963f7d28e17f72",
                "352441c2"
            ]
        );
    }
}
