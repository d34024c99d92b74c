//! Unpacking every format, good and bad.

use std::process::Command;

use crate::support::*;

fn unpacking(archive: &[u8]) -> World {
    let world = World::new();
    world.library.write("archive", archive);
    world.unpacks("../archive");
    world
}

#[test]
fn every_format_is_known_by_its_bytes_and_keeps_modes_and_links() {
    for format in Format::ALL {
        let world = unpacking(&format.pack(&[
            program("top/run", "true"),
            file("top/données/empty", ""),
            file("top/data", "data"),
            link("top/alias", "data"),
            link("top/far", "/nowhere/at/all"),
        ]));

        let top = Folder(world.install("").path("install/top"));

        assert_eq!(
            top.files(),
            ["alias", "data", "données/empty", "far", "run"],
            "{format:?}"
        );
        assert_eq!(
            [top.mode("run"), top.mode("data")],
            [0o755, 0o644],
            "{format:?}"
        );
        assert_eq!(
            [top.read("alias"), top.target("far")],
            ["data", "/nowhere/at/all"]
        );
        world.ok("verify Kite");
    }
}

#[test]
fn a_backslash_from_windows_is_a_separator() {
    for format in [Format::Zip, Format::SevenZ] {
        let world = unpacking(&format.pack(&[file(r"data\maps\one", "1")]));

        assert_eq!(world.install("").files(), ["install/data/maps/one"]);
    }
}

#[test]
fn an_entry_that_would_leave_the_folder_fails_the_job_and_is_named() {
    for format in [Format::Zip, Format::SevenZ, Format::TarGz] {
        let outside = tempfile::tempdir().unwrap();
        let path = outside.path().to_str().unwrap();
        for (entries, named) in [
            (vec![file("../../planted", "x")], "planted"),
            (vec![file(&format!("{path}/planted"), "x")], "planted"),
            (vec![link("door", path), file("door/planted", "x")], "door"),
            (
                vec![link("door", "../.."), file("door/planted", "x")],
                "door",
            ),
        ] {
            let world = unpacking(&format.pack(&entries));

            let ran = world.exits(1, "install Kite");

            ran.explains(&["refused", named]);
            assert_eq!(Folder(path.into()).files(), [""; 0]);
            assert_eq!(world.status("Kite"), "available");
        }
    }
}

#[test]
fn an_archive_that_is_cut_short_installs_nothing() {
    for format in Format::ALL {
        let whole = format.pack(&[file("a", noise(1, 9000)), file("b", noise(2, 9000))]);
        let world = unpacking(&whole[..whole.len() * 3 / 4]);

        world.exits(1, "install Kite").explains(&["cannot unpack"]);

        assert_eq!(world.status("Kite"), "available");
    }
}

#[test]
fn an_archive_with_a_flipped_byte_installs_nothing() {
    for format in [
        Format::Zip,
        Format::SevenZ,
        Format::TarGz,
        Format::TarXz,
        Format::TarBz2,
    ] {
        let mut archive = format.pack(&[file("a", noise(1, 9000))]);
        archive[4000] ^= 1;

        unpacking(&archive)
            .exits(1, "install Kite")
            .explains(&["cannot unpack"]);
    }
}

#[test]
fn unpacking_merges_and_overwrites_even_beside_the_archive() {
    let world = World::new();
    world
        .library
        .write("Kite/work/a.zip", Format::Zip.pack(&[file("same", "new")]));
    world.library.write("Kite/work/same", "old");
    world.library.write("Kite/work/other", "old");
    world.steps(json!([{ "step": "extract", "src": "work/a.zip", "dest": "work/" }]));

    let root = world.install("");

    assert_eq!(root.files(), ["work/a.zip", "work/other", "work/same"]);
    assert_eq!(root.read("work/same"), "new");
}

#[test]
#[ignore = "needs 7zip and zip"]
fn archives_made_by_the_real_programs_unpack() {
    for pack in [
        "zip -qry ../out.a .",
        "zip -qr -fz -y -Z bzip2 ../out.a .",
        "7z a -snl -t7z ../out.a .",
        "7z a -snl -t7z -mf=BCJ2 -ms=off ../out.a .",
        "7z a -snl -t7z -m0=PPMd ../out.a .",
        "7z a -snl -tzip -mm=Deflate64 ../out.a .",
        "7z a -snl -tzip -mm=LZMA ../out.a .",
    ] {
        let world = World::new();
        let source = world.library.create("source");
        let data = noise(1, 1000).repeat(100);
        source.write("deep/data", &data);
        source.link("alias", "deep/data");
        let script = format!("mkdir void; : > run; chmod 755 run; {pack}");
        let packed = Command::new("sh")
            .args(["-ec", &script])
            .current_dir(&source.0)
            .output();
        assert!(packed.unwrap().status.success(), "{pack}");
        world.unpacks("../out.a");

        let root = world.install("");

        assert!(
            root.bytes("install/deep/data") == data && root.has("install/void"),
            "{pack}"
        );
        assert_eq!(root.mode("install/run"), 0o755, "{pack}");
        assert_eq!(root.target("install/alias"), "deep/data", "{pack}");
    }
}

#[test]
fn zeros_after_a_gzip_stream_are_padding() {
    let padded = [Format::TarGz.pack(&[file("a", "1")]), vec![0; 5000]].concat();

    assert_eq!(unpacking(&padded).install("").read("install/a"), "1");
}
