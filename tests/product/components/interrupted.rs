//! What a job says when it stops after a script, which works on the real files, has begun.

use crate::support::*;

const WRITES_A_SAVE: &str = r#"echo new >"$saves_path/slot"; printf 'st%s\n' arted"#;

#[test]
fn a_cancel_during_a_script_does_not_say_that_nothing_was_changed() {
    let world = World::trusting().with_scripts();
    world.next_script(&format!("{WRITES_A_SAVE}; sleep 600"));
    let mut job = world.start("component run slate go");
    job.wait_for("started");

    let cancel = world.ok("cancel 2");

    assert_eq!(world.rd_home().read("saves/slot"), "new\n");
    for ran in [cancel, job.exits(130)] {
        ran.says(&["any changes made by \"Run source"])
            .never_says("nothing was changed");
    }
}

#[test]
fn a_failed_script_is_listed_as_not_undone() {
    let world = World::trusting().with_scripts();
    world.next_script(&format!("{WRITES_A_SAVE}; false"));

    let events = world.exits(1, "component run slate go --json").events();

    let finished = events.last().unwrap();
    assert_eq!(finished["not_undone"], json!([finished["step"]]));
}

#[test]
fn a_damaged_manifest_is_reported_and_a_repair_mends_it() {
    let world = World::trusting().with_scripts();
    world
        .root("slate")
        .write("component_manifest.json", "{ cut");

    world
        .ok("list")
        .says(&["warning", "component_manifest.json", "--repair"]);
    world
        .exits(2, "component run slate go")
        .explains(&["component_manifest.json", "--repair"]);

    world
        .exits(2, "component prepare all reset")
        .never_says("[1/");
    world.ok("verify slate --repair");
    world.ok("list").never_says("warning");
    world.script(0, "true");
}
