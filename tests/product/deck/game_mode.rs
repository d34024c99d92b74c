//! The gamepad, Steam's environment, and launching where there is no display.

use std::{fs::File, io::Write, time::Duration};

use crate::support::{games::*, *};

const A: &[(u16, u16, i32)] = &[(1, 304, 1), (1, 304, 0)];
const B: &[(u16, u16, i32)] = &[(1, 305, 1), (1, 305, 0)];
const X: &[(u16, u16, i32)] = &[(1, 307, 1), (1, 307, 0)];
const PAD_DOWN: &[(u16, u16, i32)] = &[(3, 17, 1), (3, 17, 0)];
const STICK_DOWN: &[(u16, u16, i32)] = &[(3, 1, 900), (3, 1, 30_000), (3, 1, 29_000), (3, 1, 0)];

struct Pad(File);

impl Pad {
    fn plug_into(world: &mut World) -> Self {
        let pipe = world.top.path("pad");
        nix::unistd::mkfifo(&pipe, nix::sys::stat::Mode::S_IRWXU).unwrap();
        world.env.extend([
            ("SteamGameId", "1".into()),
            ("FORGE_TUI_GAMEPAD", pipe.clone().into()),
        ]);
        Self(File::options().read(true).write(true).open(pipe).unwrap())
    }

    fn press(&mut self, controls: &[&[(u16, u16, i32)]]) {
        for (kind, code, value) in controls.concat() {
            let record = [
                &[0; 16][..],
                &kind.to_ne_bytes(),
                &code.to_ne_bytes(),
                &value.to_ne_bytes(),
            ];
            self.0.write_all(&record.concat()).unwrap();
        }
    }
}

#[test]
fn the_pad_alone_installs_a_game_and_types_its_text() {
    let mut world = World::new().with("--demo");
    world.env.insert("LC_ALL", "C".into());
    let mut pad = Pad::plug_into(&mut world);
    let mut terminal = world.terminal("");

    terminal
        .shows("> Apple Adder")
        .shows("A Actions  B Menu  X Search")
        .shows("│");
    assert!(!terminal.text().contains("Help"), "{}", terminal.text());
    for (controls, then) in [
        (&[A][..], "> Install"),
        (&[A], "question 1"),
        (&[A], "Brisk"),
        (&[STICK_DOWN, A], "Player_"),
        (&[], "X Delete"),
        (&[X, PAD_DOWN, A, B], "Playe1_"),
        (&[A], ">[Install]<"),
        (&[], "Menu Help"),
        (&[A], "✓ Apple Adder was installed"),
    ] {
        pad.press(controls);
        terminal.shows(then);
    }

    assert_eq!(world.status("Apple Adder"), "installed");
}

#[test]
fn the_pad_is_not_read_over_ssh() {
    let mut world = World::new().with("--demo");
    let mut pad = Pad::plug_into(&mut world);
    world.env.insert("SSH_CONNECTION", "a 1 b 22".into());
    pad.press(&[A]);

    let mut terminal = world.terminal("");
    terminal.shows("> Apple Adder");
    while terminal.listen(Duration::from_millis(500)) {}

    terminal.shows("> Apple Adder").shows("Enter Actions");
}

#[test]
fn steams_environment_is_cleaned_for_tools_and_kept_for_games() {
    let mut world = World::trusting();
    let show = "echo \"$LD_PRELOAD,$LD_LIBRARY_PATH,$LC_ALL\"";
    world.game_that_runs(show, &[sh(&format!("{show} >seen"))]);
    world.inherit_from_steam();

    assert_eq!(world.install("").read("seen"), ",/none/mine,C.UTF-8\n");
    assert_eq!(
        world.ok("launch Kite").out,
        "/none/gameoverlayrenderer.so,/none/steam-runtime/lib:/none/mine,C.UTF-8\n"
    );
}

#[test]
#[ignore = "needs bubblewrap"]
fn with_no_display_a_game_borrows_the_desktops_or_just_runs() {
    let mut world = World::new();
    world.game_that_runs("echo \"$DISPLAY,$XAUTHORITY,$OTHER\"", &[]);
    world.install("");
    world.isolate(&[], "");

    world.recorder(
        "systemctl",
        "echo DISPLAY=:9; echo XAUTHORITY=/x; echo OTHER=1",
    );
    assert_eq!(world.ok("launch Kite").out, ":9,/x,\n");
    assert_eq!(world.calls("systemctl"), ["--user show-environment"]);
    world.recorder("systemctl", "exit 1");
    assert_eq!(world.ok("launch Kite").out, ",,\n");
}

#[test]
#[ignore = "needs bubblewrap"]
fn in_game_mode_a_launch_over_ssh_goes_through_the_shortcut() {
    let mut world = World::new();
    world.game_that_runs("echo flying", &[]);
    world.install("");
    world.steam_account(7);
    world.recorder("steam", "echo \"on $DISPLAY\"");
    world.top.write("run/gamescope-environment", "DISPLAY=:1\n");
    world
        .env
        .insert("XDG_RUNTIME_DIR", world.top.path("run").into());
    // A real process of that name would be seen by every other test, even from inside a namespace.
    let name = world.top.write("name", "gamescope\n");
    world.isolate(&["--ro-bind", name.to_str().unwrap(), "/proc/1/comm"], "");

    world
        .exits(1, "launch Kite")
        .explains(&["steam add Kite"])
        .never_says("flying");
    world.ok("launch Kite --here").says(&["flying"]);
    let appid = world.ok("steam add Kite --json").json()["appid"]
        .as_u64()
        .unwrap();
    world
        .ok("launch Kite")
        .says(&["on :1"])
        .never_says("flying");

    assert_eq!(
        world.calls("steam"),
        [format!("steam://rungameid/{}", appid << 32 | 0x0200_0000)]
    );
}
