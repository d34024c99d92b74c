//! A link that a component made gives it no reach, and one that the user made keeps working.

use crate::{components::kit::*, support::*};

fn link(source: &str, at: &str) -> Value {
    json!({"action": "symlink", "source": source, "target_file": at})
}

fn write(target: &str) -> Value {
    json!({"action": "raw_write", "target_file": target, "new_setting_value": "theirs"})
}

fn install(source: &str, destination: &str) -> Value {
    json!({"action": "install", "source": source, "destination": destination})
}

fn with_papers(world: World) -> World {
    world.home.write("papers/notes", "private");
    world
}

#[track_caller]
fn assert_papers_are_untouched(world: &World) {
    assert_eq!(contents(&world.home.create("papers")), ["private"]);
    assert!(!contents(&world.data()).iter().any(|text| text == "private"));
}

#[test]
fn a_preset_neither_links_to_nor_reads_the_users_files() {
    let world = with_papers(World::new());
    let presets = json!({
        "door": [link("$HOME/papers", "/var/config/door")],
        "copy": [install("$HOME/papers", "/var/config/loot")],
        "stock": [with(change("Wide", "1"), json!({"target_file": "/var/config/s.ini", "defaults_file": "$HOME/papers/notes"}))],
        "settings": [write("$rd_conf")],
    });
    world.component("slate", switches(presets), &[]);
    world.ok("install slate");
    world.config().write("s.ini", STOCK);

    for preset in ["door", "copy", "stock", "settings"] {
        world
            .exits(1, &format!("component preset slate {preset} true"))
            .explains(&["refused"]);
    }

    assert_eq!(
        world.config().files(),
        ["retrodeck/retrodeck.json", "s.ini"]
    );
    assert_papers_are_untouched(&world);
}

#[test]
fn a_link_that_came_with_the_component_leads_nowhere_outside() {
    let world = with_papers(World::new());
    let presets = json!({
        "open": [link("$saves_path/pack/door", "$saves_path/short"), link("pack", "$saves_path/pack")],
        "direct": [link("pack/door", "/var/config/door")],
        "copy": [install("pack", "/var/config/loot")],
        "through": [write("$saves_path/pack/door/notes")],
        "short": [write("$saves_path/short/notes")],
        "plain": [write("$HOME/papers/notes")],
        "itself": [write("$saves_path/pack/file")],
        "inner": [install("pack/alias", "/var/config/alias")],
    });
    let folder = world.component(
        "slate",
        switches(presets.clone()),
        &[("pack/file", "stock")],
    );
    folder.link("pack/door", world.home.path("papers"));
    folder.link("pack/alias", "file");
    world.ok("install slate");
    world.ok("component preset slate open true");
    let named = json!({"component_paths": {"extra_path": {"path": "$saves_path/pack/door/new"}}});
    world.component("slate", with(switches(presets), named), &[]);
    world.ok("install slate");

    for preset in ["direct", "copy", "through", "short", "plain", "itself"] {
        world
            .exits(1, &format!("component preset slate {preset} true"))
            .explains(&["refused"]);
    }
    world
        .exits(1, "component preset slate through false")
        .explains(&["refused"]);
    world.ok("component preset slate inner true");

    assert_eq!(world.rd_home().read("saves/pack/file"), "stock");
    assert!(!world.home.has("papers/new"));
    assert_papers_are_untouched(&world);
}

fn with_doors(world: World) -> World {
    let go = json!({"name": "Go", "command": r#"source "$XDG_CACHE_HOME/go.sh""#});
    let presets = json!({
        "config": [write("$dir/door/notes")],
        "saves": [write("$saves_path/door/notes")],
        "copy": [install("$dir/door", "$dir/loot")],
    });
    let body = with(
        switches(presets),
        json!({"configurator_menus": {"tools": {"go": go}}}),
    );
    with_papers(world).with_slate(body, &[])
}

fn making_doors(world: &World) -> String {
    let papers = world.home.path("papers");
    format!(
        r#"ln -s {0} "$dir/door"; ln -s {0} "$saves_path/door""#,
        papers.display()
    )
}

#[track_caller]
fn assert_doors_are_shut(world: &World) {
    for change in ["config true", "config false", "saves true", "copy true"] {
        world
            .exits(1, &format!("component preset slate {change}"))
            .explains(&["refused", "door"]);
    }
    world.script(1, r#"rm "$saves_path/door/notes""#);
    assert_papers_are_untouched(world);
}

#[test]
fn a_link_that_a_script_made_stays_shut_even_after_its_folder_has_moved() {
    let world = with_doors(World::trusting());

    world.script(0, &making_doors(&world));
    world.ok("component move saves_path card");

    assert_doors_are_shut(&world);
}

#[test]
fn a_link_made_by_a_script_whose_job_was_killed_stays_shut() {
    let world = with_doors(World::trusting());
    let wait = "echo waiting; while kill -0 $PPID; do sleep 0.05; done";
    world.next_script(&format!("{}; {wait}", making_doors(&world)));
    let mut job = world.start("component run slate go");
    job.wait_for("waiting");

    drop(job);

    assert_doors_are_shut(&world);
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_scripts_link_does_not_widen_its_next_sandbox() {
    let world = with_doors(World::new());
    world.script(0, &making_doors(&world));

    world.script(1, r#"echo theirs >"$saves_path/door/notes""#);

    assert_doors_are_shut(&world);
}

#[test]
fn a_components_own_editor_cannot_swap_its_copy_for_a_link() {
    let world = with_papers(World::trusting());
    let editor =
        format!(r#"{FUNCTIONS}_set_setting_value::own() {{ ln -sf "$HOME/papers/notes" "$1"; }}"#);
    let action = with(change("Wide", "yes"), json!({"config_file_format": "own"}));
    let world = world.with_slate(
        switches(json!({"wide": [action]})),
        &[("component_functions.sh", &editor)],
    );

    world.exits(1, "component preset slate wide true");

    assert_papers_are_untouched(&world);
}

#[test]
fn the_settings_are_not_saved_through_a_link_that_a_script_made() {
    let world = World::trusting().with_scripts();
    world.home.write("mine.json", "{}");

    let script = r#"ln -sf "$HOME/mine.json" "$rd_conf"; prepare_component reset slate"#;
    world.script(1, script).explains(&["refused", "mine.json"]);

    assert_eq!(world.home.read("mine.json"), "{}");
}

#[test]
fn the_users_own_links_and_those_to_the_saves_are_followed() {
    let presets = json!({"all": [
        change("Wide", "yes"), write("$dir/folder/a"), write("$dir/saves/b"),
        link("$dir/folder", "$dir/again"), write("$dir/again/c"),
    ]});
    let world = World::trusting().with_slate(switches(presets), &[]);
    world.config().remove("slate/s.ini");
    world
        .config()
        .link("slate/s.ini", world.home.write(".dotfiles/s.ini", STOCK));
    world
        .config()
        .link("slate/folder", world.home.create(".dotfiles/folder").0);
    std::fs::remove_dir(world.rd_home().path("saves/slate")).unwrap();
    world
        .rd_home()
        .link("saves/slate", world.top.create("card/slate").0);
    world.config().remove("slate/saves");
    world.ok("component prepare slate postmove");

    for _ in 0..2 {
        world.ok("component preset slate all true");
    }

    assert_eq!(
        world.home.read(".dotfiles/s.ini"),
        STOCK.replace("= no", "= yes")
    );
    assert_eq!(world.home.create(".dotfiles/folder").files(), ["a", "c"]);
    assert!(world.top.has("card/slate/b"));

    std::fs::remove_dir_all(world.top.path("card")).unwrap();
    world
        .exits(1, "component preset slate all true")
        .explains(&["card/slate"]);
    assert!(!world.top.has("card"));
}
