//! Reading recipes: as people save them, and as strangers write them.

use crate::support::{games::*, *};

#[test]
fn an_invalid_step_exits_2_and_is_named() {
    for (step, named) in [
        (json!({ "step": "extrct" }), "did you mean `extract`"),
        (json!({ "step": "deletePath" }), "`path`"),
        (json!({ "step": "move", "src": "", "dest": "a" }), "`src`"),
        (
            json!({ "step": "copy", "from": "disc", "dest": "a" }),
            "disc",
        ),
        (
            json!({ "step": "copy", "from": "rom", "arg": "name", "dest": "a" }),
            "name",
        ),
        (json!({ "step": "run", "cmd": "perl" }), "perl"),
        (json!({ "step": "deletePath", "path": "a/.." }), "a/.."),
        (
            json!({ "step": "touch", "path": "a", "if": "${version} > 7" }),
            "`7`",
        ),
        (
            json!({ "step": "fetch", "url": "a", "dest": "a", "sha256": "abc" }),
            "sha256",
        ),
        (touch("../out"), "../out"),
        (touch("/out"), "/out"),
        (touch("${name}"), "${name}"),
        (touch("$name"), "$name"),
        (touch("$version"), "$version"),
        (touch("${args.ghost}"), "${args.ghost}"),
        (touch("${version.tag}"), "${version.tag}"),
        (touch("${savePath}"), "${savePath}"),
        (touch("${profilePath}"), "${profilePath}"),
        (fetch("file:///nowhere", "a"), "file:"),
        (fetch("../../beyond", "a"), "../../beyond"),
    ] {
        let world = World::new();
        let args = json!({ "name": { "type": "string", "default": "x" } });
        world.forge(json!([{ "version": "1", "args": args, "steps": [touch("first"), step] }]));

        world
            .exits(2, "check library")
            .says(&[named, ".forge.json:1:"]);
        world.exits(2, "install Kite --yes").explains(&[named]);
        assert_eq!(world.status("Kite"), "broken");
        assert_eq!(world.data().files(), [""; 0]);
    }
}

#[test]
fn an_invalid_file_exits_2_and_is_named() {
    for (mut spec, named) in [
        (json!({ "defaultVersion": "9" }), "`9`"),
        (
            json!({ "args": { "cart": { "type": "choice", "options": [] } } }),
            "cart",
        ),
        (
            json!({ "args": { "platform": { "type": "string" } } }),
            "platform",
        ),
        (json!({ "userDataPaths": ["../saves"] }), "../saves"),
        (json!({ "userDataPaths": ["."] }), "`.`"),
        (
            json!({ "userDataPaths": [{ "locationType": "linuxData", "path": "/a" }] }),
            "/a",
        ),
        (
            json!({ "uninstallSteps": [{ "step": "run", "cmd": "perl" }] }),
            "perl",
        ),
    ] {
        let world = World::new();
        spec["builds"] = json!([{ "version": "1", "steps": [touch("a")] }]);
        world.forge(spec);

        world.exits(2, "install Kite").says(&[named]);
    }
}

#[test]
fn the_old_dialect_refuses_run_and_points_to_the_new() {
    let world = World::trusting();
    world.install_json(json!([{ "dependencies": ["sh"], "steps": [sh(":")] }]));

    world
        .exits(2, "install Kite")
        .explains(&["`run`", ".forge.json"]);
}

#[test]
fn a_recipe_reads_the_same_however_it_was_saved() {
    let text = "[{\n\"steps\": [{ \"step\": \"touch\", \"path\": \"café\" }]\n}]\n";
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|latin| latin as u8).collect(),
        [text.as_bytes(), b"// it\x92s done"].concat(),
        text.replace('\n', "\r\n").into(),
        text.replace("}]\n}", "}, /* last */ ], // done\n}").into(),
    ] {
        let world = World::new();
        world.library.write("Kite/.install.json", bytes);

        assert_eq!(world.install("").files(), ["café"]);
    }
}

#[test]
fn one_broken_recipe_is_one_broken_row_with_its_line() {
    let world = World::new();
    world.release("1", &[]);
    world
        .library
        .write("Bad/.forge.json", "[\n  { \"steps\": ? }\n]");
    world
        .library
        .write("Odd/.forge.json", world.library.read("Kite/.forge.json"));
    world.library.write("Odd/.mediaitem.json", "{");
    world.library.write(
        "Bare/.mediaitem.json",
        r#"{ "_itemType": "VideoGameFanPort" }"#,
    );

    let statuses = ["Kite", "Bad", "Odd", "Bare"].map(|id| world.status(id));

    assert_eq!(statuses, ["available", "broken", "broken", "unavailable"]);
    world.ok("list").says(&["Bad/.forge.json:2:14"]);
}

#[test]
fn an_enormous_or_bottomless_recipe_is_refused() {
    let valid = json!([{ "steps": [touch("a")] }]).to_string();
    for (text, named) in [
        (valid + &" ".repeat(16 << 20), "16 MiB"),
        ("[".repeat(200_000), "nest"),
    ] {
        let world = World::new();
        world.library.write("Kite/.forge.json", &text);
        world.library.write("Twin/.forge.json", &text);

        world.exits(2, "install Kite").says(&[named]);
    }
}

#[test]
fn no_control_code_of_a_recipe_reaches_the_terminal() {
    let world = World::trusting();
    let nasty = "a\u{1b}]0;title\u{7}\u{1b}[2J\u{9b}1m\u{8}z";
    world.metadata(json!({ "title": nasty, "description": nasty, "tags": [nasty] }));
    world.forge(json!([{
        "version": nasty, "dependencies": ["sh"], nasty: 1,
        "args": { "a": { "type": "string", "label": nasty, "default": nasty } },
        "steps": [touch(nasty), sh(&format!("echo '{nasty}'")), entry(nasty)],
    }]));

    for command in [
        "list",
        "check library",
        "plan Kite",
        "install Kite",
        "show Kite",
        "jobs",
        "attach",
    ] {
        for mode in ["", "--json"] {
            let ran = world.ok(&format!("{command} {mode}"));
            let is_control = |c: char| c.is_control() && c != '\n';
            assert!(
                !ran.out.contains(is_control) && !ran.err.contains(is_control),
                "{ran}"
            );
        }
    }
}

#[test]
fn the_new_dialect_wins_in_a_folder_and_the_earlier_library_wins_between_them() {
    let world = World::new().with("--library second");
    world.install_json(json!([{ "steps": [touch("old")] }]));
    world.steps(json!([touch("new")]));
    world.top.write(
        "second/a/b/Kite/.forge.json",
        json!([{ "steps": [touch("2")] }]).to_string(),
    );

    world.ok("list").says(&["warning", "two places"]);
    assert_eq!(world.install("").files(), ["new"]);
}
