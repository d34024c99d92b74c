//! Which versions are chosen, and what happens to the mods already there.

use crate::support::{mods::*, *};

fn versions(game: &Game, id: &str, all: &[&str]) {
    game.project(
        id,
        &all.iter()
            .map(|version| (*version, json!([])))
            .collect::<Vec<_>>(),
    );
}

#[test]
fn other_projects_change_only_with_consent_and_recommendations_never() {
    let game = Game::client();
    game.script(
        "a",
        json!([
            depends("b", "*"),
            recommends("extra"),
            recommends("unknown")
        ]),
    );
    game.script("b", json!([depends("a", "*")]));
    game.script("extra", json!([]));

    game.refuses(3, "install a", &["Install b 1", "--yes"]);
    game.ok("install a --yes").says(&["recommends extra"]);

    assert_eq!(game.mods(), "a@1 b@1");
}

#[test]
fn an_older_version_is_taken_with_the_reason() {
    let game = Game::client();
    game.project(
        "a",
        &[("2", json!([needs("minecraft", "1.21")])), ("1", json!([]))],
    );

    game.refuses(1, "install a --version 2", &["1.21"]);
    game.refuses(2, "install a --version 7", &["7"]);
    game.ok("install a").says(&["not 2", "1.21"]);

    assert_eq!(game.mods(), "a@1");
}

#[test]
fn installed_mods_stay_then_move_up_then_down_and_only_then_go() {
    for (newest, older, expected) in [
        (depends("lib", "*"), depends("lib", "*"), "a@2 lib@2 user@1"),
        (
            conflicts("lib", "2"),
            conflicts("lib", "2"),
            "a@2 lib@3 user@1",
        ),
        (depends("lib", "1"), depends("lib", "3"), "a@1 lib@3 user@1"),
        (
            conflicts("lib", "*"),
            depends("lib", "1"),
            "a@1 lib@1 user@1",
        ),
        (conflicts("lib", "*"), conflicts("user", "*"), "a@1 lib@2"),
        (conflicts("lib", "*"), conflicts("lib", "*"), "a@2"),
    ] {
        let game = Game::client();
        versions(&game, "lib", &["3", "2", "1"]);
        game.script("user", json!([depends("lib", "*")]));
        game.project("a", &[("2", json!([newest])), ("1", json!([older]))]);
        game.ok("install lib --version 2");
        game.ok("install user");

        game.ok("install a --yes");

        assert_eq!(game.mods(), expected);
    }
}

#[test]
fn a_conflict_binds_whichever_came_first() {
    let game = Game::client();
    game.script("jealous", json!([conflicts("other", "*")]));
    game.script("other", json!([]));
    game.ok("install jealous");

    game.refuses(3, "install other", &["Remove jealous"]);
    game.refuses(1, "install other jealous --yes", &["jealous", "other"]);
    game.ok("install other --yes");

    assert_eq!(game.mods(), "other@1");
}

#[test]
fn uninstalling_takes_dependents_along_and_leaves_dependencies() {
    let game = Game::client();
    game.script("top", json!([depends("middle", "*")]));
    game.script("middle", json!([depends("base", "*")]));
    game.script("base", json!([]));
    game.ok("install top --yes");

    game.refuses(3, "uninstall middle", &["Remove top"]);
    game.ok("uninstall middle --yes")
        .says(&["no longer needed", "base"]);

    assert_eq!(game.mods(), "base@1");
}

#[test]
fn what_was_forced_is_neither_tripped_on_nor_repaired_later() {
    let game = Game::client();
    game.script("jealous", json!([conflicts("forced", "*")]));
    game.script(
        "forced",
        json!([
            depends("lib", "*"),
            conflicts("jealous", "*"),
            needs("java", "8")
        ]),
    );
    game.script("lib", json!([]));
    game.script("later", json!([depends("forced", "*")]));
    game.ok("install jealous");

    game.ok("install forced --force --yes")
        .says(&["ignored", "lib", "jealous", "Java"]);
    game.ok("install later");
    game.ok("instance update");
    assert_eq!(game.mods(), "forced@1 jealous@1 later@1");
    game.ok("uninstall later");
    game.ok("install jealous");
    game.ok("install forced");

    assert_eq!(game.mods(), "forced@1 jealous@1");
}

#[test]
fn force_prefers_the_newest_version_that_fits_the_game() {
    let game = Game::client();
    let unfit = json!([needs("minecraft", "1.21")]);
    game.project(
        "a",
        &[
            ("3", unfit),
            ("2", json!([depends("absent", "*")])),
            ("1", json!([])),
        ],
    );

    game.ok("install a --force");

    assert_eq!(game.mods(), "a@2");
}

#[test]
fn updating_an_instance_moves_what_can_move() {
    let game = Game::client();
    versions(&game, "free", &["1"]);
    versions(&game, "held", &["1"]);
    game.script("holder", json!([depends("held", "1")]));
    game.ok("install free holder --yes");
    versions(&game, "free", &["2", "1"]);
    versions(&game, "held", &["2", "1"]);

    game.ok("instance update");

    assert_eq!(game.mods(), "free@2 held@1 holder@1");
    game.ok("instance update").says(&["up to date"]);
}

#[test]
fn with_several_instances_one_must_be_named() {
    let game = Game::client();
    game.script("a", json!([]));
    game.ok("instance create away --minecraft mc/version.json");

    game.exits(3, "install a")
        .says(&["--instance away", "--instance home"]);
    game.exits(2, "install a --instance hom").says(&["home"]);
    game.ok("install a --instance away");

    assert_eq!(game.mods(), "");
}
