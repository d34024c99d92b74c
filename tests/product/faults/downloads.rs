//! What befalls a download, through each kind of item that has any. A bundle has none.

use std::fs;

use crate::{
    component_recipes::kit::{asset, source},
    support::{Quirk::*, mods::*, *},
};

const PATH: &str = "/kite.zip";

/// An item called Kite or kite, which unpacks the download.
struct Kite {
    game: Game,
    name: &'static str,
}

fn release(number: u64) -> Vec<u8> {
    Format::Zip.pack(&[file("shipped", noise(number, 5000))])
}

impl Kite {
    /// One of each kind, not yet installed.
    fn all() -> impl Iterator<Item = Self> {
        ["Kite", "component:kite", "mod:kite"]
            .into_iter()
            .map(|name| {
                let mut game = Game::without_instance();
                game.world = game.world.with("--yes --no-sandbox");
                game.ok("config stall_seconds 600");
                if name == "mod:kite" {
                    game.create("--dir game");
                }
                let kite = Self { game, name };
                kite.publish(1);
                kite
            })
    }

    fn publish(&self, number: u64) {
        let (game, url) = (&self.game, self.game.server.serve(PATH, release(number)));
        if self.name == "Kite" {
            game.unpacks(&url);
        } else if self.name == "component:kite" {
            let sources = [source("http", &url, "archive", &[asset("dir", "", "")])];
            let recipe = json!({ "kite": sources }).to_string();
            game.component("kite", json!({}), &[("component_recipe.json", &recipe)]);
        } else {
            let version = json!({
                "id": number.to_string(), "installation": [extract("mods", "kite.zip")],
                "files": [{ "name": "kite.zip", "sha256": sha256(release(number)), "downloads": [url] }],
            });
            let project = json!({ "schemaVersion": "1.0.0", "id": "kite", "name": "kite", "versions": [version] });
            game.library.write("kite.modip.json", project.to_string());
        }
    }

    /// Returns once the server has the request.
    fn start(&self, quirks: impl IntoIterator<Item = Quirk>) -> Running {
        let server = &self.game.server;
        let earlier = server.log().len();
        server.misbehave(PATH, quirks);
        let mut install = self.game.start(&format!("install {}", self.name));
        wait_until("it asks", || {
            server.log().len() > earlier || install.has_ended()
        });
        install
    }

    #[track_caller]
    fn assert_is(&self, number: u64) {
        let root = if self.name == "mod:kite" {
            self.game.dir.clone()
        } else {
            self.game.root(self.name)
        };
        let shipped = root
            .files()
            .into_iter()
            .find(|name| name.ends_with("shipped"))
            .unwrap();
        assert!(root.bytes(&shipped) == noise(number, 5000), "{}", self.name);
        self.game.ok(&format!("verify {}", self.name));
    }

    /// Installs release 1, and puts out release 2.
    fn outdated(self) -> Self {
        self.start([]).exits(0);
        self.publish(2);
        self
    }
}

#[test]
fn a_server_that_drops_ignores_range_and_stalls_is_outlasted() {
    for kite in Kite::all() {
        kite.game.ok("config stall_seconds 1");

        kite.start([DropAt(1000), HoldAt(2000), IgnoreRange])
            .exits(0)
            .says(&["lost", "stalled"]);

        kite.assert_is(1);
    }
}

#[test]
fn a_file_that_changes_midway_is_never_spliced() {
    for kite in Kite::all() {
        kite.game.server.serve(PATH, release(9));
        kite.game.ok("config stall_seconds 1");
        let install = kite.start([HoldAt(2000)]);

        kite.publish(1);

        install.exits(0);
        kite.assert_is(1);
    }
}

#[test]
fn a_redirect_loop_or_a_login_page_is_named_and_changes_nothing() {
    for kite in Kite::all().map(Kite::outdated) {
        kite.game
            .server
            .serve("/login", "<!DOCTYPE html><html>Sign in</html>");
        for (to, named) in [(PATH, "loop"), ("/login", "web page")] {
            kite.start(vec![Redirect(to.into()); 20])
                .exits(1)
                .explains(&[named]);

            kite.assert_is(1);
        }
        kite.start([]).exits(0);
        kite.assert_is(2);
    }
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_drive_too_full_for_the_download_is_named_and_changes_nothing() {
    for mut kite in Kite::all().map(Kite::outdated) {
        let cache = kite
            .game
            .home
            .path(".cache/forge-tui/downloads")
            .display()
            .to_string();
        // The first is full before the file, the second before the record that follows it.
        for size in ["4096", "12288"] {
            let drive = [
                "bwrap",
                "--dev-bind",
                "/",
                "/",
                "--size",
                size,
                "--tmpfs",
                &cache,
            ];
            kite.game.world.wrapper = drive.map(String::from).into();

            kite.start([]).exits(1).explains(&["free some space"]);

            kite.assert_is(1);
        }
    }
}

#[test]
fn a_data_folder_that_vanishes_under_a_job_is_named_and_not_made_anew() {
    for is_mount_point_left in [false, true] {
        for kite in Kite::all().map(Kite::outdated) {
            let (data, away) = (kite.game.data(), kite.game.top.path("away"));
            let update = kite.start([HoldAt(2000)]);
            fs::rename(&data.0, &away).unwrap();
            if is_mount_point_left {
                data.create("");
            }

            kite.game.server.release();

            update
                .exits(1)
                .explains(&["data folder", "no longer there", "put it back"]);
            let left = fs::read_dir(&data.0).ok().map(Iterator::count);
            assert_eq!(left, is_mount_point_left.then_some(0), "{:?}", data.files());
            fs::rename(&away, &data.0).unwrap();
            kite.assert_is(1);
            kite.start([]).exits(0);
            kite.assert_is(2);
        }
    }
}

#[test]
fn a_data_folder_that_is_back_in_time_is_not_missed() {
    for kite in Kite::all().map(Kite::outdated) {
        let (data, away) = (kite.game.data(), kite.game.top.path("away"));
        let update = kite.start([HoldAt(2000)]);
        fs::rename(&data.0, &away)
            .and_then(|()| fs::rename(&away, &data.0))
            .unwrap();

        kite.game.server.release();

        update.exits(0);
        kite.assert_is(2);
    }
}
