//! Small archives that claim a great deal are refused by name, under a memory cap.

use std::io::{Read, Write};

use crate::{component_recipes::kit, support::*};

const TOO_MANY: &str = "more than 1,000,000 entries";

fn unpacking(archive: &[u8]) -> World {
    let world = World::new().within_256_mib();
    world.library.write("archive", archive);
    world.unpacks("../archive");
    world
}

#[track_caller]
fn is_refused(archive: &[u8], phrase: &str) {
    unpacking(archive)
        .exits(1, "install Kite")
        .explains(&["refused", phrase]);
}

/// Makes `name` a zip with room for the five million entries that it claims, as a hole.
fn crowded_zip(folder: &Folder, name: &str) {
    let (count, start) = (5_000_000u64, 5_000_000u64);
    let end = start + count * 46;
    let numbers = |all: &[u64]| {
        all.iter()
            .flat_map(|it| it.to_le_bytes())
            .collect::<Vec<_>>()
    };
    let records = [
        &b"PK\x06\x06"[..],
        &numbers(&[44]),
        &[45, 0, 45, 0],
        &numbers(&[0, count, count, count * 46, start]),
        b"PK\x06\x07\0\0\0\0",
        &numbers(&[end]),
        b"\x01\0\0\0PK\x05\x06\0\0\0\0",
        &[0xff; 12],
        &[0, 0],
    ];
    let path = folder.write(name, b"PK\x03\x04");
    let mut file = std::fs::File::options().append(true).open(path).unwrap();
    file.set_len(end)
        .and_then(|()| file.write_all(&records.concat()))
        .unwrap();
}

#[test]
fn a_zip_is_refused_for_the_count_that_it_claims() {
    let world = unpacking(b"");
    crowded_zip(&world.library, "archive");
    world.exits(1, "install Kite").explains(&[TOO_MANY]);

    crowded_zip(&world.library, "a.mrpack");
    world.exits(2, "check library/a.mrpack").says(&[TOO_MANY]);
}

#[test]
fn an_appimage_is_refused_for_the_count_that_it_claims() {
    let mut kit = kit::Kit::new();
    kit.world = kit.world.within_256_mib();
    let mut image = [&b"hsqs"[..], &5_000_000u32.to_le_bytes(), &[0; 88]].concat();
    image[20] = 1;
    let url = kit
        .server
        .serve("/a.AppImage", [kit::elf_stub(), image].concat());

    kit.fails(
        1,
        &[kit::source("http", &url, "appimage", &[])],
        &[TOO_MANY],
    );
}

/// A number as 7z writes its longest.
fn number(value: u64) -> Vec<u8> {
    [&[0xff][..], &value.to_le_bytes()].concat()
}

fn seven_z(packed: &[u8], index: &[u8]) -> Vec<u8> {
    let checksum = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes();
    let [offset, size] = [packed, index].map(|it| (it.len() as u64).to_le_bytes());
    let place = [&offset[..], &size, &checksum(index)].concat();
    [
        &b"7z\xbc\xaf\x27\x1c\0\x04"[..],
        &checksum(&place),
        &place,
        packed,
        index,
    ]
    .concat()
}

/// Describes one block, which `coder` turns from `packed` bytes into `size`.
fn block(coder: &[u8], packed: usize, size: u64) -> Vec<u8> {
    let packed = number(packed as u64);
    [
        &[6, 0, 1, 9][..],
        &packed,
        &[0, 7, 11, 1, 0, 1],
        coder,
        &[12],
        &number(size),
        &[0],
    ]
    .concat()
}

/// A 7z whose index is deflated, and said to have `size` bytes.
fn seven_z_with_packed_index(index: &[u8], size: u64) -> Vec<u8> {
    let mut packed = Vec::new();
    flate2::read::DeflateEncoder::new(index, <_>::default())
        .read_to_end(&mut packed)
        .unwrap();
    seven_z(
        &packed,
        &[&[23][..], &block(&[3, 4, 1, 8], packed.len(), size), &[0]].concat(),
    )
}

#[test]
fn a_7z_is_refused_for_any_count_that_it_claims() {
    let (stored, count) = (block(&[1, 0], 0, 0), 4_000_000);
    let files = [1, 5].to_vec();
    let files_after_a_block = [&[1, 4][..], &stored, &[8, 10, 1, 0, 0, 0, 0, 0, 0, 5]].concat();
    let blocks = [1, 4, 7, 11].to_vec();
    let parts_of_a_block = [&[1, 4][..], &stored, &[8, 13]].concat();

    for start in [files, files_after_a_block, blocks, parts_of_a_block] {
        let index = [start, number(count), vec![0; count as usize]].concat();

        is_refused(&seven_z(&[], &index), TOO_MANY);
        is_refused(
            &seven_z_with_packed_index(&index, index.len() as u64),
            TOO_MANY,
        );
    }
}

#[test]
fn a_7z_is_refused_for_the_memory_that_it_would_take() {
    is_refused(
        &seven_z_with_packed_index(&[1, 0], 1 << 30),
        "index needs more than 256 MiB",
    );

    let lzma = [0x23, 3, 1, 1, 5, 0x5d, 0, 0, 0, 0xf0];
    let ppmd = [0x23, 3, 4, 1, 5, 6, 0, 0, 0, 0xf0];
    for coder in [&lzma[..], &ppmd, &[0x21, 0x21, 1, 40]] {
        let one_file = [8, 0, 0, 5, 1, 17, 5, 0, b'a', 0, 0, 0, 0, 0];
        let index = [&[1, 4][..], &block(coder, 8, 8), &one_file].concat();

        is_refused(&seven_z(&[0; 8], &index), "more than 2 GiB of memory");
    }
}

#[test]
fn a_7z_of_nothing_has_no_index_and_unpacks() {
    assert_eq!(unpacking(&seven_z(&[], &[])).install("").files(), [""; 0]);
}

fn tar_header(kind: tar::EntryType, size: u64) -> Vec<u8> {
    let mut header = tar::Header::new_gnu();
    header.set_path("a").unwrap();
    header.set_entry_type(kind);
    header.set_size(size);
    header.set_cksum();
    header.as_bytes().into()
}

/// Frames of zstd can be joined, so a repeated one stands for a vast stream.
fn frame(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

#[test]
fn a_tar_is_refused_when_its_count_is_reached() {
    let thousand = frame(&tar_header(tar::EntryType::XGlobalHeader, 0).repeat(1000));

    is_refused(&thousand.repeat(1001), TOO_MANY);
}

#[test]
fn a_tar_is_refused_for_a_vast_header() {
    use tar::EntryType::*;
    let gibibyte = frame(&vec![b'a'; 1 << 20]).repeat(1024);
    for kind in [GNULongName, GNULongLink, XHeader] {
        let archive = [frame(&tar_header(kind, 1 << 30)), gibibyte.clone()].concat();

        is_refused(&archive, "header is larger than 1 MiB");
    }
}

#[test]
fn what_a_tar_passes_over_does_not_count_as_a_header() {
    let unread = [
        tar_header(tar::EntryType::XGlobalHeader, 2 << 20),
        vec![0; 2 << 20],
    ]
    .concat();
    let world = unpacking(&[unread, Format::Tar.pack(&[file("b", "b")])].concat());

    assert_eq!(world.install("").files(), ["install/b"]);
}

#[test]
fn a_name_longer_than_any_path_is_refused() {
    for format in [Format::Zip, Format::SevenZ] {
        is_refused(
            &format.pack(&[file(&"a/".repeat(30_000), "")]),
            "longer than 4096 bytes",
        );
    }
}

#[test]
fn a_tar_is_refused_for_the_window_of_its_compression() {
    let mut xz = Format::TarXz.pack(&[file("a", "a")]);
    assert_eq!(
        xz[12..16],
        [2, 0, 0x21, 1],
        "a block's header, up to the size of its dictionary"
    );
    xz[16] = 40;
    let checksum = crc32fast::hash(&xz[12..20]);
    xz[20..24].copy_from_slice(&checksum.to_le_bytes());
    is_refused(&xz, "more than 2 GiB of memory");

    let mut zstd = Format::TarZstd.pack(&[file("a", "a")]);
    zstd[5] = (31 - 10) << 3;
    is_refused(&zstd, "window is larger than 128 MiB");
}

#[test]
fn a_zips_lzma_dictionary_costs_no_more_than_its_entry() {
    let options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
    let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    let mut alone = Vec::new();
    liblzma::read::XzEncoder::new_stream(&b"text"[..], stream)
        .read_to_end(&mut alone)
        .unwrap();
    let body = [&[9, 4, 5, 0, alone[0], 0, 0, 0, 0xf0][..], &alone[13..]].concat();
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default();
    zip.start_file(
        "a",
        options.compression_method(zip::CompressionMethod::Stored),
    )
    .unwrap();
    zip.write_all(&body).unwrap();
    let mut bytes = zip.finish().unwrap().into_inner();
    let listed = bytes
        .windows(4)
        .rposition(|it| it == b"PK\x01\x02")
        .unwrap();
    for method in [8, listed + 10] {
        bytes[method] = 14;
        bytes[method + 6..][..4].copy_from_slice(&crc32fast::hash(b"text").to_le_bytes());
        bytes[method + 14] = 4;
    }

    assert_eq!(unpacking(&bytes).install("").read("install/a"), "text");
}
