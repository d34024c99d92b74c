//! Jobs that outlive the terminal, and one job at a time for each item.

use crate::support::{games::*, *};

/// Kite is installed, and its update is job 2, held in its download.
fn updating() -> (World, Server) {
    let (world, server) = (World::trusting(), Server::start());
    world.played();
    world.steps(json!([fetch(&server.serve("/data", "new data"), "data")]));
    server.misbehave("/data", [Quirk::HoldAt(3)]);
    assert_eq!(world.ok("install Kite --detach").out, "2\n");
    server.wait_for("/data");
    (world, server)
}

fn newest_status(world: &World) -> Value {
    world.ok("jobs --json").json()[0]["status"].clone()
}

#[test]
fn a_detached_job_can_be_followed_while_it_runs_and_afterwards() {
    let (world, server) = updating();
    assert_eq!(newest_status(&world), "running");
    let mut attached = world.start("attach");
    attached.wait_for("Installing Kite");

    server.release();

    assert_eq!(attached.exits(0).out, world.ok("attach 2").out);
    assert_eq!(newest_status(&world), "done");
    assert_eq!(world.root("Kite").read("data"), "new data");
}

#[test]
fn cancel_stops_a_job_and_leaves_the_install() {
    let (world, _server) = updating();

    world.ok("cancel 2");

    assert_eq!(newest_status(&world), "cancelled");
    world.exits(130, "attach 2");
    assert_eq!(world.ok("launch Kite").out, "1\n");
}

#[test]
fn an_item_with_a_job_is_busy() {
    let (world, _server) = updating();

    for line in [
        "install Kite",
        "install Kite --detach",
        "uninstall Kite",
        "clean Kite",
    ] {
        world.exits(1, line).explains(&["busy"]);
    }

    world.ok("cancel 2");
    world.ok("uninstall Kite");
}

#[test]
fn a_running_game_is_not_replaced() {
    let world = World::new();
    world
        .played()
        .write("install/kite", "#!/bin/sh\necho playing; exec sleep 600");
    let mut game = world.start("launch Kite");
    game.wait_for("playing");

    let update = world.start("install Kite").finish();
    game.signal(nix::sys::signal::Signal::SIGTERM);
    game.finish();

    assert_eq!(update.explains(&["busy"]).code, 1);
    world.ok("install Kite");
}

#[test]
fn a_killed_worker_is_a_failed_job_and_frees_its_item() {
    let world = World::trusting();
    world.played();
    world.steps(json!([sh("kill -KILL $PPID")]));
    world.ok("install Kite --detach");

    world.exits(1, "attach").explains(&["killed"]);

    assert_eq!(newest_status(&world), "failed");
    world.release("2", &[]);
    assert_eq!(world.install("").read("install/saves/slot"), "level 9");
}

#[test]
fn cancelling_a_build_ends_what_it_started() {
    let world = World::trusting();
    let pid = world.top.path("pid").display().to_string();
    world.steps(json!([sh(&format!(
        "sleep 600 & printf $! > '{pid}'; printf 'st%s\\n' arted; wait"
    ))]));
    let mut install = world.start("install Kite");
    install.wait_for("started");

    world.ok("cancel 1");

    install.exits(130);
    let command_line = format!("/proc/{}/cmdline", world.top.read("pid"));
    wait_until("it is gone", || {
        std::fs::read(&command_line).unwrap_or_default().is_empty()
    });
}

#[test]
fn a_killed_job_takes_its_build_with_it() {
    for (how, code) in [("", 137), ("--detach", 0)] {
        let world = World::trusting();
        let pids = world.top.path("pids").display().to_string();
        world.steps(json!([sh(&format!(
            "sleep 600 & echo $$ $! > '{pids}.new'; mv '{pids}.new' '{pids}'; kill -KILL $PPID; wait"
        ))]));

        world.exits(code, &format!("install Kite {how}"));

        wait_until("the build has begun", || world.top.has("pids"));
        for pid in world.top.read("pids").split_whitespace() {
            let command_line = format!("/proc/{pid}/cmdline");
            wait_until("it is gone", || {
                std::fs::read(&command_line).unwrap_or_default().is_empty()
            });
        }
    }
}
