//! A bundle's tests and programs: consent, the sandbox, and greybel or the lack of it.

use crate::{
    bundles::{
        install::{computer, table},
        reading::{kit, text},
    },
    support::*,
};

fn script(world: &World, body: &str) {
    let run = json!({ "type": "exec", "cmd": "~/go", "arguments": ["a b", "~/said"] });
    kit(
        world,
        json!([text("~/go", &format!("#!/bin/sh\n{body}\n")), run]),
    );
}

fn with_greyscript(tools: &[&str]) -> (World, Folder) {
    let (world, root) = computer(World::new().with_only_tools(tools));
    world.library.write("app.gs", "print \"app\"");
    world.library.write("lib.gs", "// Sums.\nsum = 1\n");
    world
        .library
        .write("sums.gs", "import_code(\"lib.gs\")\nprint sum");
    let blocks = json!([
        { "type": "compile", "local": "app.gs", "local-tests": "sums.gs", "target": "~/app" },
        { "type": "exec", "cmd": "~/app", "arguments": "one ~/two" },
    ]);
    kit(&world, blocks);
    (world, root)
}

#[test]
fn a_script_runs_only_with_consent_and_its_failure_is_undone() {
    let (world, root) = computer(World::new());
    script(&world, "echo \"$1\" > \"$2\"");

    world
        .exits(3, "install kit --no-sandbox")
        .says(&["~/go", "--yes"]);
    assert!(!root.0.exists());
    world.ok("install kit --yes --no-sandbox");
    assert_eq!(root.read("home/player/said"), "a b\n");

    let before = root.snapshot();
    script(&world, "echo spoilt > said; : > more; exit 4");
    world
        .exits(1, "install kit --yes --no-sandbox")
        .says(&["~/go"]);
    assert_eq!(root.snapshot(), before);
}

#[test]
fn a_busy_root_turns_others_away_and_a_cancelled_install_leaves_nothing() {
    let (world, root) = computer(World::trusting());
    script(&world, "echo underway; exec sleep 170");
    world
        .library
        .write("other.json", json!([text("/other", "")]).to_string());
    let mut install = world.start("install kit");
    install.wait_for("underway");

    world.exits(1, "install other");
    install.signal(nix::sys::signal::Signal::SIGINT);

    install.exits(130);
    assert!(root.files().is_empty());
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_script_sees_the_game_home_and_can_change_only_the_root() {
    let (world, root) = computer(World::new());
    let diary = world.home.write("diary", "private");
    let body = format!(
        "echo \"$HOME $PWD\" > \"$2\"; cat - {0} >> said; echo x > {0}; \
         echo x > ../../.computer.json; cat ../../.computer.json > table",
        diary.display()
    );
    script(&world, &body);

    world.ok("install kit --yes");

    let home = root.path("home/player");
    assert_eq!(
        root.read("home/player/said"),
        format!("{0} {0}\n", home.display())
    );
    assert_eq!(world.home.read("diary"), "private");
    assert!(root.read("home/player/table").contains("\"users\""));
    assert_eq!(
        table(&root)["files"]["/home/player/said"]["owner"],
        "player"
    );
}

#[test]
fn without_greybel_greyscript_is_skipped_and_never_shown_as_run() {
    let (world, root) = with_greyscript(&[]);

    let ran = world.ok("install kit");

    ran.says(&[
        "2 steps skipped",
        "greybel",
        "skipped \"Test app-sums\"",
        "skipped \"Run ~/app",
    ]);
    ran.never_says(" ran").never_says("simulat");
    assert_eq!(root.read("home/player/app"), "print \"app\"");
}

fn greybel_runs_tests_and_programs(tools: &[&str], options: &str) {
    let (world, root) = with_greyscript(tools);
    world.stand_in(
        "greybel",
        "file=$2; echo \"$1 $3 $4 $5\" >> calls; cat \"$file\" >> calls",
    );

    world
        .exits(3, &format!("install kit {options}"))
        .says(&["greybel", "--yes"]);
    let ran = world.ok(&format!("install kit --yes {options}"));

    let calls = "execute   \n\nsum = 1\n\nprint sum\
        execute --params one /home/player/two\nprint \"app\"";
    assert_eq!(root.read("home/player/calls"), calls);
    assert!(!root.files().iter().any(|name| name.contains("forge-tui")));
    ran.says(&["simulated computer"]).never_says("skipped");
}

#[test]
fn greybel_is_given_each_linked_test_and_program() {
    greybel_runs_tests_and_programs(&["cat"], "--no-sandbox");
}

#[test]
#[ignore = "needs bubblewrap"]
fn greybel_works_in_the_sandbox() {
    greybel_runs_tests_and_programs(&["cat", "bwrap"], "");
}

#[test]
fn a_failed_test_is_traced_to_its_source_and_can_be_left_out() {
    let (world, root) = with_greyscript(&[]);
    world.stand_in(
        "greybel",
        "[ -n \"$3\" ] || { echo \"Runtime error at $2:2:1\"; exit 1; }",
    );

    let ran = world.exits(1, "install kit --yes --no-sandbox");

    ran.explains(&["app-sums", "Runtime error", "lib.gs:2", "--skip-tests"]);
    assert!(root.files().is_empty());
    world.ok("install kit --yes --no-sandbox --skip-tests");
}
