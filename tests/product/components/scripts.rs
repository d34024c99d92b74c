//! What a component's scripts find: menus, dialogs, functions and fixed paths.

use crate::{
    components::kit::*,
    support::{terminal::ENTER, *},
};

const QUESTIONS: &str = r#"
if rd_zenity --question --text='Feed <b>it</b>?' --ok-label Feed --cancel-label Skip
then fed=yes; else fed=no; fi
name=$(env zenity --entry --title Name --text 'Its name?')
echo "$fed $name" >"$saves_path/answers"
"#;

#[test]
fn a_menu_entry_runs_as_a_command_line_and_its_failure_is_shown() {
    let entry = |command| json!({"name": "Entry", "command": {"zenity": command}});
    let menus = json!({"configurator_menus": {
        "tools": {"hi": entry("echo 'a  b'"), "bad": entry("log e broken; false"), "lost": entry("framework_only")},
        "settings": {"hi": entry("echo other")},
    }});
    let world = World::trusting().with_slate(menus, &[]);

    world.ok("component run slate tools/hi").says(&["a  b"]);
    world
        .exits(2, "component run slate hi")
        .explains(&["settings/hi"]);
    world.exits(2, "component run slate nothing");
    world.exits(1, "component run slate bad").says(&["broken"]);
    world
        .exits(1, "component run slate lost")
        .explains(&["framework_only"]);
}

#[test]
fn dialogs_take_answers_in_order_and_stop_the_script_when_there_is_none() {
    let world = World::trusting().with_scripts();

    world.script(3, QUESTIONS).says(&["Feed it?", "--answer"]);
    world
        .exits(3, "component run slate go --answer Feed")
        .says(&["Its name?"]);
    world.exits(2, "component run slate go --answer Perhaps");
    assert!(!world.rd_home().has("saves/answers"));

    world.ok("component run slate go --answer Skip --answer 'Ada L'");
    assert_eq!(world.rd_home().read("saves/answers"), "no Ada L\n");
    let messages = r#"zenity --info --text 'one\ntwo'; printf '50\n# Half\n' | zenity --progress"#;
    world.script(0, messages).says(&["two", "Half"]);
}

#[test]
fn dialogs_are_asked_on_a_terminal() {
    let world = World::trusting().with_scripts();
    let mut terminal = world
        .next_script(QUESTIONS)
        .terminal("component run slate go");

    terminal
        .shows("2) Feed")
        .press(&["2", ENTER])
        .shows("Name:")
        .press(&["Ada", ENTER]);

    assert_eq!(terminal.exit(), 0);
    assert_eq!(world.rd_home().read("saves/answers"), "yes Ada\n");
}

#[test]
fn scripts_edit_settings_and_download_through_forge_tui() {
    let (server, world) = (Server::start(), World::trusting().with_scripts());
    let url = server.serve("/fw", "firmware");
    let script = format!(
        r#"set_setting_value "$ini" Wide 'a&b' duckstation GPU
        set_setting_value "$rd_conf" colour red retrodeck options
        set_setting_value "$dir/absent" A b duckstation || echo "soft $colour"
        download_file {url} "$bios_path/fw" Firmware"#
    );

    world.script(0, &script).says(&["soft red"]);

    assert_eq!(
        world.config().read("slate/s.ini"),
        STOCK.replace("= no", "= a&b")
    );
    assert_eq!(world.settings()["options"]["colour"], "red");
    assert_eq!(world.rd_home().read("bios/fw"), "firmware");
    world
        .script(1, r#"set_setting_value "$ini" A b made-up"#)
        .explains(&["made-up"]);
}

const FIXED: (&str, &str) = (
    "component_prepare.sh",
    "create_dir /var/config/slate; cp /app/retrodeck/components/slate/rd_config/s.ini /var/config/slate",
);

#[test]
fn without_the_sandbox_a_script_with_a_fixed_path_is_refused() {
    let world = World::trusting();
    world.component("slate", json!({}), &[FIXED]);

    world
        .exits(1, "install slate")
        .explains(&["/app/", "bubblewrap"]);
}

#[test]
fn a_broken_bubblewrap_is_not_passed_over_by_yes_alone() {
    let world = World::new();
    world.stand_in("bwrap", "exit 1");
    world.component(
        "slate",
        json!({}),
        &[
            ("component_prepare.sh", ":"),
            ("component_launcher.sh", "exit 5"),
        ],
    );
    world.stand_in("flatpak", "exit 1");

    world
        .exits(3, "install slate --yes")
        .says(&["--no-sandbox"]);
    world.ok("install slate --yes --no-sandbox");

    world.ok("component prepare slate postmove");
    world.exits(5, "launch slate");
}

#[test]
#[ignore = "needs bubblewrap"]
fn in_the_sandbox_fixed_paths_exist_and_the_home_does_not() {
    let launcher = (
        "component_launcher.sh",
        "source /app/libexec/logger.sh; cat /var/config/slate/s.ini",
    );
    let go = json!({"name": "Go", "command": r#"source "$XDG_CACHE_HOME/go.sh""#});
    let menu = json!({"configurator_menus": {"tools": {"go": go}}});
    let world = World::new().with_slate(menu, &[FIXED, launcher]);
    world.stand_in("flatpak", "exit 1");
    world.home.write("notes", "mine");

    assert_eq!(world.ok("launch slate").out, STOCK);
    world.script(
        0,
        r#"[[ ! -e $HOME/notes ]] && ! touch "$component_path/new""#,
    );
    world
        .next_script(QUESTIONS)
        .ok("component run slate go --answer Feed --answer Ada");
    assert_eq!(world.rd_home().read("saves/answers"), "yes Ada\n");
}

#[test]
fn the_scratch_folder_of_a_killed_job_goes_with_the_next_job() {
    let world = World::trusting().with_scripts();
    let leftovers = || {
        world
            .data()
            .files()
            .iter()
            .filter(|it| it.contains("retrodeck/tmp-"))
            .count()
    };
    let script = r#"touch "$TMPDIR/big"; echo waiting; while kill -0 $PPID; do sleep 0.05; done"#;
    let mut job = world.next_script(script).start("component run slate go");
    job.wait_for("waiting");
    drop(job);
    assert_ne!(leftovers(), 0);

    world.script(0, ":");

    assert_eq!(leftovers(), 0);
}
