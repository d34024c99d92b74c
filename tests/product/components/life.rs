//! An installed component's life: dialects, resets, updates, BIOS files, moves and launches.

use crate::{
    components::kit::*,
    support::{terminal::*, *},
};

fn wide() -> Value {
    switches(json!({"widescreen": [change("Wide", "yes")]}))
}

#[test]
fn the_oldest_dialect_works_under_its_own_file_names() {
    let world = World::trusting();
    let action = with(
        change("Wide", "yes"),
        json!({"defaults_file": "$config/old/s.ini"}),
    );
    let mut body = switches(json!({"widescreen": {"Wide": action}}));
    body["preset_actions"]["widescreen"]["Wide"]
        .as_object_mut()
        .unwrap()
        .remove("setting_name");
    let prepare = r#"if [[ $component =~ ^(slate|alias)$ ]]; then
        create_dir "$dir"; cp "$config/old/s.ini" "$ini"; echo "$component" >"$saves_folder/ran"; fi"#;
    let files = [
        ("functions.sh", FUNCTIONS),
        ("prepare_component.sh", prepare),
        ("config/old/s.ini", STOCK),
    ];
    let folder = world.component("slate", body, &files);
    std::fs::rename(
        folder.path("component_manifest.json"),
        folder.path("manifest.json"),
    )
    .unwrap();
    world.library.write(
        "components/web/manifest.json",
        r#"{"name": "an app", "icons": []}"#,
    );

    world.ok("install slate");
    world.ok("component preset slate widescreen true");

    assert_eq!(
        world.config().read("slate/s.ini"),
        STOCK.replace("= no", "= yes")
    );
    world.ok("component prepare alias reset");
    assert_eq!(world.rd_home().read("saves/ran"), "alias\n");
    world.ok("list").never_says("web");
}

#[test]
fn the_shipping_file_names_win_over_the_older_ones() {
    let older = [
        ("functions.sh", "exit 7"),
        ("prepare_component.sh", "exit 7"),
    ];

    let world = World::trusting().with_slate(wide(), &older);

    assert_eq!(world.config().read("slate/s.ini"), STOCK);
}

#[test]
fn the_next_dialect_prepares_by_function_in_order_of_priority() {
    let world = World::trusting().with_scripts();
    for (id, priority) in [
        ("early", json!({"default": 90, "startup": 1})),
        ("alpha", json!(60)),
    ] {
        let body = json!({
            "core_framework_compatibility": "1", "prepare_priority": priority,
            "component_options": {"speed": "2"},
            "component_paths": {"extra_path": {"path": "$rd_home_path/extra"}},
            "configurator_menus": {"tools": [{"name": "Hi", "command": {"zenity": "echo 'a  b'"}}]},
        });
        let functions = format!(
            r#"_prepare_component::{id}() {{ [[ $1 != startup ]] ||
            echo "$(basename "$(get_own_component_path)") $(get_component_option {id} speed)" >>"$extra_path/ran"; }}"#
        );
        world.component(id, body, &[("component_functions.sh", &functions)]);
        world.ok(&format!("install {id}"));
    }

    world.ok("component prepare all startup");
    world.script(0, "prepare_component startup all");

    assert_eq!(
        world.rd_home().read("extra/ran"),
        "early 2\nalpha 2\n".repeat(2)
    );
    world.ok("component run early echo").says(&["a  b"]);
}

#[test]
fn only_the_first_install_and_one_after_a_purge_reset_the_settings() {
    let world = World::trusting().with_slate(wide(), &[]);
    let mine = STOCK.replace("Filter = 0", "Filter = 9");
    world.config().write("slate/saves/game.sav", "progress");
    world.ok("component preset slate widescreen true");
    world.config().write("slate/s.ini", &mine);

    world.library.write("components/slate/new", "2");
    world.ok("install slate");
    assert!(world.root("slate").has("new"));
    assert_eq!(
        world.config().read("slate/s.ini"),
        mine.replace("= no", "= yes")
    );

    world.ok("uninstall slate");
    world.ok("install slate");
    assert_eq!(
        world.config().read("slate/s.ini"),
        mine.replace("= no", "= yes")
    );
    assert_eq!(world.state("widescreen"), "true");

    world.ok("uninstall slate --purge");
    assert!(world.settings()["presets"]["widescreen"]["slate"].is_null());
    world.ok("install slate");
    assert_eq!(world.config().read("slate/s.ini"), STOCK);
    assert_eq!(world.backed_up(), [mine.replace("= no", "= yes")]);
    assert_eq!(world.config().read("slate/saves/game.sav"), "progress");
}

#[test]
fn no_script_runs_without_consent() {
    let world = World::new().with("--no-sandbox");
    let script = format!("touch {}", world.top.path("ran").display());
    world.component(
        "slate",
        wide(),
        &[
            ("component_functions.sh", &script),
            ("component_prepare.sh", ""),
        ],
    );

    for command in ["list", "show slate", "plan slate"] {
        world.ok(command);
    }
    world.exits(3, "install slate");

    assert!(!world.top.has("ran"));
}

#[test]
fn a_reset_turns_the_presets_off_whether_the_user_or_a_script_asks_for_it() {
    let world = World::trusting().with_slate(wide(), &[]);
    let entry = json!({"name": "Go", "command": "prepare_component reset slate"});
    world.component(
        "other",
        json!({"configurator_menus": {"tools": {"go": entry}}}),
        &[],
    );
    world.ok("install other");

    for command in ["component prepare slate reset", "component run other go"] {
        world.ok("component preset slate widescreen true");
        world.ok("component prepare slate postmove");
        assert_eq!(world.state("widescreen"), "true");

        world.ok(command);

        assert_eq!(world.state("widescreen"), "false");
        assert_eq!(world.config().read("slate/s.ini"), STOCK);
    }
}

#[test]
fn bios_files_are_found_at_any_depth_and_judged_by_their_hashes() {
    let md5_of_a = "0cc175b9c0f1b6a831c399e269772661";
    let world = World::trusting().with_slate(
        json!({
            "bios": [
                {"filename": "sub/good.rom", "md5": ["0".repeat(32), md5_of_a], "required": "Needed"},
                {"filename": "wrong.rom", "sha256": sha256("b")},
                {"filename": "missing.rom", "paths": "$misspelt/x"},
            ],
            "preset_actions": {"bios": {"filename": "plain.rom", "paths": ["$saves_path/sys"]}},
        }),
        &[],
    );
    for name in ["bios/sub/good.rom", "bios/wrong.rom", "saves/sys/plain.rom"] {
        world.rd_home().write(name, "a");
    }

    let rows = world.ok("component bios slate --json").json();

    let statuses: Vec<_> = rows
        .as_array()
        .unwrap()
        .iter()
        .map(|row| &row["status"])
        .collect();
    assert_eq!(statuses, ["good", "wrong", "missing", "present"]);
    world
        .ok("component bios")
        .says(&["Needed", "wrong hash", "$misspelt"]);
}

fn finds_bios_files(world: World) {
    let folders = [
        "$dir/sys",
        "$rd_components/slate/sys",
        "/app/retrodeck/components/slate",
        "/var/data",
    ];
    let bios = (0..)
        .zip(folders)
        .map(|(n, it)| json!({"filename": format!("{n}.rom"), "paths": it}));
    let files = [("sys/1.rom", ""), ("2.rom", "")];
    let world = world.with_slate(json!({"bios": Vec::from_iter(bios)}), &files);
    world.config().write("slate/sys/0.rom", "");
    world.data().write("retrodeck/data/3.rom", "");

    let rows = world.ok("component bios slate --json").json();

    let statuses: Vec<_> = rows
        .as_array()
        .unwrap()
        .iter()
        .map(|row| &row["status"])
        .collect();
    assert_eq!(statuses, ["present"; 4]);
    world.set_path("saves_path", &world.top.path("no-card/saves"));
    world.ok("component bios").says(&["no-card", "present"]);
}

#[test]
fn a_bios_folder_may_be_named_as_a_preset_names_its_files() {
    finds_bios_files(World::trusting());
}

#[test]
#[ignore = "needs bubblewrap"]
fn bios_folders_are_found_through_the_sandbox_too() {
    finds_bios_files(World::new());
}

fn moves_saves(world: World) {
    let (world, card) = (world.with_slate(wide(), &[]), "card/saves");
    world.config().write("slate/saves/.game.sav", "progress");
    world.top.create("card");

    world
        .ok(&format!("component move saves_path {card}"))
        .never_says("warning");

    assert_eq!(world.top.read("card/saves/slate/.game.sav"), "progress");
    assert_eq!(world.config().read("slate/saves/.game.sav"), "progress");
    assert_eq!(
        world.settings()["paths"]["saves_path"],
        json!(world.top.path(card))
    );
    assert!(!world.rd_home().has("saves"));
}

#[test]
fn a_data_folder_moves_and_the_components_follow_it() {
    moves_saves(World::trusting());
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_data_folder_moves_in_the_sandbox_too() {
    moves_saves(World::new());
}

#[test]
fn a_move_that_cannot_be_completed_leaves_the_old_folder_whole() {
    let failing = format!("{PREPARE}\n[[ $action == reset ]] || exit 1");
    let world = World::trusting().with_slate(wide(), &[("component_prepare.sh", &failing)]);
    world.rd_home().write("saves/slate/game.sav", "progress");
    world.top.write("taken/slate/game.sav", "another");
    world
        .top
        .link("linked/slate", world.rd_home().path("saves/slate"));

    for (to, why) in [
        ("taken", "a different file"),
        ("linked", "the same folder"),
        ("home", "home folder"),
        ("no-card/saves", "card may be out"),
        (
            "home/.local/share/forge-tui/components/slate/saves",
            "its own folder",
        ),
        ("free", "postmove"),
    ] {
        let ran = world
            .start(&format!("component move saves_path {to}"))
            .finish();

        assert_ne!(ran.says(&[why]).code, 0);
        assert_eq!(world.rd_home().read("saves/slate/game.sav"), "progress");
    }
    assert_eq!(world.top.read("taken/slate/game.sav"), "another");
}

const LAUNCHER: (&str, &str) = (
    "component_launcher.sh",
    r#"printf '[%s]' "$@" "$(get_setting_value "$ini" Wide duckstation)"; exit 42"#,
);

#[test]
fn a_launcher_gets_its_arguments_and_gives_its_exit_code() {
    let mut world = World::trusting().with_slate(wide(), &[LAUNCHER]);
    world.stand_in("flatpak", "exit 1");

    let ran = world.exits(42, "launch slate -- 'a  b' --yes $HOME *");

    assert_eq!(ran.says(&["no display"]).out, "[a  b][--yes][$HOME][*][no]");
    world.env.insert("WAYLAND_DISPLAY", "made-up".into());
    world.exits(42, "launch slate").never_says("no display");
}

#[test]
fn a_launcher_can_download_and_prepare_every_component() {
    let server = Server::start();
    server.serve("/fw", "firmware");
    let launcher = r#"download_file https://example.org/fw "$bios_path/fw" Firmware &&
        prepare_component reset all"#;
    let world = World::trusting()
        .with(&format!("--mirror https://example.org={}", server.url("")))
        .with_slate(wide(), &[("component_launcher.sh", launcher)]);
    world.component(
        "other",
        json!({}),
        &[("component_prepare.sh", r#"rm -f "$mods_path/mine""#)],
    );
    world.ok("install other");
    world.ok("component preset slate widescreen true");
    world.rd_home().write("mods/mine", "mine");
    world.stand_in("flatpak", "exit 1");

    world.ok("launch slate");

    assert_eq!(world.rd_home().read("bios/fw"), "firmware");
    assert_eq!(world.config().read("slate/s.ini"), STOCK);
    assert_eq!(world.state("widescreen"), "false");
    assert!(world.backed_up().contains(&"mine".into()));
}

#[test]
fn the_flatpak_runtime_is_used_where_it_is_installed() {
    let world = World::trusting().with_slate(wide(), &[LAUNCHER]);
    let record =
        r#"[ "$1" = info ] && { echo /made/up; exit; }; printf '%s\n' "$@" >"$HOME/args"; exit 9"#;
    world.stand_in("flatpak", record);

    world.exits(9, "launch slate -- 'a  b'");

    let args = world.home.read("args");
    assert!(args.starts_with("run\n--app-path="), "{args}");
    assert!(args.ends_with("/app/retrodeck/components/slate/component_launcher.sh\na  b\n"));
    let config = format!("XDG_CONFIG_HOME={}", world.config().0.display());
    for wanted in [
        "org.kde.Platform//6.10",
        "--device=all",
        "--filesystem=/made/up:ro",
        &config,
    ] {
        assert!(
            args.lines().any(|arg| arg == wanted),
            "{wanted} is not in {args}"
        );
    }
}

#[test]
fn the_screen_sets_a_preset_and_passes_on_a_scripts_question() {
    let ask = r#"zenity --question --text 'Feed it?' --ok-label Feed && touch "$saves_path/fed""#;
    let menu = json!({"configurator_menus": {"tools": {"go": {"name": "Dinner", "command": ask}}}});
    let world = World::new()
        .with("--no-sandbox")
        .with_slate(with(wide(), menu), &[]);
    let mut terminal = world.terminal("");

    terminal.shows("SLATE").press(&[ENTER]);
    terminal
        .choose("Presets and tools")
        .shows("← off →")
        .press(&[RIGHT])
        .shows("← on →");
    assert_eq!(
        world.config().read("slate/s.ini"),
        STOCK.replace("= no", "= yes")
    );

    terminal
        .choose("Dinner")
        .shows("[Run]")
        .press(&[ENTER])
        .shows("[Feed]");
    terminal.press(&[RIGHT, ENTER]).shows("[Done]");
    assert!(world.rd_home().has("saves/fed"));
}
