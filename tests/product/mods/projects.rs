//! Project files: their forms, their versions, and where their files come from.

use crate::support::{mods::*, *};

fn project(id: &str, versions: Value) -> String {
    json!({ "schemaVersion": "1.0.0", "id": id, "name": "Some mod", "versions": versions })
        .to_string()
}

fn placing(hash: &str, downloads: &[String]) -> Value {
    let files = [json!({ "name": "f.jar", "sha256": hash, "downloads": downloads })];
    json!([{ "id": "1", "files": files, "installation": [place("mods", "f.jar")] }])
}

#[test]
fn a_range_takes_the_first_listed_version_that_it_matches() {
    let game = Game::client();
    let listed = [
        "2.0", "1.10", "1.2.3.10", "1.2.3.4", "1.2a", "1.2+b7", "1.2-rc1", "0.3.1", "0.2.5",
    ];
    game.project("lib", &listed.map(|version| (version, json!([]))));
    for (range, expected) in [
        ("*", "2.0"),
        ("1.2", "1.2+b7"),
        ("=1.2.0", "1.2+b7"),
        ("< 1.2", "1.2-rc1"),
        ("<1.2.3", "1.2a"),
        ("1.2.x", "1.2.3.10"),
        ("~1.2.3", "1.2.3.10"),
        ("^1.2", "1.10"),
        ("^0.2.1", "0.2.5"),
        ("0.1 - 1.2.3.4", "1.2.3.4"),
        (">=1, <2 !=1.10", "1.2.3.10"),
        ("9 || v0.3.1", "0.3.1"),
    ] {
        game.script("a", json!([depends("lib", range)]));
        game.ok("plan a")
            .says(&[&format!("Install lib {expected}:")]);
    }
    game.script("a", json!([depends("lib", "1.2+b8")]));
    game.refuses(1, "install a --yes", &["lib", "1.2+b8"]);
}

#[test]
fn minecraft_and_java_are_facts_that_need_no_network() {
    let game = Game::client();
    for (step, code) in [
        (needs("minecraft", ">=1.20 <1.21"), 0),
        (needs("minecraft", json!(["1.19", "1.20.4"])), 0),
        (needs("minecraft", "1.20"), 1),
        (needs("java", ">=1.8"), 0),
        (needs("java", "17.0.2"), 0),
        (needs("java", "1.8"), 1),
        (
            json!({ "type": "conflicts", "specialID": "java", "version": ">16" }),
            1,
        ),
    ] {
        game.script("a", json!([step]));
        game.exits(code, "plan a");
    }
    game.script("a", json!([needs("minecraft", "1.7.10")]));
    game.refuses(1, "install a --yes", &["1.7.10", "1.20.4"]);
    assert!(game.server.log().is_empty());
}

#[test]
fn snapshots_compare_by_date() {
    let game = Game::without_instance();
    game.minecraft("23w31a", &vanilla());
    game.create("--dir game");
    game.script("a", json!([needs("minecraft", "23w31a")]));
    game.ok("plan a");
    assert!(game.server.log().is_empty());
    let dated = [
        ("1.20.2", "2023-09-20T09:00:00+00:00"),
        ("1.20.1", "2023-06-12T13:00:00+00:00"),
    ]
    .map(|(id, time)| json!({ "id": id, "releaseTime": time }));
    game.server.serve(
        "/mojang/mc/game/version_manifest_v2.json",
        json!({ "versions": dated }).to_string(),
    );

    for (range, code, says) in [
        (">1.20.1 <1.20.2", 0, ""),
        (">=1.20.2", 1, "23w31a"),
        (">b9", 1, "date"),
    ] {
        game.script("a", json!([needs("minecraft", range)]));
        game.exits(code, "plan a").says(&[says]);
    }
}

#[test]
fn the_order_of_the_file_decides_what_is_newest_among_the_candidates() {
    let game = Game::client();
    let server_only = json!({ "environment": { "client": false, "server": true } });
    game.library.write(
        "a.modip.json",
        project(
            "a",
            json!([
                { "id": "no-script" },
                { "id": "server", "allowed": server_only, "installation": [] },
                { "id": "autumn", "semver": "1.5.0", "installation": [] },
                { "id": "9", "installation": [] },
            ]),
        ),
    );
    game.library
        .write("none.modip.json", project("none", json!([])));
    game.script("b", json!([depends("a", "^1.2")]));

    game.ok("install a");
    game.ok("install b");

    assert_eq!(game.mods(), "a@autumn b@1");
    assert_eq!(game.status("none"), "unavailable");
}

#[test]
fn files_with_one_id_pool_their_versions_by_date() {
    let game = Game::client();
    let version = |id, year| json!({ "id": id, "releaseDate": format!("{year}-01-01T00:00:00Z"), "installation": [] });
    game.library
        .write("1.modip.json", project("a", json!([version("old", 2020)])));
    game.library.write(
        "2.modip.json",
        project("a", json!([version("new", 2021), version("old", 2020)])),
    );

    game.ok("install a").says(&["2.modip.json"]);

    assert_eq!(game.mods(), "a@new");
}

#[test]
fn a_zip_and_a_bare_script_bring_their_own_files() {
    let game = Game::client();
    let index = project("../odd/id", placing(&sha256("inside").to_uppercase(), &[]));
    game.library.write(
        "any.zip",
        zip(&[("index.modip.json", &index), ("f.jar", "inside")]),
    );
    game.library
        .write("bare.json", json!([place("mods", "g.jar")]).to_string());
    game.library.write("g.jar", "beside");

    game.ok("install ../odd/id bare --offline");

    assert_eq!(game.mods(), "../odd/id@1 bare@1");
    assert_eq!(
        [game.dir.read("mods/f.jar"), game.dir.read("mods/g.jar")],
        ["inside", "beside"]
    );
}

#[test]
fn a_source_that_fails_or_has_the_wrong_hash_gives_way_to_the_next() {
    let game = Game::client();
    let urls = [
        game.server.url("/gone"),
        game.server.serve("/bad", "bad"),
        game.server.serve("/good", "good"),
    ];
    let publish = |hash: &str, urls| {
        game.library
            .write("a.modip.json", project("lantern", placing(hash, urls)))
    };
    game.library.write("f.jar", "stale");

    publish(&sha256("good"), &urls[..2]);
    game.refuses(1, "install lantern --force", &["f.jar", "lantern"]);
    publish("abc", &urls);
    game.ok("check library").says(&["warning"]);
    game.refuses(2, "install lantern --force", &["f.jar", "lantern"]);
    publish(&sha256("good"), &urls);
    game.ok("install lantern");

    assert_eq!(game.dir.read("mods/f.jar"), "good");
}

#[test]
fn a_dependency_is_fetched_from_its_url_only_when_no_library_has_it() {
    let game = Game::client();
    let url = game.server.serve(
        "/far.json",
        project("far", json!([{ "id": "7", "installation": [] }])),
    );
    let by_url = |id| json!([{ "type": "depends", "id": id, "url": url }]);
    game.script("near", json!([]));
    for (id, steps) in [
        ("a", by_url("near")),
        ("b", by_url("far")),
        ("c", by_url("other")),
    ] {
        game.script(id, steps);
    }
    game.script("d", json!([depends("nowhere", "*")]));

    game.ok("install a --yes");
    assert!(game.server.log().is_empty());
    game.ok("install b --yes");

    assert_eq!(game.mods(), "a@1 b@1 far@7 near@1");
    game.refuses(1, "install c --yes", &["other", "far"]);
    game.refuses(1, "install d --yes", &["nowhere"]);
}

#[test]
fn the_drafts_early_spellings_still_install() {
    let game = Game::client();
    let frameworks = json!({ "type": "framework_fork", "preferred": "loom", "framework_steps": { "loom": [], "absent": [] } });
    let sided =
        json!({ "type": "client_server_fork", "client_steps": [frameworks], "server_steps": [] });
    game.library.write("a.modip.json", project("a", json!([{
        "id": "1",
        "game": { "versions": ["1.20.4"] },
        "dependencies": [{ "id": "lib", "version": "1" }, { "id": "extra", "required": false }, { "id": "no", "allowed": false }],
        "installation": [{ "_comment": "nothing" }, sided],
    }])));
    for id in ["lib", "loom", "extra"] {
        game.script(id, json!([]));
    }

    game.ok("check library");
    game.ok("install a --yes").says(&["extra"]);

    assert_eq!(game.mods(), "a@1 lib@1 loom@1");
    assert_eq!(game.forks("a"), json!({ "framework": "loom" }));
}

#[test]
fn unknown_formats_and_obsolete_scripts_are_errors() {
    let world = World::new();
    for text in [
        json!({ "formatType": "modipOther", "formatVersion": 1, "id": "a" }).to_string(),
        json!({ "formatType": "modipModpack", "formatVersion": 2, "id": "a", "versionId": "1", "name": "A" }).to_string(),
        project("a", json!([])).replace("1.0.0", "2.0.0"),
        project("a", json!([{ "id": "1", "installation": { "method": "jarMod" } }])),
        project("a", json!([{ "id": "1", "files": [], "installation": [place("mods", "unlisted")] }])),
    ] {
        world.library.write("a.modip.json", &text);
        world.exits(2, "check library");
        assert_eq!(world.status("a"), "broken", "{text}");
    }
}

#[test]
fn a_description_shows_its_text_and_nothing_hidden_or_malformed() {
    let world = World::new();
    let show = |description: &str| {
        let about = json!({ "schemaVersion": "1.0.0", "id": "a", "name": "A\u{1b}[31m", "description": description, "versions": [] });
        world.library.write("a.modip.json", about.to_string());
        world.ok("show a")
    };

    show("<v1:b>Bright</v1:b> <odd>lamps</odd><invis>secret</invis> <![CDATA[<3]]>")
        .says(&["Bright lamps <3"])
        .never_says("secret")
        .never_says("\u{1b}");
    show("Bright <b>lamps").never_says("Bright");
}

#[test]
fn a_version_file_with_a_syntax_error_is_pointed_out() {
    let world = World::new();
    world.library.write(
        "v.json",
        r#"{"id": "1", "mainClass": "A", "downloads": {"size": NaN}}"#,
    );

    world.exits(2, "check library").says(&["v.json"]);
}
