//! The library that is built into the binary.

use std::{collections::BTreeMap, io::Read, path::Path};

use crate::support::*;

fn sources() -> Folder {
    Folder(Path::new(env!("CARGO_MANIFEST_DIR")).join("demo-library"))
}

fn installs(world: &World, game: &str, options: &str) {
    world.ok(&format!("install '{game}' {options}"));
    world.ok(&format!("verify '{game}'"));
    let program = format!("install/{}", game.to_lowercase().replace(' ', "-"));
    assert_eq!(world.root(game).mode(&program) & 0o100, 0o100);
}

#[test]
fn the_games_that_need_no_build_install_offline_with_no_tools() {
    let world = World::bare().with("--demo --offline").with_only_tools(&[]);
    world.top.write(
        "cart",
        sources().bytes("cartridges/crate-crew-harbour.cart"),
    );
    world.ok("rom add cart");

    installs(&world, "Ember Merge", "");
    installs(&world, "Apple Adder", "--set speed=brisk");
    installs(&world, "Crate Crew", "");
}

#[test]
#[ignore = "needs bubblewrap and make"]
fn the_game_built_with_make_installs_offline() {
    installs(
        &World::bare().with("--demo --offline"),
        "Mole Patrol",
        "--yes",
    );
}

#[test]
fn its_recipes_have_nothing_to_warn_of() {
    let checked = World::bare()
        .ok(&format!("check '{}' --json", sources().0.display()))
        .json();

    assert_eq!(checked["warnings"], json!([]));
}

#[test]
fn the_archive_matches_its_sources() {
    let packed = sources().bytes("archives/apple-adder.tar.gz");
    let mut archive = tar::Archive::new(flate2::read::GzDecoder::new(&packed[..]));

    let mut files = BTreeMap::new();
    for mut entry in archive.entries().unwrap().map(Result::unwrap) {
        if entry.header().entry_type().is_file() {
            let name = entry
                .path()
                .unwrap()
                .strip_prefix("apple-adder")
                .unwrap()
                .to_owned();
            entry
                .read_to_string(files.entry(name.display().to_string()).or_default())
                .unwrap();
        }
    }

    assert_eq!(
        files,
        Folder(sources().path("archives/apple-adder")).snapshot()
    );
}
