//! The ways a full-screen program can let a terminal down.

use std::time::Duration;

use nix::sys::signal::Signal;

use crate::support::{terminal::*, *};

fn demo(world: &World) -> Terminal {
    let mut terminal = world.terminal("--demo");
    terminal.shows("Steer a hungry adder").shows("Help");
    terminal
}

#[test]
fn every_way_out_gives_the_terminal_back() {
    let world = World::bare();
    world.ok("config mouse true");
    for (signal, code) in [
        (Signal::SIGTERM, 143),
        (Signal::SIGINT, 130),
        (Signal::SIGHUP, 129),
    ] {
        let mut terminal = demo(&world);
        assert!(!terminal.is_restored());

        assert_eq!(terminal.signal(signal).exit(), code);

        assert!(terminal.is_restored(), "after {signal}");
    }
}

#[test]
fn ctrl_z_gives_the_terminal_back_until_it_is_resumed() {
    let world = World::bare();
    let mut terminal = demo(&world);

    terminal
        .press(&["\x1a"])
        .until("the shell's screen", Terminal::is_restored);
    while terminal.is_restored() {
        terminal
            .signal(Signal::SIGCONT)
            .listen(Duration::from_millis(20));
    }

    terminal
        .shows("> Apple Adder")
        .press(&[DOWN])
        .shows("> Crate Crew");
}

#[test]
fn idle_it_sends_nothing_and_it_never_asks_the_terminal_anything() {
    let world = World::bare();
    let mut terminal = demo(&world);
    while terminal.listen(Duration::from_millis(300)) {}

    // Up at the top changes nothing.
    assert!(!terminal.press(&[UP]).listen(Duration::from_millis(1200)));

    let sent = String::from_utf8_lossy(&terminal.press(&["\x0c"]).bytes).into_owned();
    for unwanted in ["\x1b[6n", "\x1b[c", "\x1b[?u", "\x1b]", "\x1b[?1000h"] {
        assert!(!sent.contains(unwanted), "{unwanted:?}");
    }
}

#[test]
fn an_arrow_that_arrives_in_pieces_is_still_an_arrow() {
    let world = World::bare();
    let mut terminal = demo(&world);

    terminal
        .press(&["\x1b["])
        .listen(Duration::from_millis(200));

    terminal.press(&["B"]).shows("> Crate Crew");
}

#[test]
fn no_size_loses_the_place_and_the_smallest_still_obeys_q() {
    let world = World::bare();
    let mut terminal = demo(&world);
    terminal.press(&[DOWN]).shows("> Crate Crew");

    terminal.resize(60, 12).until("one bare pane", |it| {
        it.text().contains("> Crate Crew") && !it.text().contains('│')
    });
    terminal
        .resize(20, 5)
        .shows("Too small")
        .resize(115, 33)
        .shows("> Crate Crew")
        .shows("▀");

    assert_eq!(
        terminal
            .resize(39, 9)
            .shows("Too small")
            .press(&["q"])
            .exit(),
        0
    );
}

#[test]
fn without_colour_the_selection_is_in_reverse_video() {
    let mut world = World::bare();
    world.env.insert("NO_COLOR", "1".into());

    let terminal = demo(&world);

    let cell = terminal.parser.screen().cell(2, 3).unwrap();
    assert_eq!(
        (cell.inverse(), cell.bgcolor()),
        (true, vt100::Color::Default)
    );
}

#[test]
fn the_linux_console_and_other_character_sets_get_only_ascii() {
    for (name, value) in [("TERM", "linux"), ("LANG", "ja_JP.eucJP")] {
        let mut world = World::bare();
        world.env.insert(name, value.into());

        assert!(demo(&world).bytes.is_ascii(), "{value}");
    }
}

#[test]
fn the_mouse_and_the_screen_reader_work_once_turned_on() {
    let world = World::bare();
    world.ok("config mouse on");
    world.ok("config screen_reader on");
    let mut terminal = demo(&world);

    terminal
        .press(&["\x1b[<0;5;5M"])
        .shows("> Ember Merge")
        .press(&["\x1b[<65;5;5M"])
        .shows("> Mole Patrol");

    terminal.until("the cursor on the focus", |it| {
        it.parser.screen().cursor_position() == (5, 0)
    });
    assert!(!terminal.parser.screen().hide_cursor() && !terminal.text().contains('│'));
}

#[test]
fn a_dumb_terminal_is_pointed_to_the_commands() {
    let mut world = World::bare();
    world.env.insert("TERM", "dumb".into());
    let mut terminal = world.terminal("");

    assert_eq!(terminal.shows("list, show").exit(), 2);
}
