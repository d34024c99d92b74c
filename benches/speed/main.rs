//! The real binary beside the stock tools. Each figure is a ratio from one interleaved run.
//!
//! Needs `curl`, `unzip`, `7zz`, `bsdtar`, `make`, GNU tar and 10 GB of disk. Name parts to run only those:
//! `cargo bench --bench speed -- install scale overlap list interface`.

mod install;
mod interface;
#[path = "../support/mod.rs"]
mod support;

use std::{
    fs, io,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

use serde_json::{Value, json};
use support::{BINARY, Score};

type Part = fn(&Bench) -> io::Result<Vec<Score>>;

/// A home of its own, whose folder `served` is at `url`.
struct Bench {
    top: PathBuf,
    url: String,
}

impl Bench {
    fn game(&self, name: &str, steps: Vec<Value>) -> io::Result<()> {
        let folder = self.top.join("library/games").join(name);
        fs::create_dir_all(&folder)?;
        fs::write(
            folder.join(".install.json"),
            json!([{ "version": "1.0", "targetPlatforms": ["Linux"], "steps": steps }]).to_string(),
        )
    }

    fn fetch(&self, name: &str, dest: &str) -> Value {
        json!({ "step": "fetch", "url": format!("{}/{name}", self.url), "dest": dest })
    }

    /// Seconds and peak MiB.
    fn forge(&self, line: &str) -> io::Result<(f64, f64)> {
        support::measure(
            Command::new(BINARY)
                .args(["--library", "library"])
                .args(line.split(' ')),
            &self.top,
        )
    }

    fn shell(&self, script: &str) -> io::Result<f64> {
        support::shell(script, &self.top)
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn list(bench: &Bench) -> io::Result<Vec<Score>> {
    for number in 0..5000 {
        let name = format!("Game {number}");
        let unpack = json!({ "step": "extract", "src": "game.zip", "dest": "install" });
        let entry =
            json!({ "step": "defineExecutable", "executable": "install/game", "title": "Play" });
        bench.game(
            &name,
            vec![bench.fetch("game.zip", "game.zip"), unpack, entry],
        )?;
        let about = json!({ "title": name, "description": "A game of some kind. ".repeat(12), "tags": ["port"] });
        fs::write(
            bench
                .top
                .join("library/games")
                .join(name)
                .join(".mediaitem.json"),
            about.to_string(),
        )?;
    }
    let round = |_| {
        Ok((
            bench.shell("grep -r title library")?,
            bench.forge("list")?.0,
        ))
    };
    let (grep, ours): (Vec<_>, Vec<_>) = (0..9).map(round).collect::<io::Result<_>>()?;
    let (grep, ours) = (median(grep), median(ours));
    println!("list: {ours:.3} s; grep -r: {grep:.3} s");
    Ok(vec![
        ("list of 5,000, to grep -r".into(), ours / grep, 2.0),
        (
            "first screen, to list".into(),
            interface::first_screen(bench)? / ours,
            1.0,
        ),
    ])
}

fn main() -> io::Result<ExitCode> {
    let parts: [(&str, Part); 5] = [
        ("install", install::formats),
        ("scale", install::scale),
        ("overlap", install::overlap),
        ("list", list),
        ("interface", interface::traffic),
    ];
    let (wanted, mut scores): (Vec<_>, _) = (
        std::env::args()
            .skip(1)
            .filter(|arg| !arg.starts_with('-'))
            .collect(),
        Vec::new(),
    );
    for (_, part) in parts
        .iter()
        .filter(|part| wanted.is_empty() || wanted.iter().any(|name| name == part.0))
    {
        let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        let top: &Path = scratch.path();
        fs::create_dir(top.join("served"))?;
        scores.extend(part(&Bench {
            top: top.into(),
            url: support::serve(&top.join("served"))?,
        })?);
    }
    Ok(support::report(&scores))
}
