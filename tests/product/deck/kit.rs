//! What the Steam Deck tests share: a Steam folder, recording stand-ins, and private namespaces.

use std::process::Command;

use crate::support::{games::*, *};

pub const SHORTCUTS: &str = ".local/share/Steam/userdata/7/config/shortcuts.vdf";
pub const PNG: &[u8] = b"\x89PNG\r\n\x1a\ncover";

impl World {
    /// Makes a Steam account, and returns its `config` folder.
    pub fn steam_account(&self, id: u32) -> Folder {
        self.home
            .create(&format!(".local/share/Steam/userdata/{id}/config"))
    }

    /// A process that passes for Steam in this world only, until it is dropped.
    pub fn running_steam(&self) -> Running {
        self.top.link("named/steam", "/bin/sh");
        let mut command = Command::new(self.top.path("named/steam"));
        command.args(["-c", "kill -STOP $$"]);
        let steam = Running::start(command);
        self.home.write(".steam/steam.pid", steam.id().to_string());
        steam
    }

    /// A stand-in that notes its arguments for [`World::calls`], and then runs `script`.
    pub fn recorder(&self, name: &str, script: &str) {
        let log = self.top.path(&format!("{name}.calls"));
        self.stand_in(
            name,
            &format!("echo \"$*\" >>'{}'\n{script}", log.display()),
        );
    }

    pub fn calls(&self, name: &str) -> Vec<String> {
        let log = std::fs::read_to_string(self.top.path(&format!("{name}.calls")));
        log.unwrap_or_default().lines().map(Into::into).collect()
    }

    /// Makes Kite a game whose program is `script`, after these steps.
    pub fn game_that_runs(&self, script: &str, first: &[Value]) {
        self.library.write("kite", format!("#!/bin/sh\n{script}\n"));
        self.steps(
            [first, &[fetch("../kite", "kite"), entry("kite")]]
                .concat()
                .into(),
        );
    }

    /// From now on each command has its own processes, `/tmp` and `/run`, and follows `setup`.
    pub fn isolate(&mut self, mounts: &[&str], setup: &str) {
        let (top, script) = (
            self.top.0.to_str().unwrap(),
            format!("{setup}\n\"$0\" \"$@\""),
        );
        let private = "bwrap --dev-bind / / --unshare-pid --proc /proc --tmpfs /tmp --tmpfs /run";
        let kept = ["--bind", top, top, "--ro-bind", Self::BINARY, Self::BINARY];
        let words = private.split(' ').chain(kept).chain(mounts.iter().copied());
        self.wrapper = words
            .chain(["sh", "-ec", &script])
            .map(Into::into)
            .collect();
    }

    /// The only launcher script.
    pub fn launcher_script(&self) -> String {
        let folder = Folder(self.data().path("steam"));
        let name = folder
            .files()
            .into_iter()
            .find(|name| name.ends_with(".sh"))
            .unwrap();
        folder.path(&name).display().to_string()
    }

    /// Runs the launcher script as Steam does.
    pub fn start_shortcut(&self) -> Ran {
        let mut command = Command::new("/bin/sh");
        command
            .arg("-c")
            .arg(format!("\"{}\"", self.launcher_script()));
        command.env_clear().envs(&self.env).env("SteamGameId", "1");
        Running::start(command).exits(0)
    }

    /// Sets what Steam gives to whatever it starts.
    pub fn inherit_from_steam(&mut self) {
        self.env.extend([
            ("SteamGameId", "1".into()),
            ("LD_PRELOAD", "/none/gameoverlayrenderer.so".into()),
            (
                "LD_LIBRARY_PATH",
                "/none/steam-runtime/lib:/none/mine".into(),
            ),
            ("SYSTEM_LD_LIBRARY_PATH", "/none/mine".into()),
            ("LC_ALL", "C".into()),
        ]);
    }
}
