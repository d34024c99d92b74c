//! Each part of the benchmark runs in a temporary home, which has a library and a loopback server.

use std::{
    fs, io,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::support::{self, BINARY, Measurement};

pub struct Fixture {
    home: TempDir,
    /// The home's folder `served` is served at this URL.
    url: String,
}

impl Fixture {
    pub fn new() -> io::Result<Self> {
        let home = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        let served = home.path().join("served");
        fs::create_dir(&served)?;
        let url = support::serve(&served)?;
        Ok(Self { home, url })
    }

    pub fn home(&self) -> &Path {
        self.home.path()
    }

    /// Returns the URL of the file `name` in the folder `served`.
    pub fn url(&self, name: &str) -> String {
        format!("{}/{name}", self.url)
    }

    pub fn game_folder(&self, name: &str) -> PathBuf {
        self.home().join("library/games").join(name)
    }

    /// Adds a game with these steps to the library.
    pub fn write_game(&self, name: &str, steps: &[Value]) -> io::Result<()> {
        let folder = self.game_folder(name);
        fs::create_dir_all(&folder)?;
        let recipe = json!([{ "version": "1.0", "targetPlatforms": ["Linux"], "steps": steps }]);
        fs::write(folder.join(".install.json"), recipe.to_string())
    }

    /// Returns a recipe's step that downloads the served file `name`.
    pub fn fetch_step(&self, name: &str, dest: &str) -> Value {
        json!({ "step": "fetch", "url": self.url(name), "dest": dest })
    }

    /// Runs forge-tui on the library.
    pub fn forge(&self, arguments: &str) -> io::Result<Measurement> {
        let mut command = Command::new(BINARY);
        command.args(["--library", "library"]);
        command.args(arguments.split(' '));
        support::measure(&mut command, self.home())
    }

    /// Runs a shell script, and returns the seconds that it took.
    pub fn shell(&self, script: &str) -> io::Result<f64> {
        support::shell(script, self.home())
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
