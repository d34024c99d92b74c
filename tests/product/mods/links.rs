//! Projects that no library lists, which a dependency's `url` leads to.

use crate::support::{mods::*, *};

/// The project `far`, whose versions each have a fork.
fn far(versions: &[&str]) -> String {
    let steps = [fork("tone", &[("warm", json!([])), ("cold", json!([]))])];
    let versions = versions
        .iter()
        .map(|id| json!({ "id": id, "installation": steps }));
    json!({ "schemaVersion": "1.0.0", "id": "far", "versions": Vec::from_iter(versions) })
        .to_string()
}

fn at(url: &str, version: &str) -> Value {
    json!({ "type": "depends", "id": "far", "version": version, "url": url })
}

#[test]
fn a_dependency_that_cannot_be_fetched_rules_out_only_what_needs_it() {
    let game = Game::client();
    let dead = json!([at(&game.server.url("/gone.json"), "*")]);
    game.project("a", &[("2", dead.clone()), ("1", json!([]))]);
    game.script(
        "b",
        json!([fork(
            "look",
            &[("fancy", dead.clone()), ("plain", json!([]))]
        )]),
    );
    game.script("c", dead);

    game.ok("install a").says(&["not 2", "gone.json", "404"]);
    game.ok("instance update").says(&["not 2", "gone.json"]);
    game.ok("install b")
        .says(&["PLAIN is the only choice", "gone.json"]);

    assert_eq!(game.mods(), "a@1 b@1");
    game.refuses(1, "install c --yes", &["far", "gone.json", "404"]);
}

#[test]
fn one_mods_url_serves_another_that_gives_none() {
    let game = Game::client();
    let url = game.server.serve("/far.json", far(&["1"]));
    game.project(
        "a",
        &[
            ("2", json!([depends("b", "*"), at(&url, "*")])),
            ("1", json!([])),
        ],
    );
    game.script("b", json!([depends("far", "*")]));

    game.ok("install a --yes --set far/tone=warm");

    assert_eq!(game.mods(), "a@2 b@1 far@1");
}

#[test]
fn a_fetched_project_stays_with_the_instance_and_is_updated_from_its_url() {
    let game = Game::client();
    let url = game.server.serve("/far.json", far(&["2", "1"]));
    game.script("a", json!([at(&url, "*")]));
    game.script("old", json!([depends("far", "1")]));
    game.ok("install a --yes --set far/tone=warm");
    game.ok("clean --cache");

    game.ok("install far --set tone=cold --offline");
    assert_eq!(game.forks("far"), json!({ "tone": "cold" }));
    game.ok("install old --yes --offline");
    assert_eq!(game.mods(), "a@1 far@1 old@1");

    game.ok("uninstall old");
    game.server.serve("/far.json", far(&["3", "2", "1"]));
    game.ok("instance update");
    assert_eq!(game.mods(), "a@1 far@3");

    game.server.serve("/far.json", far(&["4", "3"]));
    game.script("new", json!([depends("far", "4")]));
    game.ok("install new --yes");
    assert_eq!(game.mods(), "a@1 far@4 new@1");
}

#[test]
fn a_relative_url_leads_to_a_file_of_the_library() {
    let game = Game::client();
    game.script("a", json!([at("../parts/far%20away.json", "*")]));
    game.refuses(1, "install a --yes", &["far away.json"]);
    game.library
        .write("parts/far away.json", far(&["1"]).replace("far", "other"));
    game.refuses(1, "install a --yes", &["far", "other"]);
    game.library.write("parts/far away.json", far(&["1"]));

    game.ok("install a --yes --set far/tone=warm");
    game.library.write("parts/far away.json", far(&["2", "1"]));
    game.ok("instance update");

    assert_eq!(game.mods(), "a@1 far@2");
}
