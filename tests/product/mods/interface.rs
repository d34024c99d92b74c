//! Stories about mods, told on a pseudo-terminal.

use super::modrinth;
use crate::support::{mods::*, terminal::*, *};

fn demo() -> World {
    World::bare().with("--demo --offline")
}

fn with_toy() -> World {
    let world = demo();
    world.ok("instance create toy --minecraft toy-1.0 --server");
    world
}

/// Opens the actions of the first mod, and takes the likeliest.
fn first_mod(world: &World) -> Terminal {
    let mut terminal = world.terminal("");
    terminal
        .shows("> Apple Adder")
        .press(&[RIGHT, RIGHT])
        .shows("> Campfire Tales")
        .press(&[ENTER, ENTER]);
    terminal
}

#[test]
fn a_newcomer_creates_the_toy_instance_that_is_proposed_and_goes_on_with_the_mod() {
    let world = demo();
    let mut terminal = first_mod(&world);

    terminal
        .shows("toy-1.0")
        .choose("Continue")
        .shows("Nothing has been changed")
        .press(&[ENTER]);
    terminal
        .shows("was created")
        .press(&[ENTER])
        .choose("The owl");
    terminal
        .shows("[x] Install Kindling")
        .press(&[ENTER])
        .shows(">[Install]<")
        .press(&[ENTER]);

    terminal.shows("✓ Campfire Tales was installed");
    assert_eq!(
        world.ok("instance list --json").json()[0]["minecraft"],
        "toy-1.0"
    );
}

#[test]
fn a_fork_leads_to_the_checklist_where_a_recommendation_is_ticked() {
    let world = with_toy();
    let mut terminal = first_mod(&world);

    terminal
        .shows("✗ disabled")
        .shows("The dragon  needs Minecraft toy-2.0")
        .choose("The owl");
    terminal
        .shows("[x] Install Kindling")
        .shows("[ ] Install Marshmallows")
        .press(&[UP, ENTER]);
    terminal
        .shows("[x] Install Marshmallows")
        .press(&[DOWN])
        .shows("Plus 1")
        .press(&[ENTER]);
    terminal
        .shows(">[Install]<")
        .press(&[ENTER])
        .shows("was installed");

    let files = world.root("campfire-tales").files();
    assert_eq!(
        files,
        ["mods/campfire.txt", "mods/marshmallows.txt", "mods/owl.txt"]
    );
    world
        .exits(3, "install downpour")
        .says(&["Remove Campfire Tales"]);
}

#[test]
fn a_disabled_branch_can_be_taken_after_a_warning() {
    let world = with_toy();
    let mut terminal = first_mod(&world);

    terminal
        .shows("✗ disabled")
        .press(&[DOWN, DOWN, ENTER])
        .shows("Take The dragon anyway?");
    terminal
        .press(&[RIGHT, ENTER])
        .shows("[ ] Install Marshmallows")
        .press(&[ENTER]);
    terminal
        .shows("ignored")
        .shows(">[Install]<")
        .press(&[ENTER])
        .shows("was installed");

    assert!(world.root("campfire-tales").has("mods/dragon.txt"));
    assert_eq!(world.status("kindling"), "available");
}

#[test]
fn a_mod_found_on_modrinth_installs() {
    let game: Game = modrinth::fabric();
    modrinth::serve_hits(&game, &["lamp".into()], 1);
    modrinth::publish(&game, "lamp", &[modrinth::version(&game, "lamp", "1", 1)]);
    let mut terminal = game.terminal("");

    terminal
        .shows("Fabric Loader")
        .press(&[ESC])
        .choose("Instances")
        .choose("Search Modrinth");
    terminal
        .shows("Words")
        .press(&["lamp", ENTER])
        .shows("5 downloads")
        .choose("lamp");
    terminal
        .shows(">[Install]<")
        .press(&[ENTER])
        .shows("was installed");

    assert_eq!(game.dir.files(), ["mods/lamp-1.jar"]);
}

#[test]
fn the_current_instance_is_kept_for_commands_until_it_is_removed() {
    let world = with_toy();
    world.ok("instance create two --minecraft toy-1.0 --server");
    let mut terminal = world.terminal("");

    terminal
        .shows("> Apple Adder")
        .press(&[ESC])
        .choose("Instances")
        .choose("two");
    terminal.choose("Make it the current one").shows("Saved.");

    world.ok("install marshmallows");
    assert_eq!(
        world.ok("instance show two --json").json()["mods"][0]["id"],
        "marshmallows"
    );
    world
        .exits(2, "config instance three")
        .says(&["toy", "two"]);
    world.ok("instance remove two --yes");
    world.ok("install marshmallows");
}

#[test]
fn an_earlier_version_is_chosen_and_a_purge_says_what_it_takes() {
    let world = World::new().with("--demo");
    let version = |id| json!({ "id": id, "installation": [] });
    let versions = [version("2"), version("1")];
    let project = json!({ "schemaVersion": "1.0.0", "id": "a", "name": "A", "versions": versions });
    world.library.write("a.modip.json", project.to_string());
    world.ok("instance create toy --minecraft toy-1.0 --server");
    let mut terminal = world.terminal("");

    terminal
        .shows("> Apple Adder")
        .press(&[RIGHT, RIGHT])
        .shows("> A ")
        .press(&[ENTER]);
    terminal
        .choose("Choose a version")
        .choose("1")
        .shows("Install A (a) 1")
        .press(&[ENTER]);
    terminal
        .shows("✓ A was installed")
        .press(&[ENTER])
        .shows("↑ update")
        .press(&["u"]);

    terminal
        .shows("[Delete my edits too…]")
        .press(&[RIGHT, RIGHT, ENTER]);
    terminal
        .shows("even those you changed")
        .shows("worlds, and every file you added");
}
