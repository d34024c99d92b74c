//! MODIP modpacks, their update lists, and `.mrpack`.

use crate::support::{mods::*, *};

fn modip(version: &str, more: Value, files: &[(&str, &str)]) -> Vec<u8> {
    let mut index = json!({
        "formatType": "modipModpack", "formatVersion": 1, "id": "pack", "name": "Pack",
        "versionId": version, "dependencies": { "minecraft": "1.20.4" }, "files": [],
    });
    index
        .as_object_mut()
        .unwrap()
        .extend(more.as_object().unwrap().clone());
    zip(&[&[("index.modip.json", index.to_string().as_str())], files].concat())
}

fn mrpack(game: &Game, dependencies: Value, entries: &[Value], files: &[(&str, &str)]) {
    let index = json!({
        "formatVersion": 1, "game": "minecraft", "versionId": "1", "name": "Cosy",
        "dependencies": dependencies, "files": entries,
    });
    let index = index.to_string();
    game.library.write(
        "cosy.mrpack",
        zip(&[&[("modrinth.index.json", index.as_str())], files].concat()),
    );
}

/// A file of a `.mrpack` that holds `name`.
fn entry(game: &Game, name: &str, client: &str, server: &str) -> Value {
    game.server.serve(&format!("/cdn/{name}"), name);
    json!({
        "path": format!("mods\\{name}"),
        "hashes": { "sha1": sha1(name), "sha512": sha512(name) },
        "env": { "client": client, "server": server },
        "downloads": [format!("https://cdn.modrinth.com/{name}")],
        "fileSize": name.len(),
    })
}

#[test]
fn a_modip_pack_brings_its_loader_its_sides_files_and_then_its_overrides() {
    let game = Game::client();
    game.serve_loader("fabric");
    let url = game.server.serve("/f", "f");
    let listed = |path, client| json!({ "path": path, "sha256": sha256("f"), "downloads": [url], "env": { "client": client, "server": true } });
    let more = json!({
        "dependencies": { "minecraft": "1.20.4", "fabric-loader": "0.15" },
        "files": [listed("mods/it's a..b.jar", true), listed("mods/server.jar", false), listed("cfg", true)],
    });
    game.library
        .write("p.zip", modip("1", more, &[("overrides/cfg", "tuned")]));

    game.ok("install pack --yes");

    assert_eq!(game.mods(), "framework-fabric-loader@0.15 pack@1");
    assert_eq!(game.dir.files(), ["cfg", "mods/it's a..b.jar"]);
    assert_eq!(game.dir.read("cfg"), "tuned");
}

#[test]
fn a_pack_moves_forward_by_its_update_list_and_never_back() {
    let game = Game::client();
    let more = || json!({ "updates": game.server.url("/updates") });
    let publish = |versions: &[&str]| {
        let listed = versions.iter().map(|id| {
            let zip = modip(id, more(), &[(&format!("overrides/v{id}"), "")]);
            json!({ "id": id, "name": id, "releaseDate": format!("202{id}-01-01T00:00:00Z"), "downloads": [game.server.serve(&format!("/{id}.zip"), zip)] })
        });
        let list = json!({ "formatType": "modipUpdates", "formatVersion": 1, "versions": listed.collect::<Vec<_>>() });
        game.server.serve("/updates", list.to_string());
    };
    game.library
        .write("p.zip", modip("2", more(), &[("overrides/v2", "")]));
    game.ok("install pack");

    publish(&["1"]);
    game.ok("instance update").says(&["up to date"]);
    publish(&["1", "2", "3"]);
    game.ok("instance update");
    assert_eq!(game.dir.files(), ["v3"]);
    game.ok("instance update").says(&["up to date"]);

    game.ok("install pack --version 1");
    assert_eq!(game.dir.files(), ["v1"]);
}

#[test]
fn a_packs_relative_urls_start_from_wherever_it_came_from() {
    let game = Game::client();
    let list = |id: &str, url: &str| {
        let versions = [json!({ "id": id, "downloads": [url] })];
        json!({ "formatType": "modipUpdates", "formatVersion": 1, "versions": versions })
            .to_string()
    };
    game.library.write(
        "packs/p.zip",
        modip("1", json!({ "updates": "news/list.json" }), &[]),
    );
    game.ok("install pack");

    game.library
        .write("packs/news/two.pack", modip("2", json!({}), &[]));
    game.library
        .write("packs/news/list.json", list("2", "two.pack"));
    game.ok("instance update");
    assert_eq!(game.mods(), "pack@2");

    let files = [json!({ "path": "f", "sha256": sha256("far"), "downloads": ["files/f"] })];
    let url = game
        .server
        .serve("/v/3.zip", modip("3", json!({ "files": files }), &[]));
    game.server.serve("/v/files/f", "far");
    game.library.write("packs/news/list.json", list("3", &url));
    game.ok("instance update");
    assert_eq!(game.dir.read("f"), "far");
}

#[test]
fn an_update_list_that_is_gone_holds_no_other_mod_back() {
    let game = Game::client();
    game.library.write(
        "p.zip",
        modip("1", json!({ "updates": game.server.url("/gone") }), &[]),
    );
    game.script("a", json!([]));
    game.ok("install pack a");
    game.project("a", &[("2", json!([]))]);

    game.ok("instance update")
        .says(&["cannot look for updates of Pack"]);

    assert_eq!(game.mods(), "a@2 pack@1");
}

#[test]
fn an_mrpack_follows_the_side_and_lays_its_overrides_on_top() {
    for (game, side, files) in [
        (Game::client(), "client", ["cfg", "mods/c.jar"]),
        (Game::server(), "server", ["cfg", "mods/s.jar"]),
    ] {
        let entries = [
            entry(&game, "c.jar", "required", "unsupported"),
            entry(&game, "s.jar", "unsupported", "required"),
        ];
        let overrides = [
            ("client-overrides/cfg", "client"),
            ("server-overrides/cfg", "server"),
            ("overrides/cfg", "both"),
        ];
        mrpack(
            &game,
            json!({ "minecraft": "1.20.4" }),
            &entries,
            &overrides,
        );

        game.ok("install cosy");

        assert_eq!(game.dir.files(), files);
        assert_eq!(game.dir.read("cfg"), side);
    }
}

#[test]
fn optional_files_are_asked_left_out_by_yes_and_remembered() {
    let game = Game::client();
    let entries = ["a.jar", "b.jar"].map(|name| entry(&game, name, "optional", "optional"));
    mrpack(&game, json!({ "minecraft": "1.20.4" }), &entries, &[]);

    game.refuses(3, "install cosy", &["a.jar", "b.jar"]);
    game.ok("install cosy --yes --set a.jar=yes");
    game.ok("install cosy");

    assert_eq!(game.dir.files(), ["mods/a.jar"]);
    assert_eq!(game.forks("cosy"), json!({ "a.jar": "yes", "b.jar": "no" }));
}

#[test]
fn a_pack_that_does_not_fit_or_is_unsafe_changes_nothing() {
    let game = Game::client();
    for (dependencies, word) in [
        (json!({ "minecraft": "1.19" }), "1.19"),
        (json!({ "minecraft": "1.20.4", "mystery": "1" }), "mystery"),
        (json!({ "minecraft": "1.20.4", "neoforge": "20" }), "Prism"),
    ] {
        mrpack(&game, dependencies, &[], &[]);
        game.refuses(1, "install cosy --yes", &[word]);
    }
    game.server.serve("/elsewhere/a.jar", "a.jar");
    for (key, value, code, word) in [
        ("path", json!("..\\a.jar"), 2, "a.jar"),
        ("path", json!("/a.jar"), 2, "a.jar"),
        ("path", json!("C:/a.jar"), 2, "a.jar"),
        (
            "hashes",
            json!({ "sha1": sha1("a.jar"), "sha512": sha512("other") }),
            1,
            "a.jar",
        ),
        (
            "downloads",
            json!(["https://elsewhere.example/a.jar"]),
            3,
            "elsewhere.example",
        ),
    ] {
        let mut entry = entry(&game, "a.jar", "required", "required");
        entry[key] = value;
        mrpack(&game, json!({ "minecraft": "1.20.4" }), &[entry], &[]);
        game.refuses(code, "install cosy", &[word]);
    }
    game.ok("install cosy --yes");
}

#[test]
fn a_server_is_warned_of_mods_that_are_only_for_clients() {
    let game = Game::server();
    mrpack(
        &game,
        json!({ "minecraft": "1.20.4" }),
        &[entry(&game, "a.jar", "required", "required")],
        &[],
    );
    game.server.serve(
        "/modrinth/version_files",
        json!({ sha512("a.jar"): { "project_id": "P" } }).to_string(),
    );
    game.server.serve(
        "/modrinth/projects",
        json!([{ "id": "P", "title": "Shiny", "server_side": "unsupported" }]).to_string(),
    );

    game.ok("install cosy").says(&["Shiny", "server"]);
}
