//! Verifying, repairing and rolling back, and what a kill leaves.

use crate::support::{mods::*, *};

/// Version 1 of `a` is installed over a file of the user's, and version 2 is out.
fn outdated() -> Game {
    let game = Game::client();
    game.dir.write("cfg", "mine");
    game.zip("a", "m.zip", &[("a.class", "modded")]);
    game.project(
        "a",
        &[
            (
                "2",
                json!([place("new", "two"), place("mods", "both"), library("m:a:2")]),
            ),
            (
                "1",
                json!([place(".", "cfg"), place("mods", "both"), jar_mod("m.zip")]),
            ),
        ],
    );
    game.ok("install a --version 1");
    game
}

#[test]
fn repair_mends_files_and_the_jar_offline_and_sets_changes_aside() {
    let game = outdated();
    let before = game.state();
    game.dir.remove("mods/both");
    game.dir.write("cfg", "edited");
    std::fs::write(text(&before.0["jar"]), "junk").unwrap();
    game.ok("clean --cache");

    game.exits(1, "verify a")
        .says(&["mods/both", "cfg", "game.jar"]);
    game.ok("verify a --repair --offline");

    game.ok("verify a");
    assert_eq!(game.dir.read("cfg.old"), "edited");
    game.dir.remove("cfg.old");
    assert_eq!(game.state(), before);
}

#[test]
fn rollback_undoes_the_last_job_and_keeps_the_newest_world() {
    let game = outdated();
    let before = game.state();
    game.ok("install a");
    game.dir.write("world", "newest");

    game.ok("rollback a --offline");

    assert_eq!(game.dir.read("world"), "newest");
    game.dir.remove("world");
    assert_eq!(game.state(), before);
    game.ok("uninstall a");
    assert_eq!(game.dir.read("cfg"), "mine");
}

#[test]
#[cfg(debug_assertions)]
fn a_kill_at_any_checkpoint_leaves_the_old_instance_or_the_new() {
    let early = ["staged", "intent", "prepared", "merging", "moved-aside"];
    let late = [
        "swapped",
        "previous-dropped",
        "retired",
        "recorded",
        "settled",
    ];
    for command in ["install a", "uninstall a"] {
        let game = outdated();
        let old = game.state();
        game.ok(command);
        let new = game.state();
        for checkpoint in early.into_iter().chain(late) {
            game.ok("install a --version 1");
            let mut doomed = game.command(command);
            doomed.env("FORGE_TUI_KILL_AT", checkpoint);

            Running::start(doomed).exits(137);

            let expected = if early.contains(&checkpoint) {
                &old
            } else {
                &new
            };
            assert_eq!(&game.state(), expected, "{command}, killed at {checkpoint}");
        }
    }
}

#[test]
#[cfg(debug_assertions)]
fn a_kill_while_creating_an_instance_leaves_no_trace_in_its_folder() {
    for checkpoint in ["intent", "prepared", "merging", "moved-aside"] {
        let game = Game::without_instance();
        let profiles = game.dir.write("launcher_profiles.json", "{}");
        let mut doomed =
            game.command("instance create home --minecraft mc/version.json --dir game");
        doomed.env("FORGE_TUI_KILL_AT", checkpoint);

        Running::start(doomed).exits(137);

        assert_eq!(game.ok("instance list --json").json(), json!([]));
        assert_eq!(game.dir.files(), ["launcher_profiles.json"], "{checkpoint}");
        assert_eq!(std::fs::read(profiles).unwrap(), b"{}");
        game.create("--dir game");
    }
}
