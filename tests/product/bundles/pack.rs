//! The packed text, as the in-game importer would read it.

use base64::Engine;
use proptest::{prelude::*, test_runner::RngSeed};

use crate::{
    bundles::{
        decoder::{Effects, decode, stream},
        greyscript,
        reading::{PACK, kit, pack, text},
    },
    support::{terminal::*, *},
};

/// The original's effects for a sample and ours, which must not depend on compression.
fn theirs_and_ours(name: &str) -> (Effects, Effects) {
    let (world, folder) = (World::bare(), samples().path("bundles"));
    let read = |form| Folder(folder.clone()).read(&format!("{name}.{form}.txt"));
    let [plain, small] = ["", "--compress"].map(|option| {
        world.ok(&format!(
            "bundle pack '{}/{name}.bundle.json' -o out {option}",
            folder.display()
        ));
        world.top.read("out")
    });
    assert_eq!(
        stream(&read("plain")),
        stream(&read("compressed")),
        "{name}"
    );
    assert_eq!(stream(&plain), stream(&small), "{name}");
    let has_more_to_do = name.starts_with("lighthouse");
    assert!(
        has_more_to_do || small.len() <= read("compressed").len(),
        "{name}"
    );
    (decode(&read("compressed")), decode(&plain))
}

fn folders(effects: &Effects) -> std::collections::BTreeSet<&str> {
    effects
        .steps
        .iter()
        .filter_map(|step| step.strip_prefix("folder "))
        .collect()
}

#[test]
#[ignore = "needs samples"]
fn bundles_of_files_have_the_effects_that_the_original_gives_them() {
    for name in ["postcard/postcard", "pantry/pantry", "village"] {
        let (theirs, ours) = theirs_and_ours(name);

        assert_eq!(folders(&ours), folders(&theirs), "{name}");
        assert_eq!(
            (&ours.files, ours.actions()),
            (&theirs.files, theirs.actions()),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs samples"]
fn accounts_match_the_original_but_for_the_removals_that_it_drops() {
    let (theirs, mut ours) = theirs_and_ours("lighthouse/lighthouse");

    let remover = ours.files.remove("~/.tmp/forgestep0.src").unwrap();
    let removals = [
        "leave relief coast",
        "file ~/.tmp/forgestep0.src",
        "build ~/.tmp/forgestep0.src ~/.tmp/forgestep0",
        "launch ~/.tmp/forgestep0",
    ];
    assert!(remover.contains("get_shell.host_computer.delete_user(\"relief\", 1)"));
    assert_eq!(
        (folders(&ours), &ours.files),
        (folders(&theirs), &theirs.files)
    );
    assert_eq!(ours.actions(), [&theirs.actions()[..], &removals].concat());
}

#[test]
#[ignore = "needs samples"]
fn programs_match_the_original_but_for_scratch_names_and_blanks() {
    let (theirs, ours) = theirs_and_ours("abacus/abacus");

    // Each source's path gives way to its lines, with the imports pasted in.
    let programs = |effects: &Effects, added_lines: usize| {
        let source = |path: &str| Some(effects.files.get(path)?[added_lines..].trim_end());
        let line = |line: &str| {
            let import = line
                .strip_prefix("import_code(\"")
                .and_then(|it| it.strip_suffix("\")"));
            import
                .map_or(line.trim_end(), |path| source(path).unwrap())
                .to_owned()
        };
        let word = |word: &str| {
            source(word)
                .unwrap_or(word)
                .lines()
                .map(line)
                .collect::<Vec<_>>()
        };
        let words = |step: &&str| step.split(' ').map(word).collect::<Vec<_>>();
        effects.actions().iter().map(words).collect::<Vec<_>>()
    };
    assert_eq!(programs(&ours, 0), programs(&theirs, 1));
    assert_eq!(ours.files.len(), theirs.files.len());
    assert!(theirs.types.contains(&4) && !ours.types.contains(&4));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..ProptestConfig::default()
    })]

    #[test]
    fn compression_round_trips(
        words in prop::collection::vec("[\\x00-\\x7fé-ÿあ-ん]{1,20}", 1..12),
        picks in prop::collection::vec(0..12usize, 200..600),
    ) {
        let world = World::new();
        let contents: String = picks.iter().map(|pick| &*words[pick % words.len()]).collect();
        kit(&world, json!([text("~/f", &contents)]));

        let (effects, ran) = pack(&world, "--compress --json");

        prop_assert_eq!(&ran.json()["compressed"], true);
        prop_assert_eq!(&effects.files["~/f"], &contents);
    }
}

#[test]
fn compression_halves_100_kb_of_greyscript_and_gives_the_same_text_each_time() {
    let world = World::new();
    greyscript::write_bundle(&world.library.0, 10);

    let [plain, small, again] = ["", "--compress", "--compress"].map(|option| {
        world.ok(&format!("bundle pack tools -o out {option}"));
        world.top.read("out")
    });

    assert!(
        small.len() * 2 < plain.len(),
        "{} of {}",
        small.len(),
        plain.len()
    );
    assert!(stream(&small) == stream(&plain) && small == again);
}

#[test]
fn a_small_bundle_stays_plain_and_is_never_written_over_by_its_pack() {
    let world = World::new();
    kit(&world, json!([text("~/hi.txt", "ahoy")]));

    world
        .exits(2, "bundle pack kit -o library/kit.bundle.json")
        .explains(&["bundle itself"]);
    let (effects, ran) = pack(&world, "--compress");

    assert_eq!(effects.steps, ["folder ~/.tmp", "file ~/hi.txt"]);
    ran.says(&["so it is plain"]).never_says("as root");
}

#[test]
fn long_and_wide_texts_arrive_whole_and_a_long_pack_is_split() {
    let world = World::new();
    let (long, wide) = ("0123456789".repeat(16_000), "añあ".repeat(15_000));
    kit(
        &world,
        json!([text("~/long", &long), text("~/wide", &wide)]),
    );
    for name in ["out.2", "out.4", "out.04", "out.2024"] {
        world.top.write(name, "earlier");
    }

    let (effects, ran) = pack(&world, "");

    assert!(effects.files["~/long"] == long && effects.files["~/wide"] == wide);
    assert_eq!(world.top.read("out.0").len(), 160_000);
    assert!(world.top.read("out.0") + &world.top.read("out.1") == world.top.read("out"));
    assert!(!world.top.has("out.2") && !world.top.has("out.4"));
    assert!(world.top.has("out.04") && world.top.has("out.2024"));
    ran.says(&["--compress", "import pack0.txt pack1.txt"]);

    kit(&world, json!([text("~/face", "😀")]));
    world.exits(2, PACK).explains(&["~/face", "U+1F600"]);
    kit(&world, json!([]));
    world.ok(PACK);
    assert!(!world.top.has("out.0") && !world.top.has("out.1"));
}

#[test]
fn folders_are_copied_and_moved_file_by_file_and_deleted_by_a_program() {
    let world = World::new();
    let blocks = json!([
        text("~/a/s/f", "1"),
        { "type": "copy", "from": "~/a", "to": "/b" },
        { "type": "move", "from": "~/a", "to": "~/c" },
        { "type": "move", "from": "~/c/s/f", "to": "~/a/back" },
        { "type": "delete", "path": "~/c/s" },
    ]);
    kit(&world, blocks);

    let (effects, ran) = pack(&world, "");

    let run = |it| format!("file {it}.src, build {it}.src {it}, launch {it}");
    let expected = format!(
        "folder ~/.tmp, folder ~/a, folder ~/a/s, file ~/a/s/f, folder /b, folder /b/s, \
         copy ~/a/s/f /b/s/f, folder ~/c, folder ~/c/s, move ~/a/s/f ~/c/s/f, {}, \
         folder ~/a, move ~/c/s/f ~/a/back, {}",
        run("~/.tmp/forgestep0"),
        run("~/.tmp/forgestep1")
    );
    assert_eq!(effects.steps.join(", "), expected);
    let first = &effects.files["~/.tmp/forgestep0.src"];
    assert!(first.find("File(\"~/a/s\")").unwrap() < first.find("File(\"~/a\")").unwrap());
    assert!(effects.files["~/.tmp/forgestep1.src"].contains("File(\"~/c/s\")"));
    ran.says(&["only the files that the bundle has put there"]);
}

#[test]
fn a_folder_operation_that_cannot_work_is_not_packed() {
    let world = World::new();
    for (block, phrase) in [
        (
            json!({ "type": "delete", "path": "~/a" }),
            "still holds ~/a/f",
        ),
        (
            json!({ "type": "copy", "from": "~/a", "to": "~/a/b" }),
            "lies inside",
        ),
        (
            json!({ "type": "copy", "from": "~/a", "to": "~/g" }),
            "both a file and a folder",
        ),
    ] {
        kit(&world, json!([text("~/a/f", ""), text("~/g", ""), block]));

        world.exits(2, PACK).explains(&[phrase]);

        assert!(!world.top.has("out"));
    }
}

fn has_copied(terminal: &Terminal, text: &str) -> bool {
    let codes = format!(
        "\x1b]52;c;{}\x07",
        base64::engine::general_purpose::STANDARD.encode(text)
    );
    String::from_utf8_lossy(&terminal.bytes).contains(&codes)
}

#[test]
fn copy_sends_the_text_to_the_terminals_clipboard() {
    let world = World::new();
    kit(&world, json!([text("~/hi.txt", "ahoy")]));
    let mut terminal = world.terminal(&format!("{PACK} --copy"));

    assert_eq!(terminal.shows("Notepad").exit(), 0);

    assert!(has_copied(&terminal, &world.top.read("out")));
}

#[test]
fn the_interface_packs_a_bundle_and_copies_it() {
    let world = World::new();
    kit(
        &world,
        json!([text("~/hi.txt", "ahoy"), { "type": "test", "contents": "print 1" }]),
    );
    let mut terminal = world.terminal("");

    terminal
        .shows("Bundles")
        .press(&["4"])
        .shows("> kit")
        .press(&[ENTER]);
    terminal
        .choose("Pack for the game")
        .choose("Plain, without its tests");
    terminal
        .shows("kit is packed")
        .shows("[Copy to clipboard]")
        .press(&[ENTER]);

    let packed = world.data().read("packs/kit.txt");
    terminal.until("the clipboard request", |terminal| {
        has_copied(terminal, &packed)
    });
    assert_eq!(decode(&packed).steps, ["folder ~/.tmp", "file ~/hi.txt"]);
}
