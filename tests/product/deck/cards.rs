//! Cards, and moving the data folder.

use std::os::unix::fs::symlink;

use crate::support::*;

const SAVE: &str = "install/saves/slot";

fn played() -> World {
    let world = World::new();
    world.played();
    world
        .data()
        .write("minecraft/home/saves/level.dat", "castle");
    world
}

#[track_caller]
fn assert_lives_in(world: &World, folder: &Folder, save: &str) {
    let root = world.root("Kite");
    assert!(
        root.0.canonicalize().unwrap().starts_with(&folder.0),
        "{root:?}"
    );
    assert_eq!(root.read(SAVE), save);
    assert!(!folder.path("minecraft").is_symlink());
    assert_eq!(folder.read("minecraft/home/saves/level.dat"), "castle");
    world.ok("verify Kite");
    assert_eq!(world.ok("launch Kite --here").out, "1\n");
}

#[test]
fn moving_there_and_back_keeps_installs_saves_worlds_and_shortcuts() {
    let world = played();
    world.steam_account(7);
    world.ok("steam add Kite");
    let card = Folder(world.top.path("My Card"));

    world.ok("drive move 'My Card'").never_says("warning");
    assert_lives_in(&world, &card, "level 9");
    assert_eq!(world.start_shortcut().out, "1\n");
    world.root("Kite").write(SAVE, "level 10");
    world.ok("drive move other");
    world.ok(&format!("drive move '{}'", world.data().0.display()));
    world.top.remove("My Card");
    world.top.remove("other");

    assert_lives_in(&world, &world.data(), "level 10");
    assert!(
        !world
            .data()
            .files()
            .iter()
            .any(|name| name.contains("move") || name.contains("moving"))
    );
}

#[test]
fn a_move_that_is_killed_changes_nothing_and_goes_on_after_more_play() {
    let mut world = played();
    world.root("Kite").write("install/saves/deleted", "old");
    world.data().write("roms/large", noise(1, 600_000));
    let (home, card) = (world.data(), Folder(world.top.path("card")));

    for (from, to, save) in [(&home, &card, "level 10"), (&card, &home, "level 11")] {
        let line = format!("drive move '{}'", to.0.display());
        world.wrapper = ["sh", "-c", "ulimit -c 0; ulimit -f 400; exec \"$0\" \"$@\""]
            .map(Into::into)
            .into();
        assert_ne!(world.start(&line).finish().code, 0);
        world.wrapper.clear();
        world.root("Kite").write(SAVE, save);
        let _ = std::fs::remove_file(world.root("Kite").path("install/saves/deleted"));
        assert_lives_in(&world, from, save);
        assert_eq!(home.read("minecraft/home/saves/level.dat"), "castle");

        world.ok(&line);

        assert_lives_in(&world, to, save);
        assert!(!world.root("Kite").has("install/saves/deleted"));
        assert_eq!(Folder(to.path("roms")).files(), ["large"]);
    }
}

#[test]
fn a_move_never_covers_other_files_or_goes_into_itself() {
    let world = played();
    let card = world.top.create("card");
    card.write("games/theirs", "precious");

    world
        .exits(1, "drive move card")
        .explains(&["other contents"]);
    world.exits(
        1,
        &format!("drive move '{}'", world.data().path("in").display()),
    );

    assert_eq!(card.files(), ["games/theirs"]);
    assert_lives_in(&world, &world.data(), "level 9");
}

#[test]
fn a_game_that_the_user_linked_to_the_card_is_not_taken_for_its_own_copy() {
    let world = played();
    let root = world.root("Kite").0;
    let on_card = Folder(
        world
            .top
            .create("card/games")
            .0
            .join(root.file_name().unwrap()),
    );
    std::fs::rename(&root, &on_card.0).unwrap();
    symlink(&on_card.0, &root).unwrap();

    world
        .exits(1, "drive move card")
        .explains(&["other contents"]);

    assert_eq!(on_card.read(SAVE), "level 9");
}

#[test]
fn a_folder_that_the_user_linked_elsewhere_is_still_reached_after_a_move() {
    let world = played();
    world.home.write("dumps/cart", "rom");
    symlink("../../../dumps", world.data().path("packs")).unwrap();

    world.ok("drive move card");

    assert_eq!(world.top.read("card/packs/cart"), "rom");
    assert_eq!(world.home.read("dumps/cart"), "rom");
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_card_that_is_out_or_read_only_is_named_and_nothing_is_forgotten() {
    let mut world = played();
    let (card, mounted) = (world.top.create("card"), "/run/media/deck/My Card");
    let real = card.0.to_str().unwrap();
    world.isolate(&["--bind", real, mounted], "");
    world.ok("drive list").says(&[mounted, "free"]);
    world.ok(&format!("drive move '{mounted}/forge-tui'"));

    world.isolate(&[], "trap 'test ! -e /run/media || exit 9' EXIT");
    for line in ["list", "install Kite", "drive move elsewhere"] {
        world.exits(1, line).explains(&["card not inserted"]);
    }
    world.ok("doctor").says(&["card not inserted"]);

    world.isolate(&["--ro-bind", real, mounted], "");
    world.release("2", &[]);
    world.exits(1, "install Kite").explains(&["read-only"]);
    assert_eq!(world.ok("launch Kite").out, "1\n");
}

#[test]
#[ignore = "needs bubblewrap and root"]
fn a_card_that_cannot_run_programs_is_refused_early() {
    let mut world = played();
    let mount = "mount -t tmpfs -o noexec card /run/media/card";
    world.isolate(&["--cap-add", "ALL", "--dir", "/run/media/card"], mount);

    world
        .exits(1, "drive move /run/media/card")
        .explains(&["cannot run programs"]);
    world
        .exits(1, "--data-dir /run/media/card install Kite")
        .explains(&["cannot run programs"]);
}
