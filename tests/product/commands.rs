//! The command line's contract with scripts: names, exit codes, streams and JSON keys.

use crate::support::{games::*, *};

#[test]
fn wrong_usage_exits_2() {
    let world = World::new();
    world.release("1", &[]);

    for (line, named) in [
        ("", "forge-tui"),
        ("instal Kite", "install"),
        ("show Kyte", "Kite"),
        ("show mod:Kite", "mod:Kite"),
        ("list --library nowhere", "nowhere"),
        ("list --mirror nonsense", "FROM=TO"),
        ("list --theme neon", "neon"),
        ("check nowhere", "nowhere"),
        ("cancel 99", "99"),
        ("config stall_second 1", "stall_seconds"),
        ("config stall_seconds soon", "soon"),
    ] {
        world.exits(2, line).says(&[named]);
    }
}

#[test]
fn an_item_goes_by_id_kind_and_id_or_a_name_that_only_it_has() {
    let world = World::new();
    world.release("1", &[]);
    world.metadata(json!({ "title": "Kite Rally" }));
    let root = world.root("Kite").0;

    assert_eq!(
        [world.root("game:Kite").0, world.root("kite RALLY").0],
        [root.clone(), root]
    );

    for name in [".forge.json", ".mediaitem.json"] {
        world.library.write(
            &format!("Twin/{name}"),
            world.library.read(&format!("Kite/{name}")),
        );
    }
    world
        .exits(2, "where 'Kite Rally'")
        .says(&["game:Kite", "game:Twin"]);
}

#[test]
fn options_work_before_and_after_the_command() {
    let world = World::bare();
    world.release("1", &[]);
    world.top.write(
        "more/Twin/.forge.json",
        json!([{ "steps": [touch("a")] }]).to_string(),
    );

    for line in [
        "--json --library library --library more list",
        "list --json --library library --library more",
        "--library library list --library more --json",
    ] {
        assert_eq!(world.ok(line).json().as_array().unwrap().len(), 2);
    }
    world.ok("--data-dir card install Kite --library library");
    assert_eq!(world.ok("launch Kite --data-dir card").out, "1\n");
}

#[test]
fn list_gives_id_kind_name_and_status() {
    let world = World::new();
    world.release("1", &[]);
    world.metadata(json!({ "title": "Kite Rally" }));
    world.library.write("Bad/.forge.json", "{");
    world.install("");

    let list = world.ok("list --json").json();

    let row = ["id", "kind", "name", "status"].map(|key| &list[1][key]);
    assert_eq!(row, ["Kite", "game", "Kite Rally", "installed"]);
    assert!(list[0]["reason"].is_string());
}

#[test]
fn json_is_one_document_even_on_failure() {
    let world = World::new();
    world.played().remove("install/one.dat");

    for (code, line) in [
        (0, "show Kite"),
        (0, "plan Kite"),
        (0, "where Kite"),
        (0, "search kite"),
        (0, "check library"),
        (0, "rom list"),
        (0, "library list"),
        (0, "jobs"),
        (0, "config"),
        (0, "clean"),
        (1, "verify Kite"),
        (1, "rom add library"),
        (1, "rollback Kite"),
        (2, "show Ghost"),
    ] {
        world.exits(code, &format!("{line} --json")).json();
    }
}

#[test]
fn a_job_is_one_json_event_a_line_from_started_to_finished() {
    for (step, code, outcome) in [(touch("a"), 0, "done"), (entry("ghost"), 1, "failed")] {
        let world = World::new();
        world.steps(json!([step]));

        let events = world.exits(code, "install Kite --json").events();

        let last = events.last().unwrap();
        assert_eq!(
            [&events[0]["event"], &last["event"]],
            ["started", "finished"]
        );
        assert_eq!(last["outcome"], outcome);
    }
}

#[test]
fn plan_names_hosts_and_programs_and_touches_nothing() {
    let (world, server) = (World::new().with("--no-sandbox"), Server::start());
    world.steps(json!([fetch(&server.serve("/a", "a"), "a"), sh("true")]));

    let plan = world.ok("plan Kite --json").json();

    assert_eq!(plan["hosts"], json!(["127.0.0.1"]));
    assert_eq!(plan["programs"], json!(["sh -ec true"]));
    assert!(server.log().is_empty());
    assert_eq!(world.home.files(), [""; 0]);
}

#[test]
fn changing_a_setting_keeps_the_rest_of_the_file_and_flags_win_over_it() {
    let world = World::new();
    world.release("1", &[]);
    let file = ".config/forge-tui/config.toml";
    world
        .home
        .write(file, "\u{feff}# mine\r\ndata_dir = \"~/games\" # roomy\r\n");

    world.ok("config stall_seconds 5");

    assert_eq!(world.ok("config stall_seconds").out, "5\n");
    assert!(
        world
            .home
            .read(file)
            .starts_with("# mine\ndata_dir = \"~/games\" # roomy\n")
    );
    assert!(world.root("Kite").0.starts_with(world.home.path("games")));
    world.ok("where Kite --data-dir card").says(&["/card/"]);
}

#[test]
fn a_bad_setting_is_named_and_can_be_mended_by_command() {
    let world = World::new();
    world
        .home
        .write(".config/forge-tui/config.toml", "offline = \"perhaps\"");

    world.exits(2, "list").explains(&["config.toml", "offline"]);
    world.ok("config offline false");
    world.ok("list");
}

#[test]
fn settings_in_a_code_page_that_would_garble_a_path_are_refused() {
    let world = World::new();
    world.home.write(
        ".config/forge-tui/config.toml",
        b"\ndata_dir = \"~/\xc8\xe3\xf0\xfb\"",
    );

    world.exits(2, "list").explains(&["config.toml:2", "UTF-8"]);
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        World::bare()
            .ok(&format!("completions {shell}"))
            .says(&["rollback", "mirror"]);
    }
}

#[test]
fn the_interfaces_words_are_commands_too_and_list_narrows_by_status() {
    let world = World::new().with("--demo");
    let ids = |status| {
        let rows = world.ok(&format!("list --status {status} --json")).json();
        rows.as_array()
            .unwrap()
            .iter()
            .map(|row| row["id"].clone())
            .collect::<Value>()
    };
    world.played();
    assert_eq!(
        (ids("installed"), ids("outdated")),
        (json!(["Kite"]), json!([]))
    );
    world.release("2", &[]);
    assert_eq!(ids("outdated"), json!(["Kite"]));

    world.ok("update Kite");
    assert_eq!(world.ok("play Kite").out, "2\n");
    world.ok("remove Kite");

    assert_eq!(ids("installed"), json!([]));
}
