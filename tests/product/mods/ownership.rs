//! Whose file is whose, and that taking mods out gives back what was there.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::support::{mods::*, *};

/// A project that ships `cfg/x` holding `body`.
fn ships(game: &Game, id: &str, body: &str, more: &[Value]) {
    game.library.write(&format!("{id}/x"), body);
    game.script(id, json!([&[place("cfg", "x")], more].concat()));
}

#[test]
fn uninstalling_restores_everything_with_no_library_cache_or_network() {
    let game = Game::client();
    fs::set_permissions(
        game.dir.write("cfg/x", "mine"),
        fs::Permissions::from_mode(0o600),
    )
    .unwrap();
    let before = game.state();
    game.zip("a", "m.zip", &[("a.class", "modded")]);
    let steps = [
        jar_mod("m.zip"),
        library("mojang:one:2"),
        main_class(&["game.Client"], "A"),
        place("new/deep", "f"),
    ];
    ships(&game, "a", "theirs", &steps);
    game.ok("install a");
    assert_eq!(game.dir.read("cfg/x"), "theirs");
    game.library.remove("a");
    game.top.remove("mc");
    game.ok("clean --cache");
    game.ok("clean");

    game.ok("uninstall a --offline");

    assert_eq!(game.state(), before);
    assert_eq!(game.jar(), vanilla());
}

#[test]
fn the_same_bytes_are_shared_until_the_last_owner_goes() {
    let game = Game::client();
    ships(&game, "a", "same", &[]);
    ships(&game, "b", "same", &[]);
    game.ok("install a b");

    game.ok("uninstall b");
    assert_eq!(game.dir.read("cfg/x"), "same");
    game.ok("uninstall a");
    assert!(!game.dir.has("cfg"));
}

#[test]
fn a_dependents_copy_lies_on_top_even_after_the_dependency_updates() {
    let game = Game::client();
    ships(&game, "base", "default", &[]);
    ships(&game, "pack", "tuned", &[depends("base", "*")]);
    game.ok("install pack --yes");
    ships(&game, "base", "newer", &[]);
    game.ok("install base");
    assert_eq!(game.dir.read("cfg/x"), "tuned");

    game.ok("uninstall pack");

    assert_eq!(game.dir.read("cfg/x"), "newer");
}

#[test]
fn strangers_clash_unless_forced() {
    let game = Game::client();
    ships(&game, "owner", "first", &[]);
    ships(&game, "newcomer", "second", &[]);
    game.script("later", json!([]));
    game.ok("install owner");

    game.refuses(1, "install newcomer --yes", &["cfg/x", "owner"]);
    game.ok("install newcomer --force");
    game.ok("install later owner");
    assert_eq!(game.dir.read("cfg/x"), "second");
    game.ok("uninstall newcomer");

    assert_eq!(game.dir.read("cfg/x"), "first");
}

#[test]
fn an_update_drops_old_files_and_keeps_changed_ones() {
    let game = Game::client();
    game.script(
        "a",
        json!([place(".", "old"), place(".", "edited"), place(".", "cfg")]),
    );
    game.ok("install a");
    game.dir.write("edited", "mine");
    game.dir.write("cfg", "mine");
    game.project("a", &[("2", json!([place(".", "cfg")]))]);

    game.ok("install a");

    assert_eq!(game.dir.files(), ["cfg", "cfg.new", "edited"]);
    assert_eq!(
        [game.dir.read("cfg"), game.dir.read("cfg.new")],
        ["mine", "a 2"]
    );
}

#[test]
fn an_update_may_turn_a_file_into_a_folder_and_back() {
    let game = Game::client();
    game.project(
        "a",
        &[
            ("2", json!([place("cfg", "x")])),
            ("1", json!([place(".", "cfg")])),
        ],
    );
    game.ok("install a --version 1");

    game.ok("install a");
    assert_eq!(game.dir.files(), ["cfg/x"]);
    game.ok("install a --version 1");
    assert_eq!(game.dir.files(), ["cfg"]);

    game.ok("install a");
    game.dir.write("cfg/mine", "mine");
    game.refuses(1, "install a --version 1", &["cfg"]);
}

#[test]
fn a_changed_file_survives_an_uninstall_but_not_a_purge() {
    for (flag, left) in [("", &["cfg/mine", "cfg/x"][..]), ("--purge", &["cfg/mine"])] {
        let game = Game::client();
        ships(&game, "a", "default", &[]);
        game.ok("install a");
        game.dir.write("cfg/x", "edited");
        game.dir.write("cfg/mine", "mine");

        game.ok(&format!("uninstall a --yes {flag}"));

        assert_eq!(game.dir.files(), left);
    }
}

#[test]
fn a_mod_that_is_switched_off_stays_off_and_stays_ours() {
    let game = Game::client();
    game.script("a", json!([place("mods", "a-1.jar")]));
    game.ok("install a");
    fs::rename(
        game.dir.path("mods/a-1.jar"),
        game.dir.path("mods/a-1.jar.disabled"),
    )
    .unwrap();
    game.ok("verify a");
    game.project("a", &[("2", json!([place("mods", "a-2.jar")]))]);

    game.ok("install a");
    assert_eq!(game.dir.files(), ["mods/a-2.jar.disabled"]);
    game.ok("uninstall a");
    assert!(game.dir.files().is_empty());
}

#[test]
fn switching_off_one_jar_of_a_pack_switches_off_only_its_successor() {
    let game = Game::client();
    let jars = |names: &[&str]| Value::from_iter(names.iter().map(|name| place("mods", name)));
    game.script(
        "pack",
        jars(&["lamp-1.0.jar", "lamp-extra-1.0.jar", "moss-1.jar"]),
    );
    game.script("lone", jars(&["before.jar"]));
    game.ok("install pack lone");
    for name in ["mods/lamp-1.0.jar", "mods/moss-1.jar", "mods/before.jar"] {
        fs::rename(
            game.dir.path(name),
            game.dir.path(&format!("{name}.disabled")),
        )
        .unwrap();
    }
    game.project(
        "pack",
        &[(
            "2",
            jars(&["Lamp-v2+mc1.jar", "lamp-extra-2.jar", "mud-1.jar"]),
        )],
    );
    game.project("lone", &[("2", jars(&["after.jar"]))]);

    game.ok("instance update");

    let names = [
        "Lamp-v2+mc1.jar.disabled",
        "after.jar.disabled",
        "lamp-extra-2.jar",
        "mud-1.jar",
    ];
    assert_eq!(game.dir.files(), names.map(|name| format!("mods/{name}")));
}

#[test]
fn a_purge_takes_the_changed_files_that_its_mod_once_shipped_and_no_others() {
    let game = Game::client();
    for id in ["a", "b"] {
        game.script(id, json!([place("cfg", id)]));
        game.ok(&format!("install {id}"));
        game.dir.write(&format!("cfg/{id}"), "edited");
    }
    game.project("a", &[("2", json!([]))]);
    game.ok("install a");
    game.ok("uninstall b");

    game.ok("uninstall a --purge --yes");

    assert_eq!(game.dir.files(), ["cfg/b"]);
}

#[test]
fn a_zips_programs_and_empty_folders_arrive_and_go_with_it() {
    let game = Game::server();
    game.dir.create("tools/mine");
    let before = game.state();
    let entries = [
        program("start.sh", ""),
        file("notes", ""),
        file("in/empty/", ""),
        file("mine/", ""),
    ];
    game.library.write("a/m.zip", Format::Zip.pack(&entries));
    game.script("a", json!([extract("tools", "m.zip")]));
    game.script("b", json!([]));
    let can_run = |name: &str| game.dir.mode(&format!("tools/{name}")) & 0o100 != 0;

    game.ok("install a");
    game.ok("install b");
    assert!(can_run("start.sh") && !can_run("notes") && game.dir.has("tools/in/empty"));
    game.dir.remove("tools/start.sh");
    game.ok("verify a --repair");
    assert!(can_run("start.sh"));

    game.ok("uninstall a");
    game.ok("uninstall b");
    assert_eq!(game.state(), before);
}

#[test]
fn verify_covers_natives_and_the_copies_that_a_launcher_runs() {
    let game = Game::with("--dir instances/home/minecraft");
    let downloads = json!({ "classifiers": { "l": { "modipFilename": "n.jar" } } });
    let natives = json!({ "name": "m:gl:1", "natives": { "linux": "l" }, "downloads": downloads });
    game.script(
        "a",
        json!([{ "type": "addClasspathLibrary", "library": natives }]),
    );
    game.ok("install a");
    let jar = std::path::PathBuf::from(text(&game.show()["jar"]));
    let own = jar.with_file_name("libraries/m/gl/1/gl-1-l.jar");

    for copy in [own, game.top.path("instances/home/libraries/gl-1-l.jar")] {
        fs::write(&copy, "broken").unwrap();
        game.exits(1, "verify a").says(&["gl-1-l.jar"]);
        game.ok("verify a --repair");
        assert_eq!(fs::read_to_string(&copy).unwrap(), "a 1");
    }
}

#[test]
fn removing_an_instance_keeps_its_worlds_unless_purged() {
    for (flag, left) in [("", &["world/level"][..]), ("--purge", &[])] {
        let game = Game::server();
        ships(&game, "a", "x", &[]);
        game.ok("install a");
        game.dir.write("world/level", "mine");

        game.ok(&format!("instance remove home --yes {flag}"));

        assert_eq!(game.dir.files(), left);
        assert_eq!(game.ok("instance list --json").json(), json!([]));
    }
}

#[test]
fn any_run_of_installs_can_be_taken_out_again() {
    const IDS: [&str; 5] = ["a", "b", "c", "d", "e"];
    for seed in 0..8 {
        let mut dice = noise(seed, 4096).into_iter().map(usize::from);
        let mut roll = |sides: usize| dice.next().unwrap() % sides;
        let game = Game::client();
        game.dir.write("cfg/x", "mine");
        game.dir.create("mods");
        let before = game.state();
        for id in IDS {
            game.zip(id, "m.zip", &[("x", id), (&format!("deep/{id}"), id)]);
            let mut step = || match roll(7) {
                0 => depends(IDS[roll(5)], ["*", "1", "2"][roll(3)]),
                1 => conflicts(IDS[roll(5)], ["*", "1"][roll(2)]),
                2 => jar_mod("m.zip"),
                3 => library(["mojang:one:2", "m:lib:1"][roll(2)]),
                4 => extract(["cfg", "mods"][roll(2)], "m.zip"),
                _ => place(["cfg", "mods", "cfg/deep"][roll(3)], ["x", id][roll(2)]),
            };
            game.project(
                id,
                &["2", "1"].map(|version| (version, json!([step(), step(), step()]))),
            );
        }
        let mut done = 0;
        for _ in 0..7 {
            let flags = ["--yes", "--force", "--yes --version 1"][roll(3)];
            let ran = game
                .start(&format!("install {} {flags}", IDS[roll(5)]))
                .finish();
            assert!(ran.code <= 1, "seed {seed}: {ran}");
            done += usize::from(ran.code == 0);
        }
        assert!(done > 0, "seed {seed} installed nothing");

        while let Some(all) = game.show()["mods"].as_array().filter(|all| !all.is_empty()) {
            game.ok(&format!(
                "uninstall {} --yes",
                text(&all[roll(all.len())]["id"])
            ));
        }

        assert_eq!(game.state(), before, "seed {seed}");
    }
}

#[test]
fn an_instance_says_so_before_it_takes_over_the_worlds_of_an_earlier_one() {
    let world = World::bare().with("--demo --yes");
    let create = "instance create toy --minecraft toy-1.0 --server";
    world.ok(create).never_says("takes over");
    world.root("marshmallows").write("world/level.dat", "day 9");
    world.ok("instance remove toy");

    world.ok(create).says(&["takes over", "worlds included"]);
}
