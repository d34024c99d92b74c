//! Archives built in memory. Names are stored as given, so they can be as bad as a stranger's.

use std::io::{Cursor, Write};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Zip,
    SevenZ,
    Tar,
    TarGz,
    TarXz,
    TarBz2,
    TarZstd,
}

#[derive(Debug, Clone)]
pub struct Entry {
    name: String,
    /// With the type bits.
    mode: u32,
    /// A link's is its target.
    body: Vec<u8>,
}

const LINK: u32 = 0o120_777;

pub fn file(name: &str, body: impl AsRef<[u8]>) -> Entry {
    Entry {
        name: name.into(),
        mode: 0o100_644,
        body: body.as_ref().into(),
    }
}

/// An executable shell script.
pub fn program(name: &str, script: &str) -> Entry {
    Entry {
        mode: 0o100_755,
        ..file(name, format!("#!/bin/sh\n{script}\n"))
    }
}

pub fn link(name: &str, target: &str) -> Entry {
    Entry {
        mode: LINK,
        ..file(name, target)
    }
}

impl Format {
    pub const ALL: [Self; 7] = [
        Self::Zip,
        Self::SevenZ,
        Self::Tar,
        Self::TarGz,
        Self::TarXz,
        Self::TarBz2,
        Self::TarZstd,
    ];

    pub fn pack(self, entries: &[Entry]) -> Vec<u8> {
        let drain = |mut encoder: Box<dyn std::io::Read>| {
            let mut bytes = Vec::new();
            encoder.read_to_end(&mut bytes).unwrap();
            bytes
        };
        let plain = || Cursor::new(tar(entries));
        match self {
            Self::Zip => zip(entries),
            Self::SevenZ => seven_z(entries),
            Self::Tar => tar(entries),
            Self::TarGz => drain(Box::new(flate2::read::GzEncoder::new(
                plain(),
                <_>::default(),
            ))),
            Self::TarXz => drain(Box::new(liblzma::read::XzEncoder::new(plain(), 0))),
            Self::TarBz2 => drain(Box::new(bzip2::read::BzEncoder::new(
                plain(),
                <_>::default(),
            ))),
            Self::TarZstd => zstd::encode_all(plain(), 1).unwrap(),
        }
    }
}

fn zip(entries: &[Entry]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for Entry { name, mode, body } in entries {
        let options = zip::write::SimpleFileOptions::default().unix_permissions(*mode);
        if *mode == LINK {
            zip.add_symlink(name, String::from_utf8_lossy(body), options)
                .unwrap();
        } else {
            zip.start_file(name, options).unwrap();
            zip.write_all(body).unwrap();
        }
    }
    zip.finish().unwrap().into_inner()
}

fn seven_z(entries: &[Entry]) -> Vec<u8> {
    const HAS_UNIX_MODE: u32 = 0x8000;
    let mut archive = sevenz_rust2::ArchiveWriter::new(Cursor::new(Vec::new())).unwrap();
    for Entry { name, mode, body } in entries {
        let mut entry = sevenz_rust2::ArchiveEntry::new_file(name);
        entry.has_windows_attributes = true;
        entry.windows_attributes = mode << 16 | HAS_UNIX_MODE;
        archive.push_archive_entry(entry, Some(&body[..])).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn tar(entries: &[Entry]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for Entry { name, mode, body } in entries {
        let (mut header, mut body) = (tar::Header::new_gnu(), &body[..]);
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_mode(mode & 0o7777);
        if *mode == LINK {
            header.set_entry_type(tar::EntryType::Symlink);
            header
                .set_link_name_literal(std::mem::take(&mut body))
                .unwrap();
        }
        header.set_size(body.len() as u64);
        header.set_cksum();
        tar.append(&header, body).unwrap();
    }
    tar.into_inner().unwrap()
}
