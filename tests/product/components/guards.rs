//! Whatever a component's script asks for, none of the user's files is lost.

use std::{
    fs::File,
    time::{Duration, SystemTime},
};

use crate::{components::kit::*, support::*};

fn write_aged(folder: &Folder, name: &str, text: &str, days: u64) {
    let time = SystemTime::now() - Duration::from_secs(days * 86_400);
    File::open(folder.write(name, text))
        .unwrap()
        .set_modified(time)
        .unwrap();
}

fn empties_and_removes(world: World) {
    let world = world.with_scripts();
    for name in ["screenshots/slate/a", "saves/slate/b", "cheats/old/c"] {
        world.rd_home().write(name, name);
    }
    world.config().write("own/d", "d");

    let script = r#"create_dir -d "$screenshots_path/slate"; create_dir -d "$dir/saves/"
        create_dir -d "$XDG_CONFIG_HOME/own"; rm -rf "$cheats_path/old"
        echo new >"$bios_path/made"; rm "$bios_path/made""#;
    world.script(0, script).says(&["backups"]);

    assert!(world.rd_home().has("screenshots/slate/a") && world.rd_home().has("saves/slate/b"));
    assert!(!world.config().has("own/d") && !world.rd_home().has("cheats/old"));
    assert_eq!(world.backed_up(), ["cheats/old/c", "d"]);
}

#[test]
fn emptying_spares_data_folders_and_what_is_removed_goes_to_the_backups() {
    empties_and_removes(World::trusting());
}

#[test]
#[ignore = "needs bubblewrap"]
fn the_same_holds_in_the_sandbox() {
    empties_and_removes(World::new());
}

#[test]
fn a_file_that_the_script_only_edited_is_not_taken_for_its_own() {
    let world = World::trusting().with_scripts();
    world.config().write("own/a", "old mine");

    let script = r#"sed -i s/old/new/ "$XDG_CONFIG_HOME/own/a"; rm -r "$XDG_CONFIG_HOME/own"
        set_setting_value "$ini" Wide yes duckstation; rm "$ini""#;
    world.script(0, script);

    assert_eq!(
        world.backed_up(),
        [STOCK.replace("= no", "= yes"), "new mine".into()]
    );
}

#[test]
fn emptying_the_settings_folder_does_not_forget_where_the_saves_are() {
    let world = World::trusting().with_scripts();
    world.set_path("saves_path", &world.top.create("card").0);

    world.script(
        0,
        r#"create_dir -d "$XDG_CONFIG_HOME/retrodeck"; rm "$rd_conf""#,
    );

    assert_eq!(
        world.settings()["paths"]["saves_path"],
        json!(world.top.path("card"))
    );
}

#[test]
fn one_job_has_one_backup_folder() {
    let world = World::trusting().with_scripts();
    let prepare = r#"create_dir -d "$XDG_CONFIG_HOME/other""#;
    world.component("other", json!({}), &[("component_prepare.sh", prepare)]);
    world.ok("install other");
    world.config().write("other/a", "a");

    world.ok("component prepare all reset");

    assert_eq!(world.backed_up(), [STOCK, "a"]);
    assert_eq!(
        world.rd_home().path("backups").read_dir().unwrap().count(),
        1
    );
}

#[test]
fn empty_outside_and_shared_paths_stop_the_job() {
    let world = World::trusting().with_scripts();
    world.home.write("papers/a", "mine");
    world.rd_home().write("saves/slate/b", "progress");

    for call in [
        r#"create_dir "$unset""#,
        r#"rm -rf "$unset""#,
        r#"rm -rf "$saves_path/$unset""#,
        r#"create_dir -d "$XDG_CONFIG_HOME/$unset""#,
        r#"rm -rf "$HOME/papers""#,
        r#"move "$HOME/papers" "$saves_path""#,
        r#"dir_prep "$saves_path/x" "$HOME/papers""#,
        r#"dir_prep "$TMPDIR/x" "$saves_path/slate""#,
        r#"dir_prep "$dir/saves/inner" "$dir/saves""#,
    ] {
        world
            .script(1, &format!("{call}; touch \"$dir/went-on\""))
            .explains(&["refused"]);

        assert!(!world.config().has("slate/went-on"), "{call}");
        assert!(
            world.home.has("papers/a") && world.config().has("slate/saves/b"),
            "{call}"
        );
    }
}

#[test]
fn an_outside_folder_can_be_allowed_at_a_terminal_for_good() {
    let world = World::trusting().with_scripts();
    world
        .next_script(r#"create_dir "$HOME/.slate""#)
        .exits(1, "component run slate go --answer Yes");
    let mut terminal = world.terminal("component run slate go");

    terminal.shows("2) ").press(&["yes", terminal::ENTER]);

    assert_eq!(terminal.exit(), 0);
    world.script(0, r#"create_dir "$HOME/.slate/more""#);
    assert!(world.home.has(".slate/more"));
}

#[test]
fn dir_prep_merges_and_the_newer_of_two_files_keeps_the_name() {
    let world = World::trusting().with_scripts();
    let (real, link) = (
        world.rd_home().create("states/x"),
        world.config().create("x"),
    );
    for (name, real_age, link_age) in [("sub/.a", 1, 2), ("sub/b", 2, 1)] {
        write_aged(&real, name, &format!("{name} {real_age}"), real_age);
        write_aged(&link, name, &format!("{name} {link_age}"), link_age);
    }

    for _ in 0..2 {
        world.script(0, r#"dir_prep "$states_path/x/" "$XDG_CONFIG_HOME/x/""#);

        assert_eq!(contents(&real), ["sub/.a 1", "sub/b 1"]);
        assert_eq!(world.backed_up(), ["sub/.a 2", "sub/b 2"]);
        assert_eq!(world.config().target("x"), real.0.to_str().unwrap());
    }
}

#[test]
fn dir_prep_respects_links_that_the_user_made() {
    let world = World::trusting().with_scripts();
    world.top.write("card/saves/sub/a", "on the card");
    world
        .rd_home()
        .link("states/x", world.top.path("card/saves"));
    world.rd_home().write("mods/old/sub/b", "left");
    world.config().link("x", world.rd_home().path("mods/old"));
    world.rd_home().write("mods/far/c", "far");
    world.config().link("y", world.rd_home().path("mods/far"));
    world.rd_home().link("states/y", world.config().path("y"));

    let script = r#"dir_prep "$states_path/x" "$XDG_CONFIG_HOME/x"; dir_prep "$mods_path/old" "$mods_path/old"
        dir_prep "$states_path/y" "$XDG_CONFIG_HOME/y""#;
    world.script(0, script).says(&["still holds files"]);

    assert_eq!(world.config().read("x/sub/a"), "on the card");
    assert_eq!(world.rd_home().read("mods/old/sub/b"), "left");
    assert_eq!(world.config().read("y/c"), "far");
}

#[test]
fn move_leaves_a_name_that_is_taken() {
    let world = World::trusting().with_scripts();
    for name in ["mods/from/a", "mods/from/b", "mods/to/a"] {
        world.rd_home().write(name, name);
    }

    world
        .script(0, r#"move "$mods_path/from" "$mods_path/to""#)
        .says(&["stays"]);

    assert_eq!(
        world.rd_home().files(),
        ["mods/from/a", "mods/to/a", "mods/to/b"]
    );
    assert_eq!(world.rd_home().read("mods/to/a"), "mods/to/a");
}

#[test]
fn files_moved_to_the_scripts_tmp_outlive_it() {
    let world = World::trusting().with_scripts();
    world.rd_home().write("mods/mine/a", "mine");

    world.script(1, r#"move "$mods_path/mine" "$TMPDIR/aside"; exit 1"#);

    assert_eq!(world.backed_up(), ["mine"]);
}

#[test]
fn with_the_card_out_nothing_runs_and_nothing_is_created() {
    let world = World::trusting().with_scripts();
    world.set_path("saves_path", &world.top.path("card/saves"));

    world
        .exits(1, "component prepare slate reset")
        .explains(&["card/saves"]);

    assert!(!world.top.has("card") && world.backed_up().is_empty());
}

#[test]
fn a_manifests_data_folder_cannot_take_the_name_of_a_system_variable() {
    let world = World::trusting().with_scripts();
    let paths = json!({"LD_LIBRARY_PATH": {"path": "$mods_path/lib"}});
    world.component("other", json!({"component_paths": paths}), &[]);

    world.ok("install other");

    world.script(0, r#"[[ $LD_LIBRARY_PATH != */mods/lib ]]"#);
}

#[test]
fn a_running_emulator_is_not_reconfigured() {
    let entry = json!({"name": "Go", "command": "prepare_component reset slate"});
    let menu = json!({"configurator_menus": {"tools": {"go": entry}}});
    let body = with(switches(json!({"wide": [change("Wide", "yes")]})), menu);
    let launcher = r#"echo playing; while [[ -e $ini ]]; do sleep 0.05; done"#;
    let world = World::trusting().with_slate(body, &[("component_launcher.sh", launcher)]);
    world.stand_in("flatpak", "exit 1");
    let mut game = world.start("launch slate");
    game.wait_for("playing");

    for command in [
        "preset slate wide true",
        "prepare slate reset",
        "run slate go",
        "move saves_path card",
    ] {
        world
            .exits(1, &format!("component {command}"))
            .explains(&["running"]);
    }

    world.config().remove("slate/s.ini");
    game.exits(0);
}

/// Puts nothing, a file, a link or a folder of more such things at `name`.
fn scatter(
    top: &Folder,
    name: &str,
    places: &[String],
    dice: &mut impl Iterator<Item = u8>,
    depth: u8,
) {
    let mut roll = |sides: usize| usize::from(dice.next().unwrap()) % sides;
    match roll([12, 8, 6, 5][usize::from(depth)]) {
        0 => {}
        1 | 2 => write_aged(top, name, name, roll(3) as u64),
        3 => write_aged(top, name, &format!("twin of {}", places[0]), roll(3) as u64),
        4 => {
            let target = format!(
                "{}{}",
                places[roll(places.len())],
                ["", "/a", "/.b", "/a/a"][roll(4)]
            );
            top.link(name, top.path(&target));
        }
        _ => {
            top.create(name);
            for child in ["a", ".b", "c d"] {
                scatter(top, &format!("{name}/{child}"), places, dice, depth + 1);
            }
        }
    }
}

#[test]
fn dir_prep_loses_no_file_whatever_is_on_either_side() {
    let world = World::trusting().with_scripts();
    let top = Folder(world.data().path("retrodeck"));
    // A refusal ends a job, so the cases are run from a launcher, where it only fails the call.
    let launcher =
        r#"for n; do dir_prep "$saves_path/$n" "$XDG_CONFIG_HOME/$n" && echo "$n"; done; :"#;
    world.component("many", json!({}), &[("component_launcher.sh", launcher)]);
    world.ok("install many");
    world.stand_in("flatpak", "exit 1");
    let seeds: Vec<_> = (0..200).map(|seed| seed.to_string()).collect();
    for seed in &seeds {
        let places = ["home/saves", "config", "home/mods"].map(|side| format!("{side}/{seed}"));
        let mut dice = noise(seed.parse().unwrap(), 1024).into_iter();
        for place in places.iter() {
            scatter(&top, place, &places, &mut dice, 0);
        }
    }
    let before = contents(&top);

    let ran = world.ok(&format!("launch many -- {}", seeds.join(" ")));

    let after = contents(&top);
    let lost: Vec<_> = before
        .iter()
        .filter(|text| after.binary_search(text).is_err())
        .collect();
    assert!(lost.is_empty(), "lost {lost:?}");
    assert!(ran.out.lines().count() > seeds.len() / 2, "{ran}");
    for seed in ran.out.lines() {
        let [real, link] =
            ["home/saves", "config"].map(|side| top.path(side).join(seed).canonicalize());
        assert_eq!(real.expect(seed), link.expect(seed));
    }
}
