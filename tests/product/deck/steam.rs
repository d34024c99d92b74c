//! Shortcuts in Steam's library.

use crate::{deck::kit::*, support::*};

fn with_kite() -> (World, Folder) {
    let world = World::new();
    world.game_that_runs("echo flying", &[]);
    world.install("");
    let config = world.steam_account(7);
    (world, config)
}

fn appid(ran: Ran) -> u64 {
    ran.json()["appid"].as_u64().unwrap()
}

#[test]
fn a_new_shortcut_has_steams_fields_in_order_and_really_launches() {
    let (world, config) = with_kite();

    world.ok("steam add Kite");
    world.ok("steam add Kite").says(&["already"]);

    let exe = format!("\"{}\"", world.launcher_script());
    let id = crc32fast::hash(format!("{exe}Kite").as_bytes()) | 0x8000_0000;
    let rest = format!(
        "\x01AppName\0Kite\0\x01Exe\0{exe}\0\x01StartDir\0\"{}\"\0\x01icon\0\0\x01ShortcutPath\0\0\
         \x01LaunchOptions\0\0\x02IsHidden\0\0\0\0\0\x02AllowDesktopConfig\0\x01\0\0\0\
         \x02AllowOverlay\0\x01\0\0\0\x02OpenVR\0\0\0\0\0\x02Devkit\0\0\0\0\0\x01DevkitGameID\0\0\
         \x02DevkitOverrideAppID\0\0\0\0\0\x02LastPlayTime\0\0\0\0\0\x01FlatpakAppID\0\0\
         \0tags\0\x08\x08\x08\x08",
        world.data().path("steam").display()
    );
    let start = b"\0shortcuts\0\x000\0\x02appid\0";
    assert_eq!(
        config.bytes("shortcuts.vdf"),
        [start, &id.to_le_bytes()[..], rest.as_bytes()].concat()
    );
    assert_eq!(world.start_shortcut().out, "flying\n");

    world.ok("uninstall Kite --yes");
    assert_eq!(config.bytes("shortcuts.vdf"), b"\0shortcuts\0\x08\x08");
}

#[test]
#[ignore = "needs samples"]
fn adding_and_removing_gives_back_the_exact_bytes() {
    let ((world, config), sample) = (with_kite(), samples().bytes("steam/shortcuts.vdf"));
    config.write("shortcuts.vdf", &sample);

    world.ok("steam add Kite");
    world.ok("steam add --self");
    assert!(
        config
            .bytes("shortcuts.vdf")
            .starts_with(&sample[..sample.len() - 2])
    );
    world.ok("steam remove Kite").says(&["Removed"]);
    world.ok("steam remove --self").says(&["Removed"]);

    assert_eq!(config.bytes("shortcuts.vdf"), sample);
}

#[test]
fn artwork_fills_empty_slots_and_only_unchanged_pictures_are_taken_back() {
    let (world, config) = with_kite();
    world.metadata(json!({ "artwork": [{ "artworkType": "Cover", "fileName": "a.png" }] }));
    world.library.write("Kite/.artwork/a.png", PNG);
    world
        .library
        .write("Kite/.artwork/Banner · 1.png", b"\xff\xd8\xff\xe0banner");

    let id = appid(world.ok("steam add Kite --json"));
    let (grid, cover) = (config.create("grid"), format!("{id}p.png"));
    assert_eq!(grid.files(), [format!("{id}_hero.jpg"), cover.clone()]);
    grid.write(&cover, "mine");
    world.ok("steam add Kite");
    world.ok("steam remove Kite");

    assert_eq!(grid.snapshot(), [(cover, "mine".into())].into());
}

#[test]
fn among_several_accounts_the_latest_is_used_or_one_is_asked_for() {
    let (world, first) = with_kite();
    let second = world.steam_account(8);

    let asked = world.start("steam add Kite").finish();
    assert_ne!(asked.says(&["--steam-user 7", "--steam-user 8"]).code, 0);
    world.home.write(
        ".local/share/Steam/config/loginusers.vdf",
        r#""users" { "76561197960265735" { "Timestamp" "9" } "76561197960265736" { "mostrecent" "1" } }"#,
    );
    world.ok("steam add Kite").says(&["account 8"]);
    world
        .ok("steam add Kite --steam-user 7")
        .says(&["account 7"]);
    world.ok("steam remove Kite");

    assert_eq!(
        [first, second].map(|it| it.bytes("shortcuts.vdf")),
        [b"\0shortcuts\0\x08\x08"; 2]
    );
}

#[test]
fn a_corrupt_file_or_no_account_is_refused_and_nothing_is_written() {
    let (world, config) = with_kite();
    config.write("shortcuts.vdf", "\0shortcuts\0\x08\x08more");
    let before = config.snapshot();

    world
        .exits(1, "steam add Kite")
        .explains(&["shortcuts.vdf"]);
    world
        .exits(1, "steam remove Kite")
        .explains(&["shortcuts.vdf"]);
    assert_eq!(config.snapshot(), before);
    world.home.remove(".local/share/Steam/userdata");
    world.exits(1, "steam add Kite").explains(&["account"]);

    assert!(!world.data().has("steam"));
}

#[test]
fn a_running_steam_keeps_its_file_and_an_uninstall_only_warns() {
    let (world, config) = with_kite();
    world.ok("steam add Kite");
    let (before, _steam) = (config.bytes("shortcuts.vdf"), world.running_steam());

    world
        .exits(1, "steam remove Kite")
        .explains(&["close Steam"]);
    world
        .ok("uninstall Kite --yes")
        .says(&["shortcut is still there"]);

    assert_eq!(config.bytes("shortcuts.vdf"), before);
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_running_steam_is_asked_to_add_the_shortcut_itself() {
    let (mut world, config) = with_kite();
    world.ok("steam add Kite");
    let mut written = config.bytes("shortcuts.vdf");
    let at = written
        .windows(6)
        .position(|bytes| bytes == b"appid\0")
        .unwrap()
        + 6;
    written[at..at + 4].copy_from_slice(&0x8000_0001u32.to_le_bytes());
    world.top.write("written", written);
    config.remove("shortcuts.vdf");
    world.recorder(
        "steam",
        &format!("test -f /tmp/addnonsteamgamefile && cp written ~/{SHORTCUTS}"),
    );
    world.home.write(".steam/steam.pid", "1");
    let name = world.top.write("name", "steam\n");
    world.isolate(&["--ro-bind", name.to_str().unwrap(), "/proc/1/comm"], "");

    assert_eq!(appid(world.ok("steam add Kite --json")), 0x8000_0001);

    let desktop = world.launcher_script().replace(".sh", ".desktop");
    assert_eq!(
        world.calls("steam"),
        [format!(
            "steam://addnonsteamgame/{}",
            desktop.replace('/', "%2F")
        )]
    );
    let wanted = format!("Name=Kite\nExec=\"{}\"\n", world.launcher_script());
    assert!(world.top.read(&desktop).ends_with(&wanted));
    config.remove("shortcuts.vdf");
    world.recorder("steam", "");
    world.exits(1, "steam add Kite").explains(&["did not add"]);
}

#[test]
fn our_own_shortcut_opens_a_clean_konsole_whose_games_get_steams_environment_back() {
    let mut world = World::new();
    let show = "echo \"[$LD_PRELOAD $LD_LIBRARY_PATH $LC_ALL]\"";
    world.game_that_runs(show, &[]);
    world.install("");
    world.steam_account(7);
    world.recorder(
        "konsole",
        &format!("{show}; shift 9; exec \"$@\" launch Kite"),
    );
    world.ok("steam add --self");
    world.inherit_from_steam();

    let ran = world.start_shortcut();

    let flags = "--separate --fullscreen --hide-menubar --hide-tabbar -p Font=Hack,14 -p ScrollBarPosition=2";
    assert_eq!(
        world.calls("konsole"),
        [format!("{flags} -e {}", world.argv("").join(" "))]
    );
    ran.says(&[
        "[ /none/mine C.UTF-8]",
        "[/none/gameoverlayrenderer.so /none/steam-runtime/lib:/none/mine C.UTF-8]",
    ]);
}

#[test]
fn a_shortcut_finds_a_data_folder_that_only_the_environment_named() {
    let mut world = World::new();
    world.steam_account(7);
    world
        .env
        .insert("XDG_DATA_HOME", world.top.path("elsewhere").into());
    world.game_that_runs("echo flying", &[]);
    world.ok("install Kite");
    world.ok("steam add Kite");
    let scripts = Folder(world.top.path("elsewhere/forge-tui/steam"));
    let script = scripts
        .files()
        .into_iter()
        .find(|name| name.ends_with(".sh"))
        .unwrap();

    let mut steam = std::process::Command::new("/bin/sh");
    steam
        .arg(scripts.path(&script))
        .env_clear()
        .env("HOME", &world.home.0)
        .env("SteamGameId", "1");

    Running::start(steam).exits(0).says(&["flying"]);
}
