//! What the commands can do, done on screen.

use crate::support::{games::*, terminal::*, *};

fn recipe_tool(world: &World, label: &str, path: &str) -> Terminal {
    let mut terminal = world.terminal("");
    terminal
        .shows("Esc Menu")
        .press(&[ESC])
        .choose("Recipe tools")
        .choose(label);
    terminal
        .choose("Type a path")
        .shows("─ Path")
        .press(&[path, ENTER]);
    terminal
}

#[test]
fn a_recipe_is_checked_and_checked_again_once_mended() {
    let world = World::new();
    world.steps(json!([{ "step": "tuch", "path": "a" }]));

    let mut terminal = recipe_tool(&world, "Check a recipe", "library/Kite/.forge.json");

    terminal
        .shows("✗ 1 recipe checked: 1 error")
        .shows("`touch`");
    world.steps(json!([touch("a"), entry("a")]));
    terminal
        .press(&[RIGHT, ENTER])
        .shows("✓ 1 recipe checked: 0 errors");
}

#[test]
fn a_line_that_the_game_reports_is_traced_to_its_file() {
    let world = World::new();
    world
        .library
        .write("main.gs", "import_code(\"lib.gs\")\nprint(3)\n");
    world.library.write("lib.gs", "print(1)\nprint(2)\n");

    let mut terminal = recipe_tool(&world, "Find a line", "library/main.gs");

    terminal
        .shows("Line number")
        .press(&["2", ENTER])
        .shows(">    2  lib.gs:2  print(2)");
}

#[test]
fn a_component_is_built_into_the_folder_that_is_picked() {
    let world = World::new();
    let asset = json!({ "type": "create", "dest": "note", "contents": "hello" });
    let source = json!({ "source_type": "local", "source_url": "$REPO_ROOT/heron", "extraction_type": "local", "assets": [asset] });
    world.library.write(
        "heron/component_recipe.json",
        json!({ "heron": [source] }).to_string(),
    );

    let mut terminal = recipe_tool(
        &world,
        "Build a component",
        "library/heron/component_recipe.json",
    );
    terminal
        .shows("Where the artifact goes")
        .choose("Home")
        .choose("Write it into this folder");
    terminal
        .shows(">[Build]<")
        .press(&[ENTER])
        .shows("was built");

    assert!(world.home.has("heron.tar.gz") && world.home.has("heron.tar.gz.sha"));
}

#[test]
fn a_bundle_goes_into_the_folder_that_is_picked_and_is_updated_there() {
    let world = World::new();
    let release = |text: &str| {
        let blocks = json!([{ "type": "file", "path": "/motd", "contents": text }]);
        world.library.write("kite.bundle.json", blocks.to_string());
    };
    release("one");
    let computer = Folder(world.top.path("pc"));
    let mut terminal = world.terminal("");

    terminal
        .shows("> kite")
        .press(&[ENTER])
        .choose("Install into another folder");
    terminal
        .choose("Type a path")
        .shows("─ Path")
        .press(&["pc", ENTER]);
    terminal
        .shows("player_")
        .press(&[ENTER])
        .shows(">[Install]<")
        .press(&[ENTER]);
    terminal.shows("✓ kite was installed");
    assert_eq!(computer.read("motd"), "one");

    release("two");
    let mut terminal = world.terminal("");
    terminal.shows("↑ update").press(&[ENTER]).choose("Update");
    terminal
        .shows("player_")
        .press(&[ENTER])
        .shows(">[Update]<")
        .press(&[ENTER]);
    terminal.shows("✓ kite was updated");
    assert_eq!(computer.read("motd"), "two");
    assert!(!world.data().has("computer"));
}

#[test]
fn what_a_crashed_game_printed_can_be_read_without_quitting() {
    let world = World::new();
    world.game_that_runs("echo no sound card; exit 7", &[]);
    world.ok("install Kite");
    let mut terminal = world.terminal("");

    terminal
        .shows("✓ installed")
        .press(&[ENTER, ENTER])
        .shows("exit code 7");
    terminal
        .press(&[ESC])
        .choose("Show the terminal")
        .shows("no sound card");

    terminal.press(&["q"]).shows("> Show the terminal");
    assert!(terminal.parser.screen().alternate_screen());
}

#[test]
fn the_review_lets_a_build_use_the_network_or_a_container() {
    let world = World::new().with("--no-sandbox");
    world.steps(json!([{ "step": "make" }]));
    world.stand_in("make", "exit 1");
    world.recorder("podman", "");
    let mut terminal = world.terminal("");
    let sandbox = [RIGHT, RIGHT, RIGHT, ENTER];

    terminal
        .shows("> Kite")
        .press(&[ENTER, ENTER])
        .shows(">[Install]<");
    terminal
        .press(&sandbox)
        .choose("Let it use the network")
        .shows(">[Install]<");
    terminal
        .press(&sandbox)
        .choose("Build in a container")
        .shows("podman toolchain");
    terminal.press(&[ENTER]).shows("✓ Kite was installed");

    let run = world.calls("podman").pop().unwrap();
    assert!(
        run.starts_with("run ") && !run.contains("--network=none"),
        "{run}"
    );
}

#[test]
fn a_mistyped_path_stays_to_be_mended() {
    let world = World::new();
    world.steps(json!([touch("a"), entry("a")]));

    let mut terminal = recipe_tool(&world, "Check a recipe", "library/Kite/.forge.jso");

    terminal
        .shows("No such file")
        .press(&["n", ENTER])
        .shows("0 errors");
}

#[test]
fn a_library_is_put_first() {
    let world = World::bare();
    for name in ["older", "newer"] {
        world.top.create(name);
        world
            .ok(&format!("library add {name}"))
            .says(&["it holds no recipes"]);
    }
    let mut terminal = world.terminal("");

    terminal
        .shows("Nothing here yet")
        .press(&[ESC])
        .choose("Libraries")
        .choose("newer");
    terminal.choose("Put it first").shows("Saved.");

    assert_eq!(world.ok("library list --json").json()[0]["name"], "newer");
}

#[test]
fn either_copy_of_a_bundle_in_two_folders_can_be_uninstalled() {
    let world = World::new();
    let blocks = json!([{ "type": "file", "path": "/motd", "contents": "hello" }]);
    world.library.write("kite.bundle.json", blocks.to_string());
    world.ok("install kite --root home/first");
    world.ok("install kite --root home/second");
    let mut terminal = world.terminal("");

    terminal
        .shows("Also on    ~/first")
        .press(&[ENTER])
        .choose("Look at another folder");
    terminal
        .choose("~/first")
        .shows("Bundles in ~/first")
        .press(&["u"])
        .shows("[Uninstall]");
    terminal
        .press(&[RIGHT, ENTER])
        .shows("✓ kite was uninstalled");

    assert!(!world.home.has("first/motd") && world.home.has("second/motd"));
}
