//! What each step does, with references and conditions.

use crate::support::{games::*, *};

#[test]
fn file_steps_work_from_the_current_folder() {
    let world = World::new();
    for name in [
        "notes.txt",
        "art/sky",
        "more/sea",
        "more/sky",
        ".hidden",
        "install/stale",
    ] {
        world.library.write(&format!("Kite/{name}"), name);
    }
    world.steps(json!([
        { "step": "cd", "path": "./work/deep/" },
        touch("made/empty"),
        touch("../../notes.txt"),
        { "step": "cd", "path": "../.." },
        { "step": "copy", "src": "notes.txt", "dest": "install/doc/readme" },
        { "step": "copy", "src": "art", "dest": "install/art" },
        { "step": "move", "src": "more", "dest": "install/art" },
        { "step": "createDir", "path": "install/mods" },
        { "step": "createDir", "path": "install/mods" },
        { "step": "deletePath", "path": "art" },
        { "step": "deletePath", "path": "never/there" },
        { "step": "deletePath", "path": "*.txt" },
    ]));

    let root = world.install("");

    let expected = [
        ("install/art/sea", "more/sea"),
        ("install/art/sky", "more/sky"),
        ("install/doc/readme", "notes.txt"),
        ("notes.txt", "notes.txt"),
        ("work/deep/made/empty", ""),
    ];
    assert_eq!(
        root.snapshot(),
        expected
            .map(|(name, text)| (name.into(), text.into()))
            .into()
    );
    assert!(root.path("install/mods").is_dir());
}

#[test]
fn copy_and_move_keep_modes_and_links() {
    for step in ["copy", "move"] {
        let world = World::trusting();
        world.steps(json!([
            sh("mkdir a b; : > a/run; chmod 750 a/run; ln -s run a/alias"),
            { "step": step, "src": "a", "dest": "b" },
        ]));

        let root = world.install("");

        assert_eq!(root.mode("b/run"), 0o750);
        assert_eq!(root.target("b/alias"), "run");
    }
}

#[test]
fn a_step_that_cannot_be_done_fails_and_names_the_path() {
    for (step, named) in [
        (
            json!({ "step": "copy", "src": "dir/file", "dest": "other" }),
            "is a folder",
        ),
        (
            json!({ "step": "copy", "src": "dir", "dest": "dir/inner" }),
            "into itself",
        ),
        (
            json!({ "step": "move", "src": "ghost", "dest": "x" }),
            "ghost",
        ),
        (
            json!({ "step": "extract", "src": "ghost.zip", "dest": "x" }),
            "ghost.zip",
        ),
        (entry("install/ghost"), "install/ghost"),
        (sh("echo out of string >&2; exit 7"), "out of string"),
    ] {
        let world = World::trusting();
        world.steps(json!([touch("dir/file"), touch("other/file"), step]));

        world.exits(1, "install Kite").explains(&[named]);

        assert_eq!(world.status("Kite"), "available");
    }
}

#[test]
fn make_gets_each_argument_whole_and_its_env_for_that_step_only() {
    let world = World::trusting();
    world.stand_in(
        "make",
        r#"printf '%s|' "$@" "$TINT" >> log; echo made; echo warned >&2"#,
    );
    world.install_json(
        json!([{ "args": { "name": { "type": "string" } }, "steps": [
        { "step": "cd", "path": "src" },
        { "step": "make", "args": ["N=$name", "$(CC) *"], "env": { "TINT": "${name}!" } },
        { "step": "make" },
    ] }]),
    );

    world
        .ok("install Kite --set 'name=a b; c'")
        .says(&["made", "warned"]);

    assert_eq!(
        world.root("Kite").read("src/log"),
        "N=a b; c|$(CC) *|a b; c!||"
    );
}

#[test]
fn run_finds_a_bare_name_on_path_and_a_slashed_one_in_the_root() {
    let world = World::trusting();
    world.stand_in("tool", "echo path >> log");
    world
        .library
        .write("Kite/tool", "#!/bin/sh\necho root >> log\n");
    world.forge(json!([{ "dependencies": ["tool", "./tool"], "steps": [
        { "step": "run", "cmd": "./tool" },
        { "step": "run", "cmd": "tool" },
    ] }]));

    assert_eq!(world.install("").read("log"), "root\npath\n");
}

#[test]
fn launch_runs_the_chosen_entry_in_its_own_folder_and_passes_on_its_exit_code() {
    let world = World::new();
    world.library.write(
        "Kite/bin/kite",
        "#!/bin/sh\nprintf '%s|' \"$(pwd)\" \"$@\"; exit 42",
    );
    world.steps(json!([
        { "step": "cd", "path": "elsewhere" },
        entry("bin/kite"),
        { "step": "defineExecutable", "executable": "bin/kite", "title": "Edit", "args": ["-e"] },
    ]));
    world.exits(1, "launch Kite").explains(&["not installed"]);
    let folder = world.install("").path("bin").display().to_string();

    assert_eq!(world.exits(42, "launch Kite").out, format!("{folder}|"));
    let edit = world.exits(42, "launch Kite --entry Edit -- 'a b' --json");
    assert_eq!(edit.out, format!("{folder}|-e|a b|--json|"));
    world
        .exits(2, "launch Kite --entry Nope")
        .says(&["kite", "Edit"]);
}

#[test]
fn references_take_the_longest_name_once_and_never_the_environment() {
    let world = World::new();
    let paths = [
        "1-$cart",
        "2-$cart_hd",
        "3-${cart}_hd",
        "4-$HOME",
        "5-$text",
    ];
    let args = json!({ "cart": { "type": "string" }, "text": { "type": "string" } });
    world.install_json(json!([{ "args": args, "steps": paths.map(touch) }]));

    let root = world.install("--set cart=jp --set text=$cart");

    assert_eq!(
        root.files(),
        ["1-jp", "2-$cart_hd", "3-jp_hd", "4-$HOME", "5-$cart"]
    );
    world.ok("check library").says(&["warning", "$cart_hd"]);
}

#[test]
fn conditions_compare_text_as_written() {
    for (condition, answer, holds) in [
        ("$a == jp", "jp", true),
        ("$a == jp", "JP", false),
        ("  ${a}!=jp ", "us", true),
        ("$a ==", "", true),
        ("$a", "", false),
        ("$a", " false ", false),
        ("$a", "0", false),
        ("$a", "no", true),
        ("$a", "x == y", true),
        ("$a == \"jp\"", "jp", false),
    ] {
        let world = World::new();
        let step = json!({ "step": "touch", "path": "ran", "if": condition });
        world.install_json(json!([{ "args": { "a": { "type": "string" } }, "steps": [step] }]));

        let root = world.install(&format!("--set 'a={answer}'"));

        assert_eq!(root.has("ran"), holds, "{condition} with {answer:?}");
    }
}

#[test]
fn versions_compare_by_their_place_in_the_file() {
    let world = World::new();
    let step =
        |sign| json!({ "step": "touch", "path": sign, "if": format!("${{version}} {sign} 2") });
    world.forge(
        json!([{ "versions": ["9", "2", "1"], "steps": ([">", ">=", "<", "<="].map(step)) }]),
    );

    for (version, ran) in [("9", ["<", "<="]), ("2", ["<=", ">="]), ("1", [">", ">="])] {
        assert_eq!(world.install(&format!("--version {version}")).files(), ran);
    }
}

#[test]
fn a_skipped_step_asks_for_nothing_and_is_not_counted() {
    let world = World::new().with_only_tools(&[]);
    let count = || {
        world.ok("plan Kite --json").json()["steps"]
            .as_array()
            .unwrap()
            .len()
    };
    world.forge(json!([{ "steps": [touch("a")] }]));
    let without = count();
    world.forge(json!([{ "steps": [
        touch("a"),
        { "step": "make", "if": "0" },
        { "step": "copy", "from": "rom", "dest": "rom", "if": "false" },
    ] }]));

    assert_eq!(count(), without);
    assert_eq!(world.install("").files(), ["a"]);
}

#[test]
fn an_answer_cannot_lead_a_path_out_of_the_root() {
    let world = World::new();
    let step = json!({ "step": "deletePath", "path": "${args.dir}" });
    world.forge(json!([{ "args": { "dir": { "type": "string" } }, "steps": [step] }]));

    for answer in [
        "..",
        "a/../../b",
        ".",
        "",
        &world.library.0.display().to_string(),
    ] {
        world
            .exits(2, &format!("install Kite --set 'dir={answer}'"))
            .explains(&["refused"]);
    }
}

#[test]
fn no_step_goes_through_a_link_that_leaves_the_root() {
    for step in [
        touch("door/new"),
        entry("door/secret"),
        fetch("../payload", "door/secret"),
        json!({ "step": "createDir", "path": "door/new" }),
        json!({ "step": "deletePath", "path": "door/secret" }),
        json!({ "step": "copy", "src": "door/secret", "dest": "stolen" }),
        json!({ "step": "move", "src": "door/secret", "dest": "stolen" }),
    ] {
        let world = World::new();
        let outside = world.top.create("outside");
        outside.write("secret", "mine");
        world.library.write("payload", "theirs");
        world.library.link("Kite/door", &outside.0);
        world.steps(json!([step]));

        world
            .exits(1, "install Kite")
            .explains(&["refused", "door"]);

        assert_eq!(
            outside.snapshot(),
            [("secret".into(), "mine".into())].into()
        );
        assert!(!outside.has("new"));
    }
}

#[test]
fn copy_keeps_a_lone_link_and_a_folders_mode() {
    let world = World::trusting();
    let copy = |src: &str, dest: &str| json!({ "step": "copy", "src": src, "dest": dest });
    let make = sh("echo hi >real; ln -s real near; ln -s none dangling; mkdir -m 700 private");
    world.steps(json!([
        make,
        copy("near", "a"),
        copy("dangling", "b"),
        copy("private", "c")
    ]));

    let root = world.install("");

    assert_eq!([root.target("a"), root.target("b")], ["real", "none"]);
    assert_eq!(root.mode("c"), 0o700);
}

#[test]
fn a_link_that_a_build_makes_by_full_path_still_works_once_installed() {
    let world = World::trusting();
    let make = sh("printf '#!/bin/sh\\necho flying' >run; mkdir bin; ln -s \"$(pwd)/run\" bin/go");
    world.steps(json!([make, entry("bin/go")]));

    assert_eq!(world.install("").target("bin/go"), "../run");

    world.ok("launch Kite").says(&["flying"]);
}
