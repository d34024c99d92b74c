//! A data folder written by an earlier release still opens, in a new place and with no library.
//!
//! `tests/stored/make` recorded it. When one of these fails, mend the code and leave the folder.

use std::{fs, path::Path};

use crate::support::*;

const ITEMS: [&str; 4] = ["Ember Merge", "pebble", "marshmallows", "port-knock"];
const PEBBLE_SAVE: &str = "retrodeck/home/saves/pebble/slot";

fn format_1() -> World {
    let stored = Folder(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/format-1"));
    let mut world = World::bare().with("--offline --yes --no-sandbox");
    world
        .env
        .insert("XDG_CONFIG_HOME", world.top.path("config").into());
    world
        .env
        .insert("XDG_DATA_HOME", world.top.path("data").into());
    for name in stored.files() {
        fs::copy(stored.path(&name), world.top.write(&name, "")).unwrap();
    }
    for name in stored.read("folders.txt").lines() {
        world.top.create(name);
    }
    for (name, target) in stored
        .read("links.txt")
        .lines()
        .filter_map(|it| it.split_once('\t'))
    {
        world.top.link(name, target);
    }
    world
}

#[test]
fn every_item_is_listed_and_verifies() {
    let world = format_1();

    for item in ITEMS {
        assert_eq!(world.status(item), "installed");
        world.ok(&format!("verify '{item}'"));
    }
}

#[test]
fn the_settings_the_rom_and_the_preset_are_remembered() {
    let world = format_1();

    world.ok("config cache_limit_mb").says(&["1234"]);
    world.ok("rom list").says(&["Crate Crew (Harbour)"]);
    let presets = world.ok("component preset pebble").out;
    let palette = presets
        .lines()
        .find(|line| line.starts_with("palette"))
        .unwrap();
    assert_eq!(palette.split_whitespace().nth(1), Some("green"));
}

#[test]
fn the_game_starts() {
    let launched = format_1().start("launch 'Ember Merge' --here").finish();

    // These are the game's own words.
    launched.says(&["Ember Merge needs a terminal to play in."]);
}

#[test]
fn rollback_and_uninstall_keep_the_saves() {
    let world = format_1();
    let game = world.root("Ember Merge");

    world.ok("rollback 'Ember Merge'");
    for item in ITEMS {
        world.ok(&format!("uninstall '{item}'"));
    }

    assert_eq!(game.files(), ["install/save"]);
    assert!(game.read("install/save").starts_with("4096\n"));
    assert_eq!(
        world.top.read(&format!("data/forge-tui/{PEBBLE_SAVE}")),
        "level 9\n"
    );
}
