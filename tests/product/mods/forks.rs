//! Which branch of a fork is taken, and when the user is asked.

use crate::support::{mods::*, *};

fn colours() -> Value {
    fork(
        "colour",
        &[
            ("red", json!([place(".", "red")])),
            ("blue", json!([place(".", "blue")])),
        ],
    )
}

#[test]
fn a_real_choice_is_never_made_for_the_user() {
    let game = Game::client();
    game.script("a", json!([colours()]));

    for flag in ["", "--yes", "--force"] {
        game.refuses(
            3,
            &format!("install a {flag}"),
            &["--set colour=", "red", "BLUE"],
        );
    }
    game.refuses(2, "install a --set colour=green", &["green"]);
    game.refuses(2, "install a --set color=red", &["color", "colour"]);
}

#[test]
fn only_forks_on_the_path_taken_are_asked_and_recorded() {
    let game = Game::client();
    let branches = [
        ("plain", json!([])),
        ("fancy", json!([colours()])),
        ("loud", json!([colours()])),
    ];
    game.script("a", json!([fork("style", &branches)]));

    game.exits(3, "install a").never_says("--set colour");
    game.exits(3, "install a --set style=fancy")
        .says(&["--set colour="]);
    game.ok("install a --set style=fancy --set a/colour=blue");
    assert_eq!(
        game.forks("a"),
        json!({ "style": "fancy", "colour": "blue" })
    );
    game.ok("install a --set style=plain");

    assert_eq!(game.forks("a"), json!({ "style": "plain" }));
    assert!(game.dir.files().is_empty());
}

#[test]
fn a_choice_outlives_an_update_while_its_branch_exists() {
    let game = Game::client();
    game.script("a", json!([colours()]));
    game.ok("install a --set colour=blue");

    game.project("a", &[("2", json!([colours()]))]);
    game.ok("install a");
    assert_eq!(game.dir.read("blue"), "a 2");

    game.project(
        "a",
        &[(
            "3",
            json!([fork("colour", &[("red", json!([])), ("green", json!([]))])]),
        )],
    );
    game.refuses(3, "install a --yes", &["green"]);
}

#[test]
fn the_only_valid_branch_is_taken_with_the_reasons() {
    let game = Game::client();
    game.script("rival", json!([]));
    game.ok("install rival");
    game.script(
        "a",
        json!([fork(
            "way",
            &[
                ("old", json!([needs("minecraft", "1.7.10")])),
                ("clash", json!([conflicts("rival", "*")])),
                ("gap", json!([main_class(&["Absent"], "X")])),
                ("fine", json!([])),
            ]
        )]),
    );

    game.ok("install a")
        .says(&["only choice", "1.7.10", "rival"]);

    assert_eq!(game.forks("a"), json!({ "way": "fine" }));
    game.refuses(1, "install a --set way=old --yes", &["1.7.10"]);
    game.refuses(3, "install a --set way=clash", &["Remove rival"]);
    game.ok("install a --set way=clash --yes");
    assert_eq!(game.mods(), "a@1");
}

#[test]
fn with_no_valid_branch_removals_are_considered() {
    let game = Game::client();
    game.script("rival", json!([]));
    game.ok("install rival");
    let old = ("old", json!([needs("java", "8")]));
    game.script(
        "a",
        json!([fork(
            "way",
            &[old.clone(), ("clash", json!([conflicts("rival", "*")]))]
        )]),
    );
    game.script("b", json!([fork("way", &[old])]));

    game.refuses(1, "install b --yes", &["Java"]);
    game.refuses(3, "install a", &["Remove rival"]);
    game.ok("install a --yes");

    assert_eq!(game.mods(), "a@1");
}

#[test]
fn a_dependencys_fork_is_answered_by_its_project() {
    let game = Game::client();
    let versions = json!([{ "id": "1", "installation": [fork("size", &[("s", json!([])), ("l", json!([]))])] }]);
    let lib =
        json!({ "schemaVersion": "1.0.0", "id": "team/lib", "name": "Lib", "versions": versions });
    game.library.write("lib.modip.json", lib.to_string());
    game.script("a", json!([depends("team/lib", "*")]));

    game.refuses(3, "install a --yes", &["--set team/lib/size="]);
    game.ok("install a --yes --set team/lib/size=l");

    assert_eq!(game.forks("team/lib"), json!({ "size": "l" }));
}
