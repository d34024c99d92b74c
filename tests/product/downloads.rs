//! Downloads over a bad connection, and the cache.

use nix::sys::signal::Signal;

use crate::support::{Quirk::*, games::*, *};

const SIZE: usize = 600_000;

/// Kite fetches `/data` to `data`.
fn fetching(quirks: impl IntoIterator<Item = Quirk>) -> (World, Server) {
    let (world, server) = (World::new(), Server::start());
    world.steps(json!([fetch(
        &server.serve("/data", noise(1, SIZE)),
        "data"
    )]));
    server.misbehave("/data", quirks);
    (world, server)
}

fn ranges(server: &Server) -> Vec<String> {
    server
        .log()
        .iter()
        .map(|request| request.header("range").unwrap_or("all").into())
        .collect()
}

fn cached_bytes(world: &World) -> u64 {
    let cache = Folder(world.home.path(".cache"));
    cache
        .files()
        .iter()
        .filter_map(|name| cache.path(name).metadata().ok())
        .map(|it| it.len())
        .sum()
}

fn interrupt_half_way(world: &World, signal: Signal) -> Ran {
    let install = world.start("install Kite");
    wait_until("half has arrived", || cached_bytes(world) >= 300_000);
    install.signal(signal);
    install.finish()
}

#[test]
fn a_download_gets_through_drops_and_busy_servers() {
    for (quirks, asked) in [
        (
            vec![DropAt(1000), DropAt(5000)],
            &["all", "bytes=1000-", "bytes=5000-"][..],
        ),
        (vec![DropAt(1000), IgnoreRange], &["all", "bytes=1000-"]),
        (
            vec![DropAt(1000), Status(416)],
            &["all", "bytes=1000-", "all"],
        ),
        (vec![Status(503), Status(429)], &["all", "all", "all"]),
        (vec![Redirect("/data".into())], &["all", "all"]),
    ] {
        let (world, server) = fetching(quirks);

        assert!(world.install("").bytes("data") == noise(1, SIZE));
        assert_eq!(ranges(&server), asked);
    }
}

#[test]
fn a_stalled_download_is_resumed() {
    let (world, server) = fetching([HoldAt(1000)]);
    world.ok("config stall_seconds 1");

    world.ok("install Kite").says(&["stalled"]);

    assert!(world.root("Kite").bytes("data") == noise(1, SIZE));
    assert_eq!(ranges(&server), ["all", "bytes=1000-"]);
}

#[test]
fn a_download_resumes_after_a_kill_or_ctrl_c() {
    for (signal, code) in [
        (Signal::SIGKILL, 137),
        (Signal::SIGINT, 130),
        (Signal::SIGTERM, 130),
    ] {
        let (world, server) = fetching([HoldAt(300_000)]);
        assert_eq!(interrupt_half_way(&world, signal).code, code);
        assert_eq!(world.status("Kite"), "available");

        assert!(world.install("").bytes("data") == noise(1, SIZE));
        let resumed = &server.log()[1];
        assert!(resumed.header("range").is_some() && resumed.header("if-range").is_some());
    }
}

#[test]
fn a_file_that_changed_midway_is_never_spliced() {
    let (world, server) = fetching([HoldAt(300_000)]);
    interrupt_half_way(&world, Signal::SIGKILL);
    server.serve("/data", noise(2, SIZE));

    assert!(world.install("").bytes("data") == noise(2, SIZE));
}

#[test]
fn a_refusal_is_not_retried_and_a_broken_server_only_briefly() {
    for (status, tries) in [(404, 1..=1), (403, 1..=1), (500, 2..=6)] {
        let (world, server) = fetching(vec![Status(status); 50]);

        world
            .exits(1, "install Kite")
            .explains(&[&server.url("/data"), &status.to_string()]);

        assert!(tries.contains(&server.log().len()), "{status}");
    }
}

#[test]
fn a_redirect_loop_or_a_redirect_to_a_file_fails() {
    for (to, named) in [("/data", "loop"), ("file:///nowhere", "file:")] {
        let (world, _server) = fetching(vec![Redirect(to.into()); 100]);

        world.exits(1, "install Kite").explains(&[named]);
    }
}

#[test]
fn a_cached_file_is_revalidated() {
    let (world, server) = fetching([]);
    world.install("");

    assert!(world.install("").bytes("data") == noise(1, SIZE));
    let again = &server.log()[1];
    assert!(again.method == "GET" && again.body.is_empty());
    assert!(again.header("if-none-match").is_some());

    server.serve("/data", "newer");
    assert_eq!(world.install("").read("data"), "newer");
}

#[test]
fn a_checksum_pins_a_cached_file_and_a_wrong_file_is_not_kept() {
    let (world, server) = (World::new(), Server::start());
    let url = server.serve("/data", "wrong");
    world
        .steps(json!([{ "step": "fetch", "url": url, "dest": "data", "sha256": sha256("right") }]));
    world.exits(1, "install Kite");
    server.serve("/data", "right");
    world.install("");

    assert_eq!(world.install("").read("data"), "right");
    assert_eq!(server.log().len(), 2);
}

#[test]
fn offline_uses_only_the_cache() {
    let (world, server) = fetching([]);
    world
        .exits(1, "install Kite --offline")
        .explains(&["offline"]);
    world.install("");

    assert!(world.install("--offline").bytes("data") == noise(1, SIZE));
    assert_eq!(server.log().len(), 1);

    world.ok("clean --cache");
    world.exits(1, "install Kite --offline");
}

#[test]
fn a_cached_file_that_rotted_is_downloaded_again() {
    let (world, _server) = fetching([]);
    world.install("");
    let cache = Folder(world.home.path(".cache"));
    let copy = cache
        .files()
        .into_iter()
        .find(|name| cache.bytes(name).len() == SIZE)
        .unwrap();
    cache.write(&copy, noise(2, SIZE));

    assert!(world.install("").bytes("data") == noise(1, SIZE));
}

#[test]
fn a_file_that_will_not_unpack_is_called_what_it_is_and_leaves_the_cache() {
    let zip = Format::Zip.pack(&[file("a", noise(1, 5000))]);
    for (body, named) in [
        (&b"\n<!DOCTYPE html><html>Sign in</html>"[..], "web page"),
        (&zip[..3000], "cannot unpack"),
        (b"", "empty"),
    ] {
        let (world, server) = (World::new(), Server::start());
        let unpack = json!({ "step": "extract", "src": "a.zip", "dest": "install" });
        world.steps(json!([
            fetch(&server.serve("/a.zip", body), "a.zip"),
            unpack
        ]));

        world.exits(1, "install Kite").explains(&[named]);

        world
            .exits(1, "install Kite --offline")
            .says(&["not in the download cache"]);
    }
}

#[test]
fn the_cache_keeps_to_its_limit_by_dropping_the_oldest() {
    let (world, server) = fetching([]);
    world.ok("config cache_limit_mb 1");
    world.install("");
    world.steps(json!([fetch(
        &server.serve("/next", noise(2, SIZE)),
        "data"
    )]));

    world.install("");

    assert!(cached_bytes(&world) <= 1_000_000);
    world.install("--offline");
}

#[test]
fn later_downloads_start_while_an_earlier_step_runs() {
    let (world, server) = (World::trusting(), Server::start());
    let gate = world.top.path("gate").display().to_string();
    let build = sh(&format!("until [ -e '{gate}' ]; do sleep 0.02; done"));
    world.steps(json!([
        build,
        fetch(&server.serve("/late", "late"), "late")
    ]));

    let install = world.start("install Kite");
    server.wait_for("/late");
    world.top.write("gate", "");

    install.exits(0);
    assert_eq!(world.root("Kite").read("late"), "late");
}

#[test]
fn a_mirror_stands_in_for_a_dead_link() {
    let (world, dead, mirror) = (World::new(), Server::start(), Server::start());
    mirror.serve("/copy/a%20b", "mirrored");
    world.steps(json!([fetch(&dead.url("/gone/a b"), "data")]));

    let root = world.install(&format!(
        "--mirror {}={}",
        dead.url("/gone"),
        mirror.url("/copy")
    ));

    assert_eq!(root.read("data"), "mirrored");
    assert!(dead.log().is_empty());
}

#[test]
fn a_relative_url_works_offline_but_not_through_a_link_out_of_the_library() {
    let world = World::new().with("--offline");
    world.library.write("files/a b", "local");
    world
        .library
        .link("files/door", world.top.write("secret", "mine"));

    world.steps(json!([fetch("../files/a%20b", "data")]));
    assert_eq!(world.install("").read("data"), "local");

    world.steps(json!([fetch("../files/door", "data")]));
    world
        .exits(1, "install Kite")
        .explains(&["refused", "door"]);
}

#[test]
fn an_archive_that_is_read_in_the_cache_behaves_as_if_it_had_been_copied() {
    let (world, server) = (World::trusting(), Server::start());
    let inner = Format::Zip.pack(&[file("level", "inner")]);
    let outer = Format::Zip.pack(&[file("a.zip", &inner)]);
    let get = fetch(&server.serve("/a.zip", &outer), "work/a.zip");
    let unpack = |dest| json!({ "step": "extract", "src": "work/a.zip", "dest": dest });
    let (keep, delete) = (
        json!({ "step": "copy", "src": "work", "dest": "kept" }),
        json!({ "step": "deletePath", "path": "work" }),
    );

    world.steps(json!([get, unpack("work"), unpack("install"), delete]));
    assert_eq!(world.install("").files(), ["install/level"]);
    let cache = Folder(world.home.path(".cache"));
    let cached = cache
        .files()
        .into_iter()
        .find(|name| name.ends_with("/file"))
        .unwrap();
    cache.write(&cached, vec![0; outer.len()]);
    world
        .ok("install Kite")
        .says(&["the cached copy is damaged"]);
    world.steps(json!([get, keep, delete]));
    assert_eq!(world.install("").files(), ["kept/a.zip"]);
    world.steps(json!([get, sh("cp work/a.zip seen"), delete]));
    assert_eq!(world.install("").files(), ["seen"]);
    world.steps(json!([get, delete, unpack("install")]));
    world.exits(1, "install Kite").says(&["work/a.zip"]);
}
