//! Stories told with arrows, Enter and Esc on a pseudo-terminal.

use crate::support::{games::*, terminal::*, *};

/// Kite, installed and played, with an update whose download stops half way until released.
fn updating(server: &Server) -> (World, Terminal) {
    let world = World::new();
    world.played();
    world.unpacks(&server.serve(
        "/kite.tar",
        Format::Tar.pack(&[file("two.dat", noise(1, 400_000))]),
    ));
    server.misbehave("/kite.tar", [Quirk::HoldAt(200_000)]);
    let mut terminal = world.terminal("");
    terminal
        .shows("↑ update")
        .press(&[ENTER])
        .choose("Update")
        .shows(">[Update]<")
        .press(&[ENTER]);
    terminal.shows("» Download kite.tar");
    (world, terminal)
}

#[test]
fn a_newcomer_goes_from_the_first_run_to_playing() {
    let world = World::bare();
    let mut terminal = world.terminal("");

    terminal
        .choose("Try the demo")
        .shows("> Apple Adder")
        .press(&[ENTER])
        .choose("Install");
    terminal.shows("question 1").press(&[ENTER]).choose("Brisk");
    terminal.shows("Player_").press(&[DOWN, ENTER, ESC, ENTER]);
    terminal
        .shows("Player1")
        .shows(">[Install]<")
        .press(&[ENTER]);
    terminal
        .shows("✓ Apple Adder was installed")
        .shows("[Play]")
        .press(&[RIGHT, ENTER]);
    terminal.shows("Player1   Speed brisk").press(&[ESC]);
    terminal
        .shows("Apple Adder has ended")
        .press(&[ESC])
        .choose("Quit");

    assert_eq!(terminal.exit(), 0);
    assert!(terminal.is_restored());
    assert_eq!(world.status("Apple Adder"), "installed");
}

#[test]
fn a_missing_rom_is_imported_from_its_question_which_then_preselects_it() {
    let world = World::new();
    let options =
        ["eu", "us"].map(|region| json!({ "value": region, "label": region, "romTitle": region }));
    world.install_json(json!([{
        "args": { "cart": { "type": "choice", "options": options } },
        "steps": [{ "step": "copy", "from": "rom", "dest": "cart" }],
    }]));
    let dump =
        |title: &str| json!({ "title": title, "formats": [rom_format("bin", title.as_bytes())] });
    world.metadata(json!({ "romDependencies": [dump("eu"), dump("us")] }));
    world.home.write("Downloads/mine.bin", "us");
    let mut terminal = world.terminal("");

    terminal
        .shows("> Kite")
        .press(&[ENTER, ENTER])
        .shows("✗ ROM missing")
        .press(&[ENTER]);
    terminal
        .choose("Downloads")
        .choose("Import this folder")
        .shows("Unlocks Kite")
        .press(&[ENTER]);
    terminal
        .shows("> us")
        .shows("✓ ROM found")
        .press(&[ENTER])
        .shows(">[Install]<")
        .press(&[ENTER]);

    terminal.shows("✓ Kite was installed");
    assert_eq!(world.root("Kite").read("cart"), "us");
}

#[test]
fn going_back_keeps_the_answers() {
    let world = World::new().with("--demo");
    let mut terminal = world.terminal("");
    terminal
        .shows("> Apple Adder")
        .press(&[ENTER, ENTER, ENTER, DOWN, DOWN, ENTER, "!", ENTER])
        .shows("Player!");

    terminal
        .press(&[ESC, ESC, ESC])
        .shows("─ Version")
        .press(&[ENTER])
        .shows("> Wild")
        .press(&[ENTER]);

    terminal.shows("Player!_");
}

#[test]
fn a_cancelled_update_leaves_the_old_install_and_its_saves() {
    let server = Server::start();
    let (world, mut terminal) = updating(&server);

    terminal
        .press(&[RIGHT, RIGHT, ENTER])
        .shows(">[Keep going]<")
        .press(&[RIGHT, ENTER]);

    terminal
        .shows("Cancelled; nothing was changed")
        .shows("skipped");
    assert_eq!(
        world.root("Kite").files(),
        ["install/kite", "install/one.dat", "install/saves/slot"]
    );
}

#[test]
fn a_job_outlives_a_closed_terminal_and_is_there_on_return() {
    let server = Server::start();
    let (world, terminal) = updating(&server);

    terminal.hang_up();

    let mut terminal = world.terminal("");
    terminal.shows("GET http");
    server.release();
    terminal.shows("✓ Kite was updated");
    assert_eq!(
        world.root("Kite").files(),
        ["install/saves/slot", "install/two.dat"]
    );
}

#[test]
fn a_failure_shows_its_cause_and_retry_takes_up_the_mended_recipe() {
    let (world, server) = (World::new().with("--no-sandbox"), Server::start());
    world.steps(json!([
        sh(r"printf '\033[31mred\033[0m\tword\n'"),
        fetch(&server.url("/gone"), "a.dat")
    ]));
    let mut terminal = world.terminal("");
    terminal
        .shows("> Kite")
        .press(&[ENTER, ENTER])
        .shows("NOT sandboxed")
        .press(&[ENTER]);
    terminal
        .shows("✗ Kite was not installed")
        .shows("404")
        .shows("library update")
        .shows("red     word");

    server.serve("/gone", "back");
    terminal.shows(">[Retry]<").press(&[ENTER]);

    terminal.shows("✓ Kite was installed");
    assert_eq!(world.root("Kite").read("a.dat"), "back");
}

#[test]
fn running_without_a_sandbox_is_asked_with_the_focus_on_no() {
    let world = World::new().with_only_tools(&["sh"]);
    world.steps(json!([sh(": > made")]));
    let mut terminal = world.terminal("");

    terminal
        .shows("> Kite")
        .press(&[ENTER, ENTER])
        .shows(">[Install…]<")
        .press(&[ENTER]);
    terminal
        .shows("Run it without a sandbox?")
        .shows(">[Back]<")
        .press(&[RIGHT, ENTER]);

    terminal.shows("✓ Kite was installed");
    assert!(world.root("Kite").has("made"));
}

#[test]
fn repair_and_uninstall_keep_the_saves() {
    let world = World::new();
    let root = world.played();
    root.remove("install/one.dat");
    let mut terminal = world.terminal("");

    terminal
        .shows("✓ installed")
        .press(&[ENTER])
        .choose("Verify")
        .shows("✗ install/one.dat");
    terminal
        .press(&[RIGHT, ENTER])
        .shows(">[Repair]<")
        .press(&[ENTER])
        .shows("✓ Kite was repaired");
    assert_eq!(root.read("install/one.dat"), "one");
    terminal
        .press(&[ENTER, ENTER])
        .choose("Uninstall…")
        .shows(">[Back]<")
        .press(&[RIGHT, ENTER]);

    terminal.shows("✓ Kite was uninstalled");
    assert_eq!(root.files(), ["install/saves/slot"]);
}

#[test]
fn marked_items_are_installed_together() {
    let world = World::new();
    for name in ["Kite", "Yoyo"] {
        world.library.write(
            &format!("{name}/.forge.json"),
            json!([{ "steps": [touch("a")] }]).to_string(),
        );
    }
    let mut terminal = world.terminal("");

    terminal
        .shows("> Kite")
        .press(&[ENTER])
        .choose("Mark")
        .shows("[x] Kite")
        .press(&[DOWN, " ", ENTER]);
    terminal
        .choose("Install the 2 marked")
        .shows("Install Kite")
        .press(&[ENTER])
        .shows("Install Yoyo")
        .press(&[ENTER]);

    terminal.until("two finished jobs", |terminal| {
        terminal.text().matches("✓ done").count() == 2
    });
    assert_eq!(
        [world.status("Kite"), world.status("Yoyo")],
        ["installed"; 2]
    );
}

#[test]
fn a_library_is_added_by_url_and_searched() {
    let (world, server) = (World::bare(), Server::start());
    let spec = json!([{ "steps": [touch("a")] }]).to_string();
    let url = server.serve(
        "/r.zip",
        Format::Zip.pack(&[
            file("Kite/.forge.json", &spec),
            file("Yoyo/.forge.json", &spec),
        ]),
    );
    let mut terminal = world.terminal("");

    terminal.choose("Add a URL…").shows("https://_").press(&[
        "\x15\x1b[200~",
        &url,
        "\x1b[201~",
        ENTER,
    ]);
    terminal
        .shows(">[Download]<")
        .press(&[ENTER])
        .shows("was downloaded")
        .press(&[ENTER]);
    terminal.shows("[Games 2]").press(&["/yo", ENTER]);

    terminal
        .shows("[Games 1]")
        .shows("> Yoyo")
        .press(&[ESC])
        .shows("[Games 2]");
}

#[test]
fn a_theme_changes_at_once_and_is_saved() {
    let world = World::new();
    let mut terminal = world.terminal("");

    terminal
        .shows("Nothing here yet")
        .press(&[ESC])
        .choose("Settings")
        .shows("← dark →")
        .press(&[RIGHT]);

    terminal.shows("← light →");
    assert_eq!(
        terminal.parser.screen().cell(0, 0).unwrap().bgcolor(),
        vt100::Color::Idx(231)
    );
    assert_eq!(world.ok("config theme").out, "light\n");
}

#[test]
fn a_command_asks_its_questions_at_a_prompt() {
    let world = World::new().with("--demo");
    let mut terminal = world.terminal("install 'Apple Adder'");

    terminal
        .shows("Choose [1]:")
        .press(&["9", ENTER])
        .shows("from 1 to 3")
        .press(&["3", ENTER]);

    assert_eq!(terminal.exit(), 0);
    assert_eq!(
        world.ok("show 'Apple Adder' --json").json()["installed"]["answers"]["speed"],
        "wild"
    );
}

#[test]
fn an_update_starts_on_the_new_version_even_after_the_old_one_was_picked() {
    let world = World::new();
    let offer = |versions| {
        world.forge(json!([{ "versions": versions, "steps": [touch("${version}")] }]));
    };
    offer(json!(["r1", "r2"]));
    let mut terminal = world.terminal("");
    terminal
        .shows("> Kite")
        .press(&[ENTER, ENTER])
        .choose("r2")
        .shows(">[Install]<");
    terminal
        .press(&[ENTER])
        .shows("✓ Kite was installed")
        .press(&[ENTER])
        .shows("✓ installed");

    offer(json!(["r1", "r2", "r3"]));
    terminal
        .press(&[ESC])
        .choose("Libraries")
        .choose("library")
        .choose("Read it again");
    terminal
        .shows("Read again.")
        .press(&[ESC])
        .shows("Earlier ones win")
        .press(&[ESC]);
    terminal
        .shows("─ Menu")
        .press(&[ESC])
        .shows("↑ update")
        .press(&["i"]);

    terminal.shows("> r3");
}

#[test]
fn a_job_that_ended_with_nobody_watching_is_reported_once() {
    let world = World::trusting();
    let unwatched = |script, status: &str| {
        world.steps(json!([sh(script)]));
        world.ok("install Kite --detach");
        wait_until(status, || {
            world.ok("jobs --json").json()[0]["status"] == status
        });
        world.terminal("")
    };

    unwatched("echo out of string; exit 3", "failed")
        .shows("✗ Kite was not installed")
        .shows("out of string");
    world.terminal("").shows("Enter to install.");
    unwatched("true", "done").shows("Kite was installed.");
}
