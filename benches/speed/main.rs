//! This benchmark runs the real binary beside the stock tools. Each figure is a ratio from one
//! interleaved run.
//!
//! It needs `curl`, `unzip`, `7zz`, `bsdtar`, `make`, GNU tar and 10 GB of disk. To run only some
//! parts, name them: `cargo bench --bench speed -- install scale overlap list interface`.

mod corpus;
mod fixture;
mod install;
mod interface;
mod list;
#[path = "../support/mod.rs"]
mod support;

use std::{env, io, process::ExitCode};

use fixture::Fixture;
use support::Score;

type Part = fn(&Fixture) -> io::Result<Vec<Score>>;

const PARTS: [(&str, Part); 5] = [
    ("install", install::formats),
    ("scale", install::scale),
    ("overlap", install::overlap),
    ("list", list::large_library),
    ("interface", interface::traffic),
];

fn main() -> io::Result<ExitCode> {
    let chosen: Vec<_> = env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let mut scores = Vec::new();
    for (name, run_part) in PARTS {
        if chosen.is_empty() || chosen.iter().any(|argument| argument == name) {
            let fixture = Fixture::new()?;
            scores.extend(run_part(&fixture)?);
        }
    }
    Ok(support::report(&scores))
}
