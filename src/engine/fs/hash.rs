//! Checksums, computed as bytes stream past.

use std::{
    fmt,
    io::{self, Read},
    path::Path,
};

use serde::{Deserialize, Serialize};
use sha2::Digest;

use crate::engine::{
    error::{Error, Result, describe_io},
    progress::Meter,
};

pub const BUFFER: usize = 256 << 10;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Sha256([u8; 32]);

/// Weakest first.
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
    /// Lower case.
    hex: String,
}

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
    pub fn of(bytes: &[u8]) -> Self {
        Self(sha2::Sha256::digest(bytes).into())
    }

    pub fn of_stream(
        reader: impl Read,
        name: &Path,
        buffer: &mut [u8],
        meter: &Meter,
    ) -> Result<Self> {
        let mut hasher = Hasher::default();
        pump(reader, name, buffer, |chunk| {
            hasher.update(chunk);
            meter.add(chunk.len() as u64)
        })?;
        Ok(hasher.finish())
    }
}

impl std::str::FromStr for Sha256 {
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
    fn from(hash: Sha256) -> Self {
        hex::encode(hash.0)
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
    /// Those that ROM catalogues use.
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

    pub fn digits(self) -> usize {
        match self {
            Self::Crc32 => 8,
            Self::Md5 => 32,
            Self::Sha1 => 40,
            Self::Sha256 => 64,
            Self::Sha512 => 128,
        }
    }

    pub fn of_stream(self, reader: impl Read, name: &Path, meter: &Meter) -> Result<Checksum> {
        let feed = |update: &mut dyn FnMut(&[u8])| {
            pump(reader, name, &mut vec![0; BUFFER], |chunk| {
                update(chunk);
                meter.add(chunk.len() as u64)
            })
        };
        let mut digest: Box<dyn sha2::digest::DynDigest> = match self {
            Self::Md5 => Box::new(md5::Md5::new()),
            Self::Sha1 => Box::new(sha1::Sha1::new()),
            Self::Sha256 => Box::new(sha2::Sha256::new()),
            Self::Sha512 => Box::new(sha2::Sha512::new()),
            Self::Crc32 => {
                let mut crc = crc32fast::Hasher::new();
                feed(&mut |chunk| crc.update(chunk))?;
                return Ok(Checksum {
                    algorithm: self,
                    hex: format!("{:08x}", crc.finalize()),
                });
            }
        };
        feed(&mut |chunk| digest.update(chunk))?;
        Ok(Checksum {
            algorithm: self,
            hex: hex::encode(digest.finalize()),
        })
    }
}

impl Checksum {
    pub fn parse(algorithm: Algorithm, text: &str) -> Option<Self> {
        let hex = text.trim().to_ascii_lowercase();
        let valid = hex.len() == algorithm.digits() && hex.bytes().all(|b| b.is_ascii_hexdigit());
        valid.then_some(Self { algorithm, hex })
    }

    /// Fails, giving both values, unless the file `name` has this checksum.
    pub fn require(&self, actual: &Self, name: &str) -> Result<()> {
        if self == actual {
            return Ok(());
        }
        Err(Error::damaged(format!("wrong checksum for {name}"))
            .why(format!(
                "the recipe expects {} {self}, but the file has {actual}",
                self.algorithm.name()
            ))
            .remedy(
                "the file has changed since the recipe was written; run `forge-tui library update`",
            ))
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

/// Hands all of `reader` to `each`, a full buffer at a time. A failed read means damaged input.
pub fn pump(
    mut reader: impl Read,
    name: &Path,
    buffer: &mut [u8],
    mut each: impl FnMut(&[u8]) -> Result<()>,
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
            each(&buffer[..std::mem::take(&mut filled)])?;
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

    #[test]
    fn each_algorithm_gives_its_published_value() {
        let cancel = Cancel::default();
        let meter = Reporter::silent(&cancel).meter(None);

        let sums = Algorithm::STRONGEST_FIRST.map(|kind| {
            kind.of_stream(&b"abc"[..], Path::new("x"), &meter)
                .unwrap()
                .hex
        });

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
