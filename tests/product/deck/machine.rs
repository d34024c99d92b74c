//! Jobs under systemd, the podman toolchain, and `doctor`.

use crate::support::{games::*, *};

/// Installs Kite in a worker, with `systemd-run` doing `script`.
fn detached_with(script: &str) -> World {
    let mut world = World::trusting();
    world.steps(json!([sh("echo $FLAVOUR >seen")]));
    world.recorder("systemd-run", script);
    world.env.insert("FLAVOUR", "plum".into());

    world.ok("install Kite --detach");
    world.ok("attach");

    assert_eq!(world.root("Kite").read("seen"), "plum\n");
    assert!(!world.data().has("jobs/1/environment.json"));
    world
}

#[test]
fn a_job_runs_in_a_unit_with_the_callers_environment() {
    let world =
        detached_with("shift 5; ls -l \"$3/environment.json\" >listed; cd /; env -i \"$@\" &");

    let (binary, job) = (World::BINARY, world.data().path("jobs/1"));
    let wanted = format!(
        "--user --collect --quiet --unit=forge-tui-1 -- {binary} worker {}",
        job.display()
    );
    assert_eq!(world.calls("systemd-run"), [wanted]);
    assert!(world.top.read("listed").starts_with("-rw-------"));
    assert!(world.data().has("jobs/1/in-a-unit"));
}

#[test]
fn a_job_still_runs_when_systemd_run_fails_or_its_worker_dies() {
    for script in ["exit 1", "exit 0"] {
        assert!(!detached_with(script).data().has("jobs/1/in-a-unit"));
    }
}

#[test]
fn reconnecting_shows_the_running_job_at_once() {
    let (world, server) = (World::new(), Server::start());
    world.unpacks(&server.serve(
        "/kite.tar",
        Format::Tar.pack(&[file("a", noise(1, 400_000))]),
    ));
    server.misbehave("/kite.tar", [Quirk::HoldAt(200_000)]);
    world.stand_in("systemd-run", "exit 1");
    world.ok("install Kite --detach");

    let mut terminal = world.terminal("");

    terminal.shows("» Download kite.tar").shows("GET http");
    server.release();
    terminal.shows("✓ Kite was installed");
}

/// Kite is built with make, on a machine that has none and whose gcc has no headers.
fn without_a_compiler() -> World {
    let world = World::new().with("--no-sandbox").with_only_tools(&["sh"]);
    let steps = json!([{ "step": "run", "cmd": "make", "args": ["all"] }, entry("kite")]);
    world.forge(json!([{ "dependencies": ["make", "gcc"], "steps": steps }]));
    world.stand_in("gcc", "echo 'stdio.h: No such file' >&2; exit 1");
    world
}

#[test]
fn the_toolchain_is_offered_made_once_and_its_result_checked() {
    let world = without_a_compiler();
    let podman = r#"case $1 in
        image) test -f ~/image ;;
        build) : >~/image ;;
        run) for word; do case $word in *dst=/build) dir=${word#*src=} ;; esac; done
            printf '\177ELF' >"${dir%\"*}/kite" ;;
    esac"#;
    world.recorder("podman", podman);
    world.stand_in("ldd", "echo '  libSDL2-2.0.so.0 => not found'");

    assert_ne!(
        world
            .start("install Kite")
            .finish()
            .says(&["toolchain", "Debian 12"])
            .code,
        0
    );
    assert!(!world.home.has("image"));
    world
        .ok("install Kite --yes")
        .says(&["will not start", "libSDL2-2.0.so.0"]);
    world.ok("uninstall Kite --yes");
    world.ok("install Kite --yes");

    let calls = world.calls("podman");
    let of = |verb: &str| {
        calls
            .iter()
            .filter(|call| call.starts_with(verb))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (
            of("build -t localhost/forge-tui-toolchain:1 ").len(),
            of("run ").len()
        ),
        (1, 2)
    );
    let run = of("run ")[0];
    assert!(
        run.starts_with("run --rm --pull=never --network=none --userns=keep-id "),
        "{run}"
    );
    assert!(
        run.ends_with(" localhost/forge-tui-toolchain:1 make all"),
        "{run}"
    );
    assert!(run.contains("\",dst=/build -w /build"), "{run}");
}

#[test]
fn a_broken_podman_is_named_and_no_toolchain_is_offered() {
    let world = without_a_compiler();
    world.recorder("podman", "echo 'cgroups are amiss' >&2; exit 125");

    world
        .start("plan Kite")
        .finish()
        .says(&["cgroups are amiss"]);
    world.exits(1, "install Kite --yes").explains(&["make"]);

    assert!(
        world
            .calls("podman")
            .iter()
            .all(|call| call.starts_with("image exists "))
    );
}

#[test]
fn the_toolchain_flag_says_where_make_runs_and_is_remembered() {
    let world = World::trusting().with_only_tools(&["sh"]);
    world.steps(json!([{ "step": "make" }]));
    world.recorder("make", "");
    world
        .exits(1, "install Kite --toolchain container")
        .explains(&["podman is not on PATH"]);
    world.recorder("podman", "");
    let runs = || {
        let in_podman = world
            .calls("podman")
            .iter()
            .filter(|it| it.starts_with("run "))
            .count();
        (world.calls("make").len(), in_podman)
    };

    world.ok("install Kite");
    assert_eq!(runs(), (1, 0));
    world.ok("install Kite --toolchain container");
    world.ok("install Kite");
    assert_eq!(runs(), (1, 2));
    world.ok("install Kite --toolchain host");
    assert_eq!(runs(), (2, 2));
    world
        .exits(2, "plan Kite --toolchain cloud")
        .says(&["host, container"]);
}

#[test]
fn the_host_toolchain_never_falls_back_on_podman() {
    let world = without_a_compiler();
    world.recorder("podman", "");

    world
        .exits(1, "install Kite --yes --toolchain host")
        .explains(&["make", "stdio.h"]);

    assert_eq!(world.calls("podman"), [""; 0]);
}

#[test]
fn doctor_works_with_an_empty_path_and_gives_every_finding_a_fix_without_sudo() {
    let mut world = World::bare();
    world.env.insert("PATH", "".into());

    let findings = world.ok("doctor --json").json();

    let lacks: Vec<_> = findings
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["ok"] == false)
        .collect();
    assert!(
        lacks
            .iter()
            .all(|it| it["fix"].as_str().is_some_and(|fix| !fix.is_empty()))
    );
    for name in ["Sandbox", "Jobs", "Compiler", "Steam"] {
        assert!(
            lacks.iter().any(|it| it["name"] == name),
            "{name} in {findings}"
        );
    }
    world
        .ok("doctor")
        .says(&["enable-linger"])
        .never_says("sudo")
        .never_says("pacman");
    assert!(world.home.files().is_empty());
}
