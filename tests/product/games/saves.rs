//! What the player made survives everything short of `--purge`.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use crate::support::{games::*, *};

#[test]
fn an_update_drops_old_files_and_keeps_added_ones() {
    let world = World::new();
    let root = world.played();
    root.write("notes", "mine");
    world.release("2", &[("two.dat", "two")]);

    assert_eq!(world.install("").0, root.0);

    assert_eq!(
        root.files(),
        [
            "install/kite",
            "install/saves/slot",
            "install/two.dat",
            "notes"
        ]
    );
    assert_eq!(world.ok("launch Kite").out, "2\n");
    world.ok("verify Kite");
}

#[test]
fn a_changed_file_stays_with_the_releases_beside_it_but_an_entry_is_replaced() {
    let world = World::new();
    world.release("1", &[("both", "1"), ("mine", "1"), ("dropped", "1")]);
    let game = Folder(world.install("").path("install"));
    for name in ["both", "mine", "dropped", "kite", "added"] {
        game.write(name, "edited");
    }
    world.release("2", &[("both", "2"), ("mine", "1"), ("added", "2")]);

    world.ok("install Kite").says(&["both.new", "kite.old"]);
    world.ok("install Kite");

    let files = [
        "added",
        "added.new",
        "both",
        "both.new",
        "dropped",
        "kite",
        "kite.old",
        "mine",
    ];
    assert_eq!(game.files(), files);
    for name in ["added", "both", "mine", "dropped", "kite.old"] {
        assert_eq!(game.read(name), "edited", "{name}");
    }
    assert_eq!(
        [game.read("both.new"), world.ok("launch Kite").out],
        ["2", "2\n"]
    );
}

#[test]
fn a_save_folder_survives_a_release_that_puts_a_file_in_its_place() {
    let world = World::new();
    let root = world.played();
    world.release("2", &[("saves", "now a file")]);

    world.install("");

    assert_eq!(root.read("install/saves/slot"), "level 9");
    assert_eq!(root.read("install/saves.new"), "now a file");
}

#[test]
fn declared_user_data_is_the_players_changed_or_not() {
    let world = World::new();
    let declared = json!({ "userDataPaths": ["install/slots", { "locationType": "runDir", "path": "install/ini" }] });
    world.release_with("1", &[("slots/a", "1"), ("ini", "1")], declared.clone());
    let root = world.install("");
    root.write("install/ini", "edited");
    world.ok("verify Kite");
    world.release_with("2", &[("slots/a", "2"), ("ini", "2")], declared);

    world.install("");
    world.ok("uninstall Kite");

    assert_eq!(root.files(), ["install/ini", "install/slots/a"]);
    assert_eq!(
        [root.read("install/ini"), root.read("install/slots/a")],
        ["edited", "1"]
    );
}

#[test]
fn a_link_to_saves_elsewhere_is_carried_and_never_deleted_through() {
    let world = World::new();
    let (root, cloud) = (world.played(), world.top.create("cloud"));
    cloud.write("slot", "level 9");
    root.link("install/cloud", &cloud.0);

    world.install("");
    assert_eq!(root.target("install/cloud"), cloud.0.display().to_string());
    world.ok("uninstall Kite --purge");

    assert_eq!(cloud.read("slot"), "level 9");
}

#[test]
fn rollback_brings_back_the_old_release_with_the_newest_saves() {
    let world = World::new();
    let root = world.played();
    world
        .exits(1, "rollback Kite")
        .says(&["no earlier install"]);
    world.release("2", &[("two.dat", "two")]);
    world.install("");
    root.remove("install/saves/slot");
    root.write("install/saves/slot", "level 10");

    world.ok("rollback Kite");

    assert_eq!(
        root.files(),
        ["install/kite", "install/one.dat", "install/saves/slot"]
    );
    assert_eq!(root.read("install/saves/slot"), "level 10");
    assert_eq!(world.ok("launch Kite").out, "1\n");
    world.ok("verify Kite");
}

#[test]
fn verify_names_damage_and_repair_sets_the_altered_file_aside() {
    let world = World::new();
    world.release("1", &[("lost", "1"), ("bent", "1")]);
    let root = world.install("");
    root.remove("install/lost");
    root.write("install/bent", "2");
    root.write("install/slot", "level 9");
    world.release("2", &[]);

    world
        .exits(1, "verify Kite")
        .says(&["install/lost", "install/bent"])
        .never_says("slot");
    world.ok("verify Kite --repair");

    world.ok("verify Kite");
    let texts = ["lost", "bent", "bent.old", "slot"].map(|it| root.read(&format!("install/{it}")));
    assert_eq!(texts, ["1", "1", "2", "level 9"]);
}

#[test]
fn uninstall_keeps_the_players_files_for_a_reinstall_even_under_a_delete_step() {
    let delete = json!({ "step": "deletePath", "path": "install" });
    for (steps, made) in [
        (json!([]), None),
        (json!([delete, touch("bye-${version}")]), Some("bye-1")),
        (
            json!([sh("echo broken > install/slot; rm -r install; : > bye")]),
            Some("bye"),
        ),
    ] {
        let world = World::new();
        let more = json!({ "dependencies": ["sh"], "uninstallSteps": steps });
        world.release_with("1", &[("ini", "1"), ("data/a", "1")], more);
        let root = world.install("");
        root.write("install/ini", "edited");
        root.write("install/slot", "level 9");

        world.ok("uninstall Kite --yes --no-sandbox");

        let left: Vec<_> = made
            .into_iter()
            .chain(["install/ini", "install/slot"])
            .collect();
        assert_eq!(root.files(), left);
        assert_eq!(world.status("Kite"), "available");
        world.install("");
        assert_eq!(
            [root.read("install/ini"), root.read("install/slot")],
            ["edited", "level 9"]
        );
        assert!(!root.has("install/ini.new"));
    }
}

#[test]
fn consent_given_at_install_covers_the_uninstall_steps() {
    let world = World::new();
    world.release_with(
        "1",
        &[],
        json!({ "dependencies": ["sh"], "uninstallSteps": [sh(": > bye")] }),
    );
    let root = world.install("--yes --no-sandbox");

    world.ok("uninstall Kite");

    assert_eq!(root.files(), ["bye"]);
}

#[test]
fn purge_leaves_no_save_anywhere() {
    let world = World::new();
    let root = world.played();
    world.install("");

    world.ok("uninstall Kite --purge");

    assert!(!root.0.exists());
    assert!(
        !world
            .data()
            .files()
            .iter()
            .any(|name| name.ends_with("slot"))
    );
}

#[test]
fn clean_frees_the_rollback_copy_and_failed_builds_only() {
    let world = World::new();
    let root = world.played();
    world.release("2", &[]);
    let before = world.install("").snapshot();
    world.steps(json!([touch("debris"), entry("ghost")]));
    world.exits(1, "install Kite").says(&["forge-tui clean"]);
    let holds = |name| world.data().files().iter().any(|path| path.ends_with(name));
    assert!(holds("debris") && holds("one.dat"));

    world.ok("clean");

    assert!(!holds("debris") && !holds("one.dat"));
    assert_eq!(root.snapshot(), before);
    world.exits(1, "rollback Kite");
}

#[test]
fn an_install_outlives_its_library() {
    let world = World::new();
    let root = world.played();
    world.library.remove("Kite");

    assert_eq!(world.status("Kite"), "installed");
    assert_eq!(world.ok("launch Kite").out, "1\n");
    world.ok("verify Kite");
    world.ok("uninstall Kite");
    assert_eq!(root.files(), ["install/saves/slot"]);
}

#[test]
fn saves_left_by_an_uninstall_can_be_found_and_purged_without_the_library() {
    let world = World::new();
    let root = world.played();
    world.library.remove("Kite");
    world.ok("uninstall Kite");

    assert_eq!(world.root("Kite").0, root.0);
    world.ok("uninstall Kite --purge");

    assert!(!root.0.exists());
    assert_eq!(world.ok("list --json").json(), json!([]));
}

#[test]
fn the_data_folder_can_move_to_another_card() {
    let world = World::new();
    world.played();
    world.release("2", &[]);
    world.install("");

    std::fs::rename(world.data().0, world.top.path("sd card")).unwrap();
    let world = world.with("--data-dir 'sd card'");

    world.ok("verify Kite");
    world.ok("rollback Kite");
    assert_eq!(world.ok("launch Kite").out, "1\n");
    assert_eq!(world.root("Kite").read("install/saves/slot"), "level 9");
}

#[test]
fn play_time_survives_an_update() {
    let world = World::new();
    world.played().write("install/kite", "#!/bin/sh\nsleep 1");
    world.ok("launch Kite");
    let played = || world.ok("show Kite --json").json()["installed"]["play_seconds"].as_u64();
    let before = played();
    world.release("2", &[]);

    world.install("");

    assert!(before > Some(0));
    assert_eq!(played(), before);
}

#[test]
fn read_only_folders_and_odd_names_do_not_stop_an_update_or_an_uninstall() {
    let world = World::trusting();
    world.forge(json!({
        "uninstallSteps": [touch("bye")],
        "dependencies": ["sh"],
        "builds": [{ "steps": [sh("mkdir -p data/deep; : > data/deep/a; chmod -R a-w data")] }],
    }));
    let root = world.install("");
    let save = root.create("saves").0.join(OsStr::from_bytes(b"caf\xe9\n"));
    std::fs::write(&save, "level 9").unwrap();

    for command in [
        "install Kite",
        "rollback Kite",
        "verify Kite",
        "uninstall Kite",
    ] {
        world.ok(command);
    }

    assert_eq!(std::fs::read(save).unwrap(), b"level 9");
    assert!(!root.has("data"));
}

#[test]
fn a_damaged_record_is_named_and_costs_no_save() {
    for record in ["current/receipt.json", "current/files.json"] {
        let world = World::new();
        let (root, data) = (world.played(), world.data());
        let path = data
            .files()
            .into_iter()
            .find(|path| path.ends_with(record))
            .unwrap();
        data.write(&path, "{");

        world.exits(1, "install Kite").explains(&[record]);
        data.remove(&path);
        world.install("");

        assert_eq!(root.read("install/saves/slot"), "level 9");
        world.ok("verify Kite");
    }
}

#[test]
fn a_repair_restores_the_installed_release_or_says_that_it_could_not() {
    let (world, server) = (World::new(), Server::start());
    let serve = |entries: &[_]| server.serve("/kite.tar", Format::Tar.pack(entries));
    world.unpacks(&serve(&[file("a", "1"), file("b", "1")]));
    let root = world.install("");
    serve(&[file("a", "2"), file("c", "2")]);

    root.remove("install/a");
    world.ok("verify Kite --repair").never_says("updated");
    assert_eq!([root.read("install/a"), root.read("install/b")], ["1", "1"]);

    root.remove("install/a");
    world.ok("clean --cache");
    world
        .ok("verify Kite --repair")
        .says(&["the repair has updated it"]);
    world.ok("rollback Kite");
    assert_eq!(root.read("install/b"), "1");
}

#[test]
fn a_purge_still_runs_the_programs_among_the_uninstall_steps() {
    let world = World::trusting();
    let build = json!({ "dependencies": ["sh"], "steps": [touch("a")] });
    world.forge(json!({ "builds": [build], "uninstallSteps": [sh("echo farewell")] }));
    let root = world.install("");

    world.ok("uninstall Kite --purge").says(&["farewell"]);

    assert!(!root.0.exists());
}

#[test]
fn a_game_launches_and_uninstalls_when_the_library_that_is_named_has_gone() {
    let world = World::new();
    let root = world.played();

    world.top.remove("library");

    world.ok("launch Kite").says(&["is not there"]);
    world.ok("uninstall Kite");
    assert_eq!(root.files(), ["install/saves/slot"]);
}
