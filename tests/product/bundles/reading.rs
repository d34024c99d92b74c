//! Reading a Grey Hack bundle: its blocks, their order, sources, and what makes it invalid.

use crate::{
    bundles::decoder::{Effects, decode},
    support::*,
};

pub const PACK: &str = "bundle pack library/kit.bundle.json -o out";

/// Puts the bundle `kit` in the library.
pub fn kit(world: &World, blocks: Value) {
    world.library.write("kit.bundle.json", blocks.to_string());
}

pub fn text(path: &str, contents: &str) -> Value {
    json!({ "type": "file", "path": path, "contents": contents })
}

pub fn pack(world: &World, options: &str) -> (Effects, Ran) {
    let ran = world.ok(&format!("{PACK} {options}"));
    (decode(&world.top.read("out")), ran)
}

#[test]
fn every_block_and_alias_is_packed_and_accounts_go_first() {
    let world = World::new();
    let mut blocks = vec![
        json!({ "type": "about", "anything": 1, "$comment": ["a"] }),
        json!({ "type": "chmod", "path": "/d", "permissions": "u+x", "group": "xr", "other": "" }),
        json!({ "type": "chown", "path": "/d", "owner": "ann:crew", "recursive": true }),
        json!({ "type": "chown", "path": "/d", "owner": "ann:" }),
        json!({ "type": "chown", "path": "/d", "user": "root" }),
        json!({ "type": "chown", "path": "/d", "group": "ann" }),
        json!({ "type": "chgroup", "path": "~", "group": "crew" }),
        json!({ "type": "group", "user": "ann", "group": "crew" }),
        json!({ "type": "user", "user": "ann", "password": "pw1" }),
        json!({ "type": "rm-group", "user": "ann", "group": "crew" }),
        json!({ "type": "group", "user": "ann", "group": "late" }),
        json!({ "type": "build", "source": "/f", "target": "/tool" }),
        json!({ "type": "exec", "cmd": "/tool", "arguments": " a  ~/b " }),
        json!({ "type": "run", "cmd": "/tool", "arguments": ["c d", "~"] }),
        json!({ "type": "folder", "path": "\\d\\.//e/" }),
        text("/f", ""),
    ];
    let transfers = ["copy", "cp", "move", "mv", "rename", "ren"];
    blocks.extend(transfers.map(|name| json!({ "type": name, "from": "/f", "to": "~/g" })));
    blocks.extend(["delete", "del", "rm"].map(|name| json!({ "type": name, "path": "~/g" })));
    kit(&world, blocks.into());

    let (effects, ran) = pack(&world, "");

    let expected = "folder /d, folder /d/e, folder ~/.tmp, file /f, user ann pw1, group ann crew, \
        chmod /d u+x, chmod /d g-w, chmod /d g+rx, chmod /d o-rwx, chown /d ann -R, \
        chgroup /d crew -R, chown /d ann, chown /d root, chgroup /d ann, chgroup ~ crew, \
        leave ann crew, group ann late, build /f /tool, launch /tool a ~/b, launch /tool c d ~, \
        copy /f ~/g, copy /f ~/g, move /f ~/g, move /f ~/g, move /f ~/g, move /f ~/g, \
        delete ~/g, delete ~/g, delete ~/g";
    assert_eq!(effects.steps.join(", "), expected);
    ran.says(&["as root", "Notepad", "`c d`", "every 2 s"])
        .never_says("pw1")
        .never_says("no key");
}

#[test]
fn a_file_is_stored_as_given_or_encoded_and_a_bundle_is_included_once() {
    let world = World::new();
    let raw = " <[HOME]> // kept\r\n";
    world.library.write("sub/raw", raw);
    world.library.write("sub/bin", [0, 0, 0, 0, 255]);
    let include = |local| json!({ "type": "bundle", "local": local });
    let inner = [
        json!({ "type": "file", "path": "~/raw", "local": "raw" }),
        json!({ "type": "file", "path": "~/64", "local": "bin", "encoding": "base64" }),
        json!({ "type": "file", "path": "~/85", "local": "bin", "encoding": "ascii85" }),
        include("../kit.bundle.json"),
    ];
    world
        .library
        .write("sub/inner.json", json!(inner).to_string());
    kit(
        &world,
        json!([include("sub/inner.json"), include("sub/../sub/inner.json")]),
    );

    let files = pack(&world, "").0.files;

    assert_eq!(
        [&files["~/raw"], &files["~/64"], &files["~/85"]],
        [raw, "AAAAAP8=", "zrr"]
    );
}

fn with_imports() -> World {
    let world = World::new();
    let main = "\u{feff}import_code(\"lib/till.gs\") // first\r\nimport_code ( \"lib/co-in.gs\" )\r\
        import_code(\"/lib/own.src\")\n\thalf = n / 2 + \"x://y \n <[HOME]>\" // it\"s\n";
    world.library.write("main.gs", main);
    world.library.write(
        "lib/till.gs",
        "import_code(\"co-in.gs\")\nimport_code(\"b/till.gs\")\nt",
    );
    world.library.write("lib/co-in.gs", "coin = 1\n");
    world.library.write("lib/b/till.gs", "other = 2");
    kit(
        &world,
        json!([{ "type": "source", "path": "~/main.src", "local": "main.gs" }]),
    );
    world
}

#[test]
fn a_source_is_slimmed_and_its_imports_are_flattened_line_for_line() {
    let (effects, _) = pack(&with_imports(), "");

    let calls =
        ["coin", "till2", "till"].map(|it| format!("import_code(\"~/.tmp/src/kit/{it}.src\")"));
    let rest = "\n\nimport_code(\"/lib/own.src\")\nhalf = n / 2 + \"x://y \n ~\"\n";
    assert_eq!(effects.files["~/main.src"], calls.join(";") + rest);
    assert_eq!(effects.files["~/.tmp/src/kit/till.src"], "\n\nt\n");
    assert_eq!(effects.files["~/.tmp/src/kit/till2.src"], "other = 2\n");
    assert!(!effects.types.iter().any(|kind| matches!(kind, 4 | 5)));
}

#[test]
fn find_line_names_the_file_and_line_behind_a_merged_number() {
    let world = with_imports();

    for (number, place) in [
        (1, "lib/co-in.gs:1"),
        (5, "lib/till.gs:3"),
        (9, "main.gs:4"),
    ] {
        let ran = world.ok(&format!("bundle find-line library/main.gs {number}"));
        assert_eq!(ran.out.lines().next(), Some(place));
    }
    let rows = |number| {
        let found = world
            .ok(&format!("bundle find-line library/main.gs {number} --json"))
            .json();
        found["lines"].as_array().unwrap().len()
    };
    assert_eq!([rows("1"), rows("")], [6, 10]);
    world
        .exits(2, "bundle find-line library/main.gs 11")
        .explains(&["no line 11"]);
}

#[test]
fn globs_go_in_written_order_and_tests_can_be_left_out() {
    let world = World::new();
    for name in [
        "t/b",
        "t/a",
        "t/Z",
        "t/.hidden",
        "t/deep/c",
        "t/folder.gs/d",
        "app",
    ] {
        world.library.write(&format!("{name}.gs"), "print 1");
    }
    let blocks = json!([
        { "type": "test", "name": "n", "local": ["t/[b].gs", "t/**.gs", "none/*"] },
        { "type": "test", "contents": "import_code(\"app.gs\")" },
        { "type": "compile", "local": "app.gs", "local-tests": "t/*/?.gs", "target": "~/app" },
    ]);
    kit(&world, blocks);

    let (effects, ran) = pack(&world, "");

    let names: Vec<_> = effects
        .actions()
        .iter()
        .map(|it| it.split(' ').nth(2).unwrap())
        .collect();
    assert_eq!(
        names,
        ["n-b", "n-Z", "n-a", "test", "app-c", "app-d", "~/app"]
    );
    assert!(effects.steps.contains(&"folder ~/.tmp/tests".into()));
    ran.says(&["`none/*`"]);
    assert_eq!(
        pack(&world, "--skip-tests").0.actions(),
        ["build ~/.tmp/src/kit/app.src ~/app"]
    );
}

#[test]
fn an_invalid_block_is_named_by_every_command_and_nothing_is_written() {
    let world = World::new();
    world
        .library
        .link("leak", world.home.write("diary", "private"));
    world.library.write("binary", [255]);
    world.library.write("loop.gs", "import_code(\"loop.gs\")");
    world
        .library
        .write("nosy.gs", "import_code(\"../home/diary\")");
    world.library.write("long.gs", "x".repeat(160_001));
    let local = |kind, local| json!({ "type": kind, "path": "~/x", "local": local });
    let cases = [
        (json!({ "type": "fiel" }), "fiel"),
        (json!({ "type": "folder" }), "`path`"),
        (json!({ "type": "file", "path": "~/x" }), "`contents`"),
        (
            json!({ "type": "file", "path": "~/x", "contents": 5 }),
            "`contents`",
        ),
        (
            json!({ "type": "exec", "cmd": "~/x", "arguments": true }),
            "`arguments`",
        ),
        (
            json!({ "type": "exec", "cmd": "~/x", "arguments": vec!["a"; 255] }),
            "254",
        ),
        (
            json!({ "type": "user", "user": "a_b", "password": "p" }),
            "a_b",
        ),
        (
            json!({ "type": "user", "user": "a", "password": "open sesame" }),
            "`password`",
        ),
        (
            json!({ "type": "chmod", "path": "/", "permissions": "755" }),
            "755",
        ),
        (
            json!({ "type": "chown", "path": "/", "owner": "a", "user": "a" }),
            "`owner`",
        ),
        (
            json!({ "type": "chown", "path": "/", "owner": "a:b", "group": "c" }),
            "two groups",
        ),
        (json!({ "type": "test", "local": "none/*" }), "none/*"),
        (json!({ "type": "test", "local": [] }), "`local`"),
        (
            json!({ "type": "compile", "local": "long.gs", "target": "~/x" }),
            "long.gs",
        ),
        (text("~/./first", ""), "~/first"),
        (text("bare", ""), "bare"),
        (text("/../out", ""), "/../out"),
        (text("~/a b", ""), "a b"),
        (text(&format!("/{}", "n".repeat(129)), ""), "128"),
        (text("/.computer.json", ""), ".computer.json"),
        (text("~/x", &"😀".repeat(80_001)), "160,000"),
        (local("file", "absent"), "absent"),
        (local("file", "binary"), "`encoding`"),
        (local("file", "../home/diary"), "outside"),
        (local("file", "leak"), "outside"),
        (local("source", "nosy.gs"), "outside"),
        (local("source", "loop.gs"), "loop.gs"),
    ];
    for (block, phrase) in cases {
        kit(&world, json!([text("~/first", ""), block]));
        for command in [
            PACK,
            "check library/kit.bundle.json",
            "install kit --root pc",
        ] {
            world
                .exits(2, command)
                .says(&["block 2", phrase])
                .never_says("sesame");
        }
        assert!(!world.top.has("out") && !world.top.has("pc"), "{phrase}");
    }
}

#[test]
fn a_bundle_may_be_saved_as_windows_1252_or_utf_16() {
    let world = World::new();
    let json = json!([text("~/f", "crème")]).to_string();
    world.library.write(
        "kit.bundle.json",
        Vec::from_iter(json.chars().map(|it| it as u8)),
    );
    assert_eq!(pack(&world, "").0.files["~/f"], "crème");

    let wide = Vec::from_iter(
        format!("\u{feff}{json}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes),
    );
    world.library.write("kit.bundle.json", wide);
    assert_eq!(pack(&world, "").0.files["~/f"], "crème");
}

#[test]
fn what_the_game_may_refuse_only_warns() {
    let world = World::bare();
    world
        .top
        .write("odd.gs", "x = 1; import_code (\"/a\")\nprint \"open");
    let mut blocks = vec![
        json!({ "type": "about", "bundle-version": "3" }),
        json!({ "type": "source", "path": "/d".repeat(17), "local": "../odd.gs", "colour": 1 }),
    ];
    blocks.extend((0..251).map(|number| text(&format!("/full/{number}"), "")));
    let user = |number| json!({ "type": "user", "user": format!("u{number}"), "password": "p" });
    blocks.extend((0..16).map(user));
    kit(&world, blocks.into());

    let ran = world.ok(PACK);

    ran.says(&[
        "`bundle-version`",
        "`colour`",
        "outside the bundle's folder",
        "odd.gs:1",
    ]);
    ran.says(&[
        "inside a string",
        "251 entries in /full",
        "16 accounts",
        "17 levels",
    ]);
}
