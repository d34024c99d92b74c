//! Modrinth, played by a loopback server that follows its API's documentation.

use std::collections::HashMap;

use crate::support::{mods::*, *};

pub fn fabric() -> Game {
    let game = Game::without_instance();
    game.serve_loader("fabric");
    game.create("--dir game --loader fabric");
    game
}

fn info(slug: &str) -> Value {
    json!({ "id": slug.to_uppercase(), "slug": slug, "title": slug, "project_type": "mod" })
}

/// A release for Fabric on 1.20.4, published on that day of a month.
pub fn version(game: &Game, slug: &str, number: &str, day: u8) -> Value {
    let name = format!("{slug}-{number}.jar");
    let url = game.server.serve(&format!("/cdn/{name}"), &name);
    let file = |name: &str, primary| json!({ "url": url, "filename": name, "primary": primary, "hashes": { "sha512": sha512(name) } });
    json!({
        "id": format!("{slug}{number}"), "project_id": slug.to_uppercase(), "version_number": number,
        "version_type": "release", "date_published": format!("2024-01-{day:02}T00:00:00Z"),
        "game_versions": ["1.20.4"], "loaders": ["fabric"], "dependencies": [],
        "files": [file("sources.jar", false), file(&name, true)],
    })
}

fn with(mut version: Value, key: &str, value: Value) -> Value {
    version[key] = value;
    version
}

pub fn publish(game: &Game, slug: &str, versions: &[Value]) {
    let id = slug.to_uppercase();
    for key in [slug, &id] {
        game.server
            .serve(&format!("/modrinth/project/{key}"), info(slug).to_string());
    }
    game.server.serve(
        &format!("/modrinth/project/{id}/version"),
        json!(versions).to_string(),
    );
}

pub fn serve_hits(game: &Game, slugs: &[String], total: usize) {
    let hits: Vec<_> = slugs
        .iter()
        .map(|slug| with(info(slug), "downloads", json!(5)))
        .collect();
    game.server.serve(
        "/modrinth/search",
        json!({ "hits": hits, "total_hits": total }).to_string(),
    );
}

#[test]
fn search_is_narrowed_to_the_instance_and_pages_up_to_the_limit() {
    let game = fabric();
    serve_hits(
        &game,
        &(0..100).map(|n| format!("hit{n}")).collect::<Vec<_>>(),
        900,
    );

    let found = game
        .ok("search 'a & b' --modrinth --limit 150 --json")
        .json();

    assert_eq!(found.as_array().unwrap().len(), 150);
    let calls: Vec<_> = game
        .server
        .log()
        .into_iter()
        .filter(|it| it.path.contains("/search"))
        .collect();
    assert_eq!(calls.len(), 2);
    for (call, page) in calls.iter().zip([["0", "100"], ["100", "50"]]) {
        let url = url::Url::parse(&game.server.url(&call.path)).unwrap();
        let query: HashMap<_, _> = url.query_pairs().collect();
        assert_eq!([&query["offset"], &query["limit"]], page);
        assert_eq!(query["query"], "a & b");
        assert_eq!(
            query["facets"],
            r#"[["project_type:mod"],["categories:fabric"],["versions:1.20.4"]]"#
        );
        assert!(call.header("user-agent").unwrap().starts_with("forge-tui/"));
    }
}

#[test]
fn a_rate_limit_is_waited_out_and_a_retired_api_is_named() {
    let game = fabric();
    serve_hits(&game, &["lamp".into()], 1);

    game.server
        .misbehave("/modrinth/search", [Quirk::Status(429)]);
    game.ok("search x --modrinth").says(&["modrinth:lamp"]);
    game.server
        .misbehave("/modrinth/search", [Quirk::Status(410)]);
    game.exits(1, "search x --modrinth").explains(&["retired"]);
}

#[test]
fn the_newest_fitting_release_installs_with_its_dependencies() {
    let game = fabric();
    let related = [
        ("LIB", "required"),
        ("EXTRA", "optional"),
        ("FOE", "incompatible"),
        ("IN", "embedded"),
    ]
    .map(|(id, kind)| json!({ "project_id": id, "version_id": null, "dependency_type": kind }));
    let lamp = |number, day| version(&game, "lamp", number, day);
    publish(
        &game,
        "lamp",
        &[
            with(lamp("b", 9), "version_type", json!("beta")),
            with(lamp("f", 8), "loaders", json!(["forge"])),
            lamp("9", 1),
            with(lamp("2", 5), "dependencies", json!(related)),
        ],
    );
    publish(
        &game,
        "lib",
        &[
            with(
                version(&game, "lib", "2", 2),
                "game_versions",
                json!(["1.21"]),
            ),
            version(&game, "lib", "1", 1),
        ],
    );
    publish(&game, "foe", &[version(&game, "foe", "1", 1)]);
    game.server.serve(
        "/modrinth/projects",
        json!(["lib", "extra", "foe"].map(info)).to_string(),
    );

    game.ok("install modrinth:lamp --yes")
        .says(&["recommends modrinth:extra"]);

    assert_eq!(game.dir.files(), ["mods/lamp-2.jar", "mods/lib-1.jar"]);
    game.refuses(1, "install modrinth:absent", &["absent"]);
    game.ok("install modrinth:foe modrinth:lib --yes");
    assert!(!game.dir.has("mods/lamp-2.jar"));
}

#[test]
fn a_named_build_of_a_dependency_is_preferred_but_not_required() {
    let game = fabric();
    let builds = [version(&game, "lib", "2", 2), version(&game, "lib", "1", 1)];
    publish(&game, "lib", &builds);
    game.server
        .serve("/modrinth/versions", json!(builds).to_string());
    game.server
        .serve("/modrinth/projects", json!([info("lib")]).to_string());
    for (slug, build) in [("a", "lib1"), ("b", "lib2")] {
        let needs =
            json!([{ "project_id": null, "version_id": build, "dependency_type": "required" }]);
        publish(
            &game,
            slug,
            &[with(version(&game, slug, "1", 1), "dependencies", needs)],
        );
        game.ok(&format!("install modrinth:{slug} --yes"));
    }

    assert_eq!(
        game.dir.files(),
        ["mods/a-1.jar", "mods/b-1.jar", "mods/lib-1.jar"]
    );
}

#[test]
fn one_call_checks_every_mod_for_updates() {
    let game = fabric();
    for slug in ["a", "b"] {
        publish(&game, slug, &[version(&game, slug, "1", 1)]);
    }
    game.ok("install modrinth:a modrinth:b");
    let latest = json!({ sha512("a-1.jar"): version(&game, "a", "2", 2), sha512("b-1.jar"): version(&game, "b", "1", 1) });
    game.server
        .serve("/modrinth/version_files/update", latest.to_string());
    let earlier = game.server.log().len();

    game.ok("instance update");

    assert_eq!(game.dir.files(), ["mods/a-2.jar", "mods/b-1.jar"]);
    let calls: Vec<_> = game
        .server
        .log()
        .drain(earlier..)
        .filter(|it| it.path.starts_with("/modrinth"))
        .collect();
    assert_eq!((calls.len(), calls[0].method.as_str()), (1, "POST"));
    let hashes = ["a-1.jar", "b-1.jar"].map(sha512);
    let asked = json!({ "hashes": hashes, "algorithm": "sha512", "loaders": ["fabric"], "game_versions": ["1.20.4"] });
    assert_eq!(
        serde_json::from_slice::<Value>(&calls[0].body).unwrap(),
        asked
    );
}

#[test]
fn an_update_takes_a_release_over_a_later_beta() {
    let game = fabric();
    let [one, two, three] =
        [("1", 1), ("2", 2), ("3", 3)].map(|(number, day)| version(&game, "a", number, day));
    let beta = with(three, "version_type", json!("beta"));
    publish(&game, "a", std::slice::from_ref(&one));
    game.ok("install modrinth:a");
    publish(&game, "a", &[beta.clone(), two, one]);
    let latest = json!({ sha512("a-1.jar"): beta, sha512("a-2.jar"): beta });
    game.server
        .serve("/modrinth/version_files/update", latest.to_string());

    game.ok("instance update");

    assert_eq!(game.dir.files(), ["mods/a-2.jar"]);
    game.ok("instance update").says(&["up to date"]);
}

#[test]
fn a_jar_of_the_users_or_a_packs_that_is_the_same_mod_is_pointed_out_and_left_alone() {
    let game = fabric();
    for slug in ["a", "b"] {
        publish(&game, slug, &[version(&game, slug, "2", 2)]);
    }
    game.dir.write("mods/by-hand.jar", "a-1.jar");
    // The look-up is only advice, so a failed one stops nothing.
    game.server.serve("/modrinth/version_files", "not JSON");
    game.ok("install modrinth:b").never_says("by-hand");
    let known = json!({ sha512("a-1.jar"): version(&game, "a", "1", 1) });
    game.server
        .serve("/modrinth/version_files", known.to_string());

    game.ok("install modrinth:a")
        .says(&["mods/by-hand.jar is a 1"]);

    assert_eq!(
        game.dir.files(),
        ["mods/a-2.jar", "mods/b-2.jar", "mods/by-hand.jar"]
    );
    let asked = game
        .server
        .requests("/modrinth/version_files")
        .pop()
        .unwrap()
        .body;
    let hashes = &serde_json::from_slice::<Value>(&asked).unwrap()["hashes"];
    assert_eq!(*hashes, json!([sha512("a-1.jar")]));

    game.library.write("pack/packed.jar", "a-1.jar");
    game.script("pack", json!([place("mods", "packed.jar")]));
    game.ok("install pack");
    game.ok("install modrinth:a")
        .says(&["pack's mods/packed.jar is a 1"]);
}
