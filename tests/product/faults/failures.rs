//! A failed update says why and what to do, and leaves the earlier install and its saves whole.

use crate::support::{games::*, *};

/// Installs and plays Kite, lets `spoil` ruin the next release, and tries to update to it.
#[track_caller]
fn update_fails(code: i32, phrases: &[&str], spoil: impl FnOnce(&mut World, &Server)) -> Server {
    let (mut world, server) = (World::trusting(), Server::start());
    let root = world.played();
    let before = root.snapshot();
    spoil(&mut world, &server);

    world.exits(code, "install Kite").explains(phrases);

    assert_eq!(root.snapshot(), before);
    assert_eq!(world.ok("launch Kite").out, "1\n");
    world.ok("verify Kite");
    server
}

#[test]
fn a_bad_recipe_changes_nothing() {
    update_fails(2, &[".forge.json:1:", "not valid JSON"], |world, _| {
        world.library.write("Kite/.forge.json", "[{");
    });
}

#[test]
fn a_404_changes_nothing() {
    update_fails(1, &["404", "/gone.zip"], |world, server| {
        world.unpacks(&server.url("/gone.zip"))
    });
}

#[test]
fn a_wrong_checksum_changes_nothing_and_both_values_are_given() {
    update_fails(1, &[&sha256("right"), &sha256("wrong")], |world, server| {
        let url = server.serve("/a", "wrong");
        world.steps(
            json!([{ "step": "fetch", "url": url, "dest": "a", "sha256": sha256("right") }]),
        );
    });
}

#[test]
fn a_missing_tool_is_found_before_any_download() {
    let server = update_fails(1, &["kite-compiler", "PATH"], |world, server| {
        let steps = [fetch(&server.serve("/a", "a"), "a")];
        world.forge(json!([{ "dependencies": ["kite-compiler"], "steps": steps }]));
    });
    assert!(server.log().is_empty());
}

#[test]
fn a_missing_rom_is_found_before_any_download() {
    let server = update_fails(1, &["Kite (Japan)", "rom add"], |world, server| {
        let dump = json!({ "title": "Kite (Japan)", "formats": [rom_format("bin", b"rom")] });
        world.metadata(json!({ "romDependencies": [dump] }));
        let copy = json!({ "step": "copy", "from": "rom", "dest": "rom" });
        world.steps(json!([fetch(&server.serve("/a", "a"), "a"), copy]));
    });
    assert!(server.log().is_empty());
}

#[test]
fn a_failed_build_changes_nothing_and_its_folder_is_named() {
    update_fails(1, &["error: no wind", "build folder"], |world, _| {
        world.steps(json!([sh("echo 'error: no wind' >&2; exit 2")]));
    });
}

#[test]
fn a_write_that_the_drive_refuses_changes_nothing() {
    update_fails(1, &["big", "space"], |world, server| {
        world.unpacks(&server.serve("/a.zip", Format::Zip.pack(&[file("big", vec![0; 1 << 20])])));
        world.wrapper = ["sh", "-c", "ulimit -f 200; exec \"$@\"", "sh"]
            .map(String::from)
            .into();
    });
}

#[test]
fn an_archive_larger_than_the_free_space_is_refused_before_it_is_written() {
    update_fails(1, &["not enough space", "free"], |world, server| {
        let mut header = tar::Header::new_gnu();
        header.set_path("vast").unwrap();
        header.set_size(1 << 60);
        header.set_cksum();
        world.unpacks(&server.serve("/a.tar", header.as_bytes()));
    });
}

/// Runs `script` where the data folder is a drive of 3 MB, and `forge` is the binary.
fn on_a_small_drive(mut world: World, script: &str) -> Ran {
    let drive = world.top.create("drive").0.display().to_string();
    let start = "forge() { \"$BINARY\" --library library --data-dir drive \"$@\"; }
        forge install Kite --version 1; root=$(forge where Kite); echo 'level 9' > $root/slot";
    let script = format!("{start}\n{script}");
    let bwrap = [
        "bwrap",
        "--dev-bind",
        "/",
        "/",
        "--size",
        "3000000",
        "--tmpfs",
        &drive,
    ];
    world.wrapper = [&bwrap[..], &["sh", "-ec", &script]]
        .concat()
        .into_iter()
        .map(Into::into)
        .collect();
    world.env.insert("BINARY", World::BINARY.into());
    world.ok("")
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_drive_that_fills_up_changes_nothing_and_gets_its_space_back() {
    let world = World::new();
    let many: Vec<_> = (0..40)
        .map(|n| file(&n.to_string(), vec![0; 100_000]))
        .collect();
    world.library.write("many", Format::TarGz.pack(&many));
    let unpack = json!({ "step": "extract", "src": "many", "dest": "install" });
    world.forge(json!([
        { "version": "1", "steps": [touch("one")] },
        { "version": "2", "steps": [fetch("../many", "many"), unpack] },
    ]));

    let ran = on_a_small_drive(
        world,
        "forge install Kite --version 2 || echo exit $?
         forge verify Kite; cat $root/slot; head -c 1500000 /dev/zero > drive/room",
    );

    ran.explains(&["No space left", "free some space", "exit 1", "level 9"]);
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_game_can_be_uninstalled_from_a_drive_with_no_byte_free() {
    let world = World::new();
    world.release("1", &[("data", "data")]);

    let ran = on_a_small_drive(
        world,
        "cat /dev/zero > drive/filler || true
         forge uninstall Kite; cat $root/slot; test ! -e $root/install",
    );

    ran.says(&["was uninstalled", "level 9"]);
}
