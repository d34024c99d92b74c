//! Whatever befalls a change to any kind of item, the next command finds the old state or the new.

use std::{collections::BTreeMap, fs, path::Path, process::Command, time::Instant};

use crate::support::*;

/// An item of the demo library. Paths start at the home.
struct Kind {
    item: &'static str,
    /// The folder that the item's files go in.
    root: &'static str,
    save: &'static str,
    /// Changes the library, so that the next install differs from the last.
    release: fn(&Folder),
}

const GAME: Kind = Kind {
    item: "Ember Merge",
    root: "data/games",
    save: "data/games/ember-merge-a3bc5c39/install/save",
    release: |library| append(library, "games/Ember Merge/ember-merge"),
};
const COMPONENT: Kind = Kind {
    item: "pebble",
    root: "data/components",
    save: "data/retrodeck/home/saves/pebble/slot",
    release: |library| append(library, "components/pebble/program/pebble.sh"),
};
const MOD: Kind = Kind {
    item: "marshmallows",
    root: "camp",
    save: "camp/world/level.dat",
    release: |library| {
        let name = "mods/marshmallows/marshmallows.modip.json";
        let mut project: Value = serde_json::from_str(&library.read(name)).unwrap();
        let mut newer = project["versions"][0].clone();
        newer["id"] = json!("1.1");
        newer["installation"][1]["directory"] = json!("toasted");
        project["versions"].as_array_mut().unwrap().insert(0, newer);
        library.write(name, project.to_string());
    },
};
const BUNDLE: Kind = Kind {
    item: "port-knock",
    root: "data/computer",
    save: "data/computer/home/player/notes.txt",
    release: |library| {
        let name = "bundles/port-knock/port-knock.bundle.json";
        library.write(name, library.read(name).replace("motd.txt", "news.txt"));
    },
};

fn append(library: &Folder, name: &str) {
    library.write(name, library.read(name) + "# The second release.\n");
}

fn copy(from: &Path, to: &Path) {
    assert!(
        Command::new("cp")
            .arg("-a")
            .args([from, to])
            .status()
            .unwrap()
            .success()
    );
}

/// Whether the item is installed, and the hash of each file in its root.
type State = (bool, BTreeMap<String, String>);

/// One command, which can be tried again and again from the same start.
struct Change<'a> {
    world: &'a World,
    kind: &'a Kind,
    line: String,
    old: State,
    new: State,
    seconds: f64,
}

impl Kind {
    /// Takes the item through install, update, rollback and uninstall, with `fault` at each.
    fn suffers(&self, fault: fn(&Change)) {
        let world = World::trusting().with("--offline --data-dir home/data");
        copy(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("demo-library/."),
            &world.library.0,
        );
        if self.item == MOD.item {
            world.ok("instance create camp --minecraft toy-1.0 --server --dir home/camp");
        }
        world.home.write(self.save, "level 9");
        let [before, after] = ["before", "after"].map(|name| world.top.path(name));
        for (index, verb) in ["install", "install", "rollback", "uninstall"]
            .iter()
            .enumerate()
        {
            if index == 1 {
                (self.release)(&world.library);
            }
            let line = format!("{verb} '{}'", self.item);
            let old = self.state(&world, &line);
            copy(&world.home.0, &before);
            let started = Instant::now();
            world.ok(&line);
            let seconds = started.elapsed().as_secs_f64();
            let new = self.state(&world, &line);
            assert_ne!(old, new, "{line}");
            fs::rename(&world.home.0, &after).unwrap();

            fault(&Change {
                world: &world,
                kind: self,
                line,
                old,
                new,
                seconds,
            });

            world.top.remove("before");
            fs::rename(&after, &world.home.0).unwrap();
        }
    }

    /// Also checks what must hold in every state.
    fn state(&self, world: &World, when: &str) -> State {
        let is_installed = world.status(self.item) == "installed";
        if is_installed {
            let verified = world.start(&format!("verify '{}'", self.item)).finish();
            assert!(verified.code == 0, "{when}: {verified}");
        }
        assert_eq!(world.home.read(self.save), "level 9", "{when}");
        let root = Folder(world.home.path(self.root));
        let hashed = |name: String| (name.clone(), sha256(root.bytes(&name)));
        (is_installed, root.files().into_iter().map(hashed).collect())
    }
}

impl Change<'_> {
    /// Runs `act` from the old state. It returns whether the change was made, if it can tell.
    fn trial(&self, fault: &str, act: impl FnOnce() -> Option<bool>) {
        let when = format!("{}, {fault}", self.line);
        copy(&self.world.top.path("before"), &self.world.home.0);

        let is_made = act();

        let found = self.kind.state(self.world, &when);
        let is_made = is_made.unwrap_or(found == self.new);
        assert_eq!(
            &found,
            if is_made { &self.new } else { &self.old },
            "{when}"
        );
        self.world.top.remove("home");
    }

    fn wrapped(&self, wrapper: &[&str]) -> Ran {
        wrapped(self.world, wrapper, &self.line)
    }
}

fn wrapped(world: &World, wrapper: &[&str], line: &str) -> Ran {
    let mut command = Command::new(wrapper[0]);
    command.args(&wrapper[1..]).args(world.argv(line));
    command
        .env_clear()
        .envs(&world.env)
        .current_dir(&world.top.0);
    Running::start(command).finish()
}

#[cfg(debug_assertions)]
fn a_kill_at_each_checkpoint(change: &Change) {
    let early = ["staged", "intent", "prepared", "merging", "moved-aside"];
    let late = [
        "swapped",
        "previous-dropped",
        "retired",
        "recorded",
        "settled",
    ];
    let not_in_every_change = ["prepared", "merging", "previous-dropped"];
    for checkpoint in early.into_iter().chain(late) {
        change.trial(checkpoint, || {
            let mut doomed = change.world.command(&change.line);
            doomed.env("FORGE_TUI_KILL_AT", checkpoint);
            let ran = Running::start(doomed).finish();
            let is_passed_by = ran.code == 0 && not_in_every_change.contains(&checkpoint);
            assert!(ran.code == 137 || is_passed_by, "{checkpoint}: {ran}");
            Some(is_passed_by || late.contains(&checkpoint))
        });
    }
}

fn a_kill_at_random_moments(change: &Change) {
    for byte in noise(change.line.len() as u64, 4) {
        change.trial(&format!("killed {byte}/255 of the way"), || {
            let running = change.world.start(&change.line);
            let delay = change.seconds * f64::from(byte) / 255.0;
            std::thread::sleep(std::time::Duration::from_secs_f64(delay));
            drop(running);
            None
        });
    }
}

/// Each limit lets the job get further before a write is refused.
fn a_refused_write(change: &Change) {
    for blocks in [0, 2, 8, 16] {
        change.trial(&format!("with files limited to {blocks} blocks"), || {
            let script = format!("ulimit -f {blocks}; exec \"$@\" >/dev/null 2>&1");
            let ran = change.wrapped(&["sh", "-c", &script, "sh"]);
            assert!(ran.code <= 1, "{blocks} blocks: {ran}");
            Some(ran.code == 0)
        });
    }
}

fn a_vanished_data_folder(change: &Change) {
    change.trial("with the card out", || {
        let home = &change.world.home;
        home.create("data");
        fs::rename(home.path("data"), home.path("ejected")).unwrap();
        home.link("data", "card/data");
        let ran = change.world.start(&change.line).finish();
        assert!(matches!(ran.code, 1 | 2) && !home.has("card"), "{ran}");
        ran.says(&["error: "]);
        home.remove("data");
        fs::rename(home.path("ejected"), home.path("data")).unwrap();
        Some(false)
    });
}

/// Permissions would not stop root, so the folder is mounted read-only.
fn a_read_only_data_folder(change: &Change) {
    change.trial("on a read-only drive", || {
        let data = change.world.home.create("data").0.display().to_string();
        let ran = change.wrapped(&["bwrap", "--dev-bind", "/", "/", "--ro-bind", &data, &data]);
        assert!(ran.code == 1, "{ran}");
        ran.explains(&["read-only"]);
        Some(false)
    });
}

/// The home is a small drive, with more pages free each time until the change fits.
fn a_full_drive(change: &Change) {
    let script = r#"cp -a full/. home; head -c $(($0 * 4096)) /dev/zero > home/room
        cat /dev/zero > home/filler 2>/dev/null; rm home/room
        "$@"; code=$?; rm home/filler; cp -a home after-full; exit $code"#;
    let (top, home) = (&change.world.top, change.world.home.0.display().to_string());
    let fits = |pages: &u32| {
        let mut is_made = false;
        change.trial(&format!("with {pages} pages free"), || {
            fs::rename(&home, top.path("full")).unwrap();
            top.create("home");
            let drive = [
                "bwrap",
                "--dev-bind",
                "/",
                "/",
                "--size",
                "4000000",
                "--tmpfs",
                &home,
            ];
            let ran =
                change.wrapped(&[&drive[..], &["sh", "-c", script, &pages.to_string()]].concat());
            top.remove("full");
            fs::rename(top.path("after-full"), &home).unwrap();
            is_made = ran.code == 0;
            assert!(
                is_made || ran.explains(&["free some space"]).code == 1,
                "{ran}"
            );
            Some(is_made)
        });
        is_made
    };
    let needed = (0..200).step_by(3).find(fits).expect("it fits in the end");
    assert!(
        needed == 0 || !change.line.starts_with("uninstall"),
        "it took {needed} pages"
    );
}

fn the_same_job_twice_at_once(change: &Change) {
    change.trial("twice at once", || {
        let ran = [(); 2]
            .map(|()| change.world.start(&change.line))
            .map(Running::finish);
        let done = ran.iter().filter(|ran| ran.code == 0).count();
        assert!(
            done > 0 && ran.iter().all(|ran| ran.code <= 2),
            "{}\n{}",
            ran[0],
            ran[1]
        );
        // A second rollback may swap back.
        (done == 1 || !change.line.starts_with("rollback")).then_some(true)
    });
}

macro_rules! for_every_kind {
    ($($(#[$attribute:meta])* $fault:ident,)*) => {$(
        $(#[$attribute])*
        #[test]
        fn $fault() {
            KIND.suffers(super::$fault);
        }
    )*};
}

macro_rules! survivors {
    ($($name:ident: $kind:ident),*) => {$(
        mod $name {
            use super::$kind as KIND;

            for_every_kind! {
                #[cfg(debug_assertions)]
                a_kill_at_each_checkpoint,
                a_kill_at_random_moments,
                a_refused_write,
                a_vanished_data_folder,
                #[ignore = "needs bubblewrap"]
                a_read_only_data_folder,
                #[ignore = "needs bubblewrap"]
                a_full_drive,
                the_same_job_twice_at_once,
            }
        }
    )*};
}

survivors!(a_game_survives: GAME, a_component_survives: COMPONENT, a_mod_survives: MOD, a_bundle_survives: BUNDLE);
