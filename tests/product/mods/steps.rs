//! What each kind of step does, and what it refuses.

use crate::support::{mods::*, *};

#[test]
fn files_are_placed_and_zips_merge_without_losing_their_top_folder() {
    let game = Game::client();
    game.dir.write("config/mine", "mine");
    game.zip("a", "a.zip", &[("top/one", "1"), ("top\\two", "2")]);
    game.script(
        "a",
        json!([
            place(".", "root"),
            place("x/y", "deep"),
            extract("config", "a.zip")
        ]),
    );

    game.ok("install a");

    assert_eq!(
        game.dir.files(),
        [
            "config/mine",
            "config/top/one",
            "config/top/two",
            "root",
            "x/y/deep"
        ]
    );
    assert_eq!(game.root("a").0, game.dir.0);
}

#[test]
fn a_directory_that_is_not_plainly_inside_the_game_is_refused() {
    let game = Game::client();
    for directory in ["", "./mods", "a/../b", "..", "/abs", "C:/x", "a\\b"] {
        game.script("bad", json!([place(directory, "f")]));
        game.refuses(2, "install bad", &["bad"]);
    }
    game.script("bad", json!([place("mods", "sub/f")]));
    game.refuses(2, "install bad", &["bad", "sub/f"]);
}

#[test]
fn a_zip_entry_that_escapes_or_is_a_link_refuses_the_job() {
    let game = Game::client();
    for (entry, name) in [
        (file("../out", ""), "../out"),
        (file("..\\out", ""), "out"),
        (file("a/../b", ""), "a/../b"),
        (file("/abs", ""), "/abs"),
        (link("ln", "good"), "ln"),
    ] {
        game.library
            .write("bad/z.zip", Format::Zip.pack(&[file("good", ""), entry]));
        game.script("bad", json!([place("mods", "f"), extract(".", "z.zip")]));
        game.refuses(2, "install bad", &["bad", name]);
    }
}

#[test]
fn jar_mods_apply_in_order_and_drop_only_signatures_and_their_own_manifests() {
    let game = Game::client();
    for (id, step) in [
        ("one", jar_mod("m.zip")),
        ("two", ordered(jar_mod("m.zip"), "after", "absent")),
        ("early", ordered(jar_mod("m.zip"), "before", "one")),
    ] {
        let signed = [
            ("META-INF/M.RSA", ""),
            ("META-INF/SIG-M", ""),
            ("META-INF/MANIFEST.MF", id),
        ];
        game.zip(
            id,
            "m.zip",
            &[&signed[..], &[("a.class", id), (id, "")]].concat(),
        );
        game.script(id, json!([step]));
        game.ok(&format!("install {id}"));
    }

    let jar = unzip(&game.jar());

    let names: Vec<_> = jar.keys().collect();
    assert_eq!(
        names,
        [
            MANIFEST.0,
            "META-INF/services/s",
            "a.class",
            "early",
            "one",
            "two"
        ]
    );
    assert_eq!([&jar["a.class"], &jar[MANIFEST.0]], ["two", MANIFEST.1]);
    game.ok("uninstall two");
    assert_eq!(unzip(&game.jar())["a.class"], "one");
}

#[test]
fn a_bundled_server_takes_no_jar_mod() {
    let game = Game::without_instance();
    game.minecraft("1.20.4", &zip(&[MANIFEST, ("META-INF/versions.list", "")]));
    game.create("--server --dir game");
    game.zip("patch", "m.zip", &[("a.class", "")]);
    game.script("patch", json!([jar_mod("m.zip")]));

    game.refuses(1, "install patch", &["patch"]);
}

#[test]
fn libraries_are_sorted_among_mojangs_with_one_copy_of_each() {
    for (steps, expected) in [
        (json!([library("m:a:1")]), "mojang:one:1 mojang:two:1 m:a:1"),
        (
            json!([ordered(library("m:a:1"), "before", "mojang:two")]),
            "mojang:one:1 m:a:1 mojang:two:1",
        ),
        (
            json!([ordered(library("m:a:1"), "before", "mojang:one:9")]),
            "mojang:one:1 mojang:two:1 m:a:1",
        ),
        (
            json!([ordered(library("m:a:1"), "after", "m:b"), library("m:b:1")]),
            "mojang:one:1 mojang:two:1 m:b:1 m:a:1",
        ),
        (
            json!([library("mojang:one:1.10"), library("mojang:two:0.9")]),
            "mojang:one:1.10 mojang:two:1",
        ),
    ] {
        let game = Game::client();
        game.script("a", steps);
        game.ok("install a");
        assert_eq!(
            game.show()["classpath"],
            json!(expected.split(' ').collect::<Vec<_>>())
        );
    }
}

#[test]
fn a_library_fetches_only_what_this_system_uses_and_checks_its_sha1() {
    let game = Game::server();
    let served = |path: &str| json!({ "url": game.server.serve(path, path), "sha1": sha1(path) });
    let step = |library| json!({ "type": "addClasspathLibrary", "library": library });
    let mac = json!([{ "action": "allow", "os": { "name": "osx" } }]);
    game.script("a", json!([
        step(json!({ "name": "m:mac:1", "rules": mac, "downloads": { "artifact": served("/mac") } })),
        step(json!({ "name": "m:gl:1", "natives": { "linux": "l${arch}", "osx": "o" }, "downloads": {
            "artifact": served("/gl"), "classifiers": { "l64": served("/l"), "o": served("/o") } } })),
    ]));
    let wrong = json!({ "url": game.server.serve("/w", "w"), "sha1": sha1("other") });
    game.script(
        "b",
        json!([step(
            json!({ "name": "m:w:1", "downloads": { "artifact": wrong } })
        )]),
    );

    game.ok("install a");

    assert_eq!(game.show()["classpath"], json!(["m:gl:1"]));
    assert_eq!(
        ["/mac", "/gl", "/l", "/o"].map(|it| game.server.requests(it).len()),
        [0, 1, 1, 0]
    );
    game.refuses(1, "install b", &["w-1.jar"]);
}

#[test]
fn a_cycle_in_the_order_names_its_members_even_when_forced() {
    let (before, jar) = (
        |step, other| ordered(step, "before", other),
        || jar_mod("m.zip"),
    );
    for (first, second) in [
        (before(jar(), "second"), before(jar(), "first")),
        (
            before(library("m:a:1"), "m:b"),
            before(library("m:b:1"), "m:a"),
        ),
    ] {
        let game = Game::client();
        for (id, step) in [("first", first), ("second", second)] {
            game.zip(id, "m.zip", &[("x", "")]);
            game.script(id, json!([step]));
        }
        game.ok("install first");
        game.refuses(1, "install second --force --yes", &["first", "second"]);
    }
}

#[test]
fn main_classes_chain_in_whichever_order_uses_them_all() {
    let game = Game::client();
    game.script(
        "last",
        json!([main_class(&["game.Client", "Middle"], "Last")]),
    );
    game.script("middle", json!([main_class(&["game.Client"], "Middle")]));
    game.script("tail", json!([main_class(&["Last"], "Tail")]));
    game.script("rival", json!([main_class(&["game.Client"], "Rival")]));

    game.ok("install last");
    game.ok("install middle");
    assert_eq!(game.show()["mainClass"], "Last");
    game.ok("install tail");

    assert_eq!(game.show()["mainClass"], "Tail");
    game.refuses(1, "install rival --force", &["rival", "middle"]);
    game.refuses(1, "uninstall last --yes", &["tail"]);
}

#[test]
fn the_side_picks_its_own_steps_and_fetches_no_others() {
    for (game, side, class) in [
        (Game::client(), "c", "game.Client"),
        (Game::server(), "s", "game.Server"),
    ] {
        let (client, server) = ([place(".", "c")], [place(".", "s")]);
        game.script(
            "a",
            json!([{ "type": "clientServerFork", "clientSteps": client, "serverSteps": server }]),
        );

        game.ok("install a");

        assert_eq!(game.dir.files(), [side]);
        assert_eq!(game.server.log().len(), 1);
        assert_eq!(
            (&game.show()["mainClass"], game.forks("a")),
            (&json!(class), json!({}))
        );
    }
}

#[test]
fn a_faulty_step_in_any_branch_breaks_the_project() {
    let game = Game::client();
    let same = || fork("same", &[("x", json!([]))]);
    for step in [
        json!({ "type": "runShell" }),
        json!({ "type": "placeInDirectory", "file": "f" }),
        json!({ "type": "depends" }),
        json!({ "type": "depends", "id": "a", "specialID": "java" }),
        json!({ "type": "depends", "specialID": "python" }),
        json!({ "type": "depends", "specialID": "java", "url": "https://elsewhere.example/a" }),
        json!({ "type": "setMainClass", "from": "game.Client", "to": "X" }),
        json!({ "type": "clientServerFork", "clientSteps": [] }),
        json!({ "type": "fork", "id": "f", "branches": { "x": { "label": "X" } } }),
        fork("empty", &[]),
        fork("outer", &[("x", json!([]))]),
        fork("inner", &[("x", json!([same(), same()]))]),
        library("a:b"),
        library("a:b:c:d"),
        library("a:..:1"),
        library("a/b:c:1"),
    ] {
        game.script(
            "bad",
            json!([fork(
                "outer",
                &[("fine", json!([])), ("not", json!([step]))]
            )]),
        );
        assert_eq!(game.status("bad"), "broken", "{step}");
        game.exits(2, "check library");
        game.exits(2, "install bad --set outer=fine");
    }
}
