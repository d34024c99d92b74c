//! Importing ROMs in the forms people have them, and handing them to games.

use sha2::Digest;

use crate::support::{games::*, *};

const HEADER: &[u8; 16] = b"NES\x1a\x02\x01\x01\0\0\0\0\0\0\0\0\0";

fn z64(seed: u64) -> Vec<u8> {
    [&[0x80, 0x37, 0x12, 0x40], &noise(seed, 4092)[..]].concat()
}

fn reversed(bytes: &[u8], group: usize) -> Vec<u8> {
    bytes
        .chunks(group)
        .flat_map(|group| group.iter().rev().copied())
        .collect()
}

fn nes_format(body: &[u8]) -> Value {
    let mut format = rom_format("nes", &[HEADER, body].concat());
    format["format"] = "Headered".into();
    format["header"] = HEADER.map(|byte| format!("{byte:02X}")).join(" ").into();
    format
}

/// Kite copies the one dump it knows, Cart, to `dest`.
fn wanting(formats: Value, dest: &str) -> World {
    let world = World::trusting();
    world.metadata(json!({ "romDependencies": [{ "title": "Cart", "formats": formats }] }));
    world.steps(json!([{ "step": "copy", "from": "rom", "dest": dest }]));
    world
}

/// Kite knows two dumps, whose files are `jp.bin` and `au.bin`.
fn two_regions(steps: Value, with_choice: bool) -> World {
    let world = World::trusting();
    for (seed, title, name) in [(1, "Japan", "jp.bin"), (2, "Australia", "au.bin")] {
        let item = json!({ "title": title, "formats": [rom_format("z64", &z64(seed))] });
        world
            .library
            .write(&format!("roms/{title}/.mediaitem.json"), item.to_string());
        world.top.write(name, reversed(&z64(seed), 2));
    }
    world.metadata(json!({ "romDependencies": [
        { "name": "Side A", "required": true, "options": [{ "title": "Japan" }] },
        { "name": "Side B.2", "options": [{ "title": "Australia" }] },
    ] }));
    let options =
        json!([{ "value": "jp", "romTitle": "Japan" }, { "value": "au", "romTitle": "Australia" }]);
    let args = with_choice.then(|| json!({ "cart": { "type": "choice", "options": options } }));
    world.forge(json!([{ "dependencies": ["sh", "cp"], "args": args, "steps": steps }]));
    world
        .library
        .write("Kite/echo", "#!/bin/sh\nprintf %s \"$1\"");
    world
}

#[test]
fn every_variant_imports_and_is_delivered_as_the_known_dump() {
    let (n64, body) = (z64(1), noise(2, 2048));
    let (nes, dirty) = (
        [HEADER, &body[..]].concat(),
        [b"NES\x1a\x02\x01\x01DiskDude!", &body[..]].concat(),
    );
    let packed =
        |format: Format, rom: &[u8]| format.pack(&[file("read.me", "hi"), file("a/rom", rom)]);
    let collection = [
        file("bad.zip", "PK\x03\x04"),
        file("Cart.ZIP", packed(Format::Zip, &n64)),
    ];
    let as_z64 = rom_format("z64", &n64);
    for (variant, brought, format, delivered) in [
        ("z64", n64.clone(), &as_z64, &n64),
        ("v64", reversed(&n64, 2), &as_z64, &n64),
        ("n64", reversed(&n64, 4), &as_z64, &n64),
        ("zip", packed(Format::Zip, &n64), &as_z64, &n64),
        (
            "7z of v64",
            packed(Format::SevenZ, &reversed(&n64, 2)),
            &as_z64,
            &n64,
        ),
        ("zip in 7z", Format::SevenZ.pack(&collection), &as_z64, &n64),
        ("other header", dirty.clone(), &nes_format(&body), &nes),
        ("unwanted header", dirty, &rom_format("unh", &body), &body),
        ("headerless", body.clone(), &nes_format(&body), &nes),
        (
            "copier",
            [&[7; 512], &body[..]].concat(),
            &rom_format("sfc", &body),
            &body,
        ),
    ] {
        let world = wanting(json!([format]), "rom");
        world.top.write("dumps/deep/misnamed.txt", &brought);

        world.ok("rom add dumps").says(&["Cart"]);

        assert!(world.install("").bytes("rom") == *delivered, "{variant}");
        assert!(
            world.top.bytes("dumps/deep/misnamed.txt") == brought,
            "{variant}"
        );
    }
}

#[test]
fn zips_whose_members_share_a_name_size_and_date_are_told_apart() {
    let world = two_regions(json!([touch("a")]), false);
    for seed in [0, 1, 2] {
        world.top.write(
            &format!("zips/{seed}.zip"),
            Format::Zip.pack(&[file("rom", z64(seed))]),
        );
    }

    world.ok("rom add zips");

    world.ok("rom list").says(&["Japan", "Australia"]);
}

#[test]
fn the_destinations_extension_picks_the_format_else_the_first_listed() {
    let (v64, n64) = (reversed(&z64(1), 2), reversed(&z64(1), 4));
    let formats = json!([
        rom_format("v64", &v64),
        rom_format("z64", &z64(1)),
        rom_format("n64", &n64)
    ]);
    for (dest, delivered) in [("a.z64", &z64(1)), ("a.n64", &n64), ("a.rom", &v64)] {
        let world = wanting(formats.clone(), dest);
        world.top.write("mine", &n64);
        world.ok("rom add mine");

        assert!(world.install("").bytes(dest) == *delivered, "{dest}");
    }
}

#[test]
fn the_strongest_checksum_decides_whatever_its_letter_case() {
    let rom = noise(1, 100);
    for (checksums, code) in [
        (
            json!({ "md5": hex::encode_upper(md5::Md5::digest(&rom)) }),
            0,
        ),
        (
            json!({ "sha1": hex::encode(sha1::Sha1::digest(&rom)), "md5": "0".repeat(32) }),
            0,
        ),
        (
            json!({ "crc32": format!("{:08X}", crc32fast::hash(&rom)) }),
            0,
        ),
        (
            json!({ "sha256": sha256("other"), "md5": hex::encode(md5::Md5::digest(&rom)) }),
            1,
        ),
    ] {
        let world = wanting(json!([{ "filesize": 100, "checksums": checksums }]), "rom");
        world.top.write("mine", &rom);

        world.exits(code, "rom add mine");
    }
}

#[test]
fn import_names_what_it_does_not_know_and_twice_is_harmless() {
    let world = two_regions(json!([touch("a")]), false);
    world.top.write("disc.chd", "packed");

    world
        .exits(1, "rom add disc.chd")
        .says(&["disc.chd", "plain image"]);
    world
        .ok("rom add jp.bin disc.chd")
        .says(&["Japan", "disc.chd"]);
    world.ok("rom add jp.bin");

    assert_eq!(
        world.ok("rom list --json").json().as_array().unwrap().len(),
        1
    );
}

#[test]
fn a_dump_is_known_even_if_its_port_has_no_spec() {
    let world = wanting(json!([rom_format("bin", b"rom")]), "rom");
    world.library.remove("Kite/.forge.json");
    world.top.write("mine", "rom");

    world.ok("rom add mine").says(&["Cart"]);
}

#[test]
fn an_import_that_finds_nothing_points_to_a_rom_item_that_cannot_be_read() {
    let world = two_regions(json!([touch("a")]), false);
    world.library.write("roms/Japan/.mediaitem.json", "{");

    world
        .exits(1, "rom add jp.bin")
        .says(&["Japan/.mediaitem.json:1:"]);
}

#[test]
fn as_names_a_dump_with_no_checksum_but_cannot_overrule_one() {
    let world = wanting(json!([]), "rom");
    world.top.write("mine", "homebrew");
    world.exits(1, "install Kite").explains(&["--as Cart"]);

    world.ok("rom add mine --as Cart");

    assert_eq!(world.install("").read("rom"), "homebrew");
    two_regions(json!([touch("a")]), false).exits(1, "rom add au.bin --as Japan");
}

#[test]
fn the_only_rom_held_is_preselected_and_two_are_a_question() {
    let world = two_regions(
        json!([{ "step": "copy", "from": "rom", "dest": "rom" }]),
        true,
    );
    world
        .exits(1, "install Kite")
        .explains(&["Japan", "Australia", "rom add"]);

    world.ok("rom add au.bin");
    world
        .exits(1, "install Kite --set cart=jp")
        .explains(&["Japan"]);
    assert!(world.install("").bytes("rom") == z64(2));

    world.ok("rom add jp.bin");
    world.ok("uninstall Kite --purge");
    world.exits(3, "install Kite");
    assert!(world.install("--set cart=au").bytes("rom") == z64(2));
}

#[test]
fn a_copy_takes_the_rom_of_its_arg_else_its_src_and_is_the_games_own() {
    let copy = |dest, arg: Option<&str>, src| json!({ "step": "copy", "from": "rom", "dest": dest, "arg": arg, "src": src });
    let steps = [
        copy("arg", Some("cart"), "Australia"),
        copy("need", None, "Side B.2"),
        copy("title", None, "Australia"),
    ];
    let world = two_regions(json!(steps), true);
    world.ok("rom add jp.bin au.bin");

    let root = world.install("--set cart=jp");

    assert!(["arg", "need", "title"].map(|name| root.bytes(name)) == [z64(1), z64(2), z64(2)]);
    root.write("arg", "patched by the game");
    world.ok("uninstall Kite --purge");
    assert!(world.install("--set cart=jp").bytes("arg") == z64(1));
}

#[test]
fn a_build_reads_the_rom_at_rom_path() {
    let step = json!({ "step": "run", "cmd": "cp", "args": ["${romPath.Side B.2}", "seen"] });
    let world = two_regions(json!([step]), false);
    world.exits(1, "install Kite").explains(&["Australia"]);
    world.ok("rom add au.bin");

    assert!(world.install("").bytes("seen") == z64(2));
}

#[test]
fn rom_path_is_resolved_at_launch_to_a_file_that_cannot_be_changed() {
    let step = json!({ "step": "defineExecutable", "executable": "echo", "args": ["${romPath}"] });
    let world = two_regions(json!([step]), false);
    world.ok("install Kite").says(&["warning", "Japan"]);
    world.exits(1, "launch Kite").explains(&["Japan"]);
    world.ok("rom add jp.bin");

    let path = world.ok("launch Kite").out;

    assert!(path.starts_with('/') && world.top.bytes(&path) == z64(1));
    assert_eq!(world.top.mode(&path) & 0o222, 0);
}

#[test]
fn the_profile_is_outside_the_root_and_stays_until_purged() {
    let step =
        json!({ "step": "defineExecutable", "executable": "echo", "args": ["${profilePath}"] });
    let world = two_regions(json!([step]), false);
    let root = world.install("");

    let profile = Folder(world.ok("launch Kite").out.into());

    assert!(profile.0.is_dir() && !profile.0.starts_with(root.0));
    profile.write("slot", "level 9");
    world.ok("uninstall Kite");
    assert_eq!(profile.read("slot"), "level 9");
    world.ok("uninstall Kite --purge");
    assert!(!profile.0.exists());
}

#[test]
fn a_compressed_disc_is_called_that_inside_an_archive_too() {
    let world = wanting(json!([rom_format("iso", &z64(1))]), "rom");
    world.top.write(
        "game.zip",
        Format::Zip.pack(&[file("Game.CHD", "MComprHD")]),
    );

    world
        .exits(1, "rom add game.zip")
        .says(&["game.zip: Game.CHD", "the plain image"]);
}
