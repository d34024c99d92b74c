//! A kill at any moment of a commit leaves the old install or the new, with the saves whole.
//!
//! Only debug builds can be made to die at a checkpoint.
#![cfg(debug_assertions)]

use crate::support::*;

/// In order, each with whether the change has been committed by then.
const CHECKPOINTS: [(&str, bool); 8] = [
    ("staged", false),
    ("intent", false),
    ("moved-aside", false),
    ("swapped", true),
    ("previous-dropped", true),
    ("retired", true),
    ("recorded", true),
    ("settled", true),
];

/// Kills `command` at each checkpoint, and compares with the release `before` or `after` it.
fn survives(command: &str, prepare: fn(&World), before: Option<&str>, after: Option<&str>) {
    let keeps_previous = before.is_some() && after.is_some();
    let reached = CHECKPOINTS
        .into_iter()
        .filter(|it| keeps_previous || it.0 != "previous-dropped");
    for (checkpoint, is_committed) in reached {
        let world = World::new();
        prepare(&world);
        let mut doomed = world.command(command);
        doomed.env("FORGE_TUI_KILL_AT", checkpoint);

        Running::start(doomed).exits(137);

        assert_is(
            &world,
            if is_committed { after } else { before },
            checkpoint,
        );
        if !is_committed {
            world.ok(command);
            assert_is(&world, after, checkpoint);
        }
        if keeps_previous {
            world.ok("rollback Kite");
            assert_is(&world, before, checkpoint);
        }
    }
}

#[track_caller]
fn assert_is(world: &World, release: Option<&str>, checkpoint: &str) {
    let root = world.root("Kite");
    let shipped = match release {
        Some("1") => &["install/kite", "install/one.dat"][..],
        Some(_) => &["install/kite", "install/other.dat"],
        None => &[],
    };
    assert_eq!(
        root.files(),
        [shipped, &["install/saves/slot"]].concat(),
        "{checkpoint}"
    );
    assert_eq!(root.read("install/saves/slot"), "level 9", "{checkpoint}");
    let recorded = &world.ok("show Kite --json").json()["installed"]["version"];
    assert_eq!(recorded.as_str(), release, "{checkpoint}");
    world.exits(if release.is_some() { 0 } else { 1 }, "verify Kite");
}

fn update_is_out(world: &World) {
    world.played();
    world.release("2", &[("other.dat", "two")]);
}

#[test]
fn an_install_over_kept_saves_survives_a_kill() {
    let prepare = |world: &World| {
        world.played();
        world.ok("uninstall Kite");
    };
    survives("install Kite", prepare, None, Some("1"));
}

#[test]
fn an_update_survives_a_kill() {
    survives("install Kite", update_is_out, Some("1"), Some("2"));
}

#[test]
fn a_rollback_survives_a_kill() {
    let prepare = |world: &World| {
        update_is_out(world);
        world.ok("install Kite");
    };
    survives("rollback Kite", prepare, Some("2"), Some("1"));
}

#[test]
fn an_uninstall_survives_a_kill() {
    survives("uninstall Kite", update_is_out, Some("1"), None);
}

#[test]
fn a_first_install_is_whole_or_absent_after_a_kill() {
    for (checkpoint, is_committed) in CHECKPOINTS
        .into_iter()
        .filter(|it| it.0 != "previous-dropped")
    {
        let world = World::new();
        world.release("1", &[]);
        let mut doomed = world.command("install Kite");
        doomed.env("FORGE_TUI_KILL_AT", checkpoint);

        Running::start(doomed).exits(137);

        assert_eq!(
            world.status("Kite") == "installed",
            is_committed,
            "{checkpoint}"
        );
        assert_eq!(
            world.root("Kite").has("install/kite"),
            is_committed,
            "{checkpoint}"
        );
    }
}
