//! Each action of a preset finds the files as the actions before it left them.

use crate::{components::kit::*, support::*};

fn run(function: &str) -> Value {
    json!({"action": "run", "on_enable": function})
}

fn with_functions(actions: Value, functions: &str) -> World {
    let functions = format!("{FUNCTIONS}{functions}");
    let files = [
        ("component_functions.sh", &*functions),
        ("pack/mod.disabled", "[GPU]\n"),
    ];
    World::trusting().with_slate(switches(actions), &files)
}

#[test]
fn a_file_that_one_action_installs_is_there_for_the_next() {
    let actions = json!({"all": [
        {"action": "install", "source": "pack", "destination": "$dir/pack"},
        {"action": "enable", "target_file": "$dir/pack/mod"},
        {"action": "symlink", "source": "$dir/pack", "target_file": "$dir/link"},
        with(change("Wide", "yes"), json!({"target_file": "$dir/link/mod"})),
        {"action": "install", "source": "$dir/link", "destination": "$dir/copy"},
    ]});
    let world = with_functions(actions, "");

    world.ok("component preset slate all true");

    for folder in ["slate/pack", "slate/copy"].map(|name| world.config().create(name)) {
        assert_eq!(
            folder.snapshot(),
            [("mod".into(), "[GPU]\nWide = yes\n".into())].into()
        );
    }
}

#[test]
fn a_folder_can_take_the_place_of_a_link_that_the_same_change_removes() {
    let mut body = switches(json!({"pack": [
        {"action": "symlink", "enabled_states": ["linked"], "source": "$mods_path", "target_file": "$dir/pack"},
        {"action": "raw_write", "enabled_states": ["own"], "target_file": "$dir/pack/deep/a", "new_setting_value": "1"},
    ]}));
    body["compatible_presets"]["pack"] = json!(["off", "linked", "own"]);
    let world = World::trusting().with_slate(body, &[]);
    world.ok("component preset slate pack linked");

    world.ok("component preset slate pack own");

    assert_eq!(world.config().read("slate/pack/deep/a"), "1\n");
    assert!(!world.rd_home().has("mods/deep"));
}

const BETWEEN: &str = r#"between() {
    set_setting_value "$ini" Token "saw $(get_setting_value "$ini" Filter duckstation)" duckstation
    echo '[GPU]' >"$dir/made"
}"#;

#[test]
fn a_function_sees_the_edits_before_it_and_its_own_are_kept() {
    let in_made = with(change("Wide", "1"), json!({"target_file": "$dir/made"}));
    let actions = [
        change("Filter", "1"),
        run("between"),
        change("Wide", "yes"),
        in_made,
    ];
    let world = with_functions(json!({"all": actions}), BETWEEN);

    world.ok("component preset slate all true");

    let expected = STOCK.replace("= 0", "= 1").replace("= no", "= yes");
    assert_eq!(
        world.config().read("slate/s.ini"),
        expected.replace("Token = ", "Token = saw 1")
    );
    assert_eq!(world.config().read("slate/made"), "[GPU]\nWide = 1\n");
}

#[test]
fn a_failure_or_a_kill_around_a_function_leaves_the_presets_files_as_they_were() {
    let absent = with(change("Wide", "1"), json!({"target_file": "$dir/absent"}));
    let actions = json!({
        "unset": [run("between"), change("Wide", "$nothing")],
        "inside": [change("Filter", "1"), run("between; false")],
        "after": [run("between"), change("Filter", "1"), absent],
        "killed": [change("Filter", "1"), run("between; kill -9 $PPID")],
    });
    let world = with_functions(actions, BETWEEN);

    for (preset, code) in [("unset", 1), ("inside", 1), ("after", 1), ("killed", 137)] {
        world.exits(code, &format!("component preset slate {preset} true"));

        assert_eq!(world.state(preset), "false");
        assert_eq!(world.config().read("slate/s.ini"), STOCK, "{preset}");
        assert_eq!(world.config().has("slate/made"), preset != "unset");
    }
}

#[test]
fn a_function_may_move_the_folder_that_earlier_actions_wrote_in() {
    let write =
        json!({"action": "raw_write", "target_file": "$dir/sub/a", "new_setting_value": "1"});
    let actions = json!({"all": [write, run(r#"dir_prep "$mods_path/sub" "$dir/sub""#)]});
    let world = with_functions(actions, "");

    world
        .ok("component preset slate all true")
        .never_says("warning");

    assert_eq!(world.rd_home().read("mods/sub/a"), "1\n");
    assert_eq!(world.config().read("slate/sub/a"), "1\n");
}
