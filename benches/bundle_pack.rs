//! `cargo bench --bench bundle_pack` checks that packing time grows no faster than the bundle.
//!
//! The real binary packs 100 kB and 1 MB of generated GreyScript, in turns. Each figure is the
//! least processor time of three runs, start-up included, so other work on the machine matters
//! little.

#[path = "../tests/product/bundles/greyscript.rs"]
mod greyscript;

use std::{
    path::Path,
    process::{Command, ExitCode},
};

use nix::sys::{
    resource::{UsageWho, getrusage},
    time::TimeValLike,
};
use tempfile::TempDir;

const SMALL_BUNDLE_SCRIPTS: usize = 10;
/// The large bundle is this many times the size of the small one.
const GROWTH: usize = 10;
const RUNS: usize = 3;
/// This allows for the noise in two timings. Quadratic growth would give a ratio near 100.
const TOLERANCE: f64 = 1.1;

struct PackRun {
    seconds: f64,
    characters: u64,
}

fn main() -> ExitCode {
    let small = write_bundle(SMALL_BUNDLE_SCRIPTS);
    let large = write_bundle(SMALL_BUNDLE_SCRIPTS * GROWTH);
    let profile = if cfg!(debug_assertions) {
        "debug"
    } else {
        "release"
    };
    println!("{profile} binary");

    let plain = compare("plain", &[], small.path(), large.path());
    let compressed = compare("compressed", &["--compress"], small.path(), large.path());
    let max_ratio = GROWTH as f64 * TOLERANCE;
    if plain <= max_ratio && compressed <= max_ratio {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

fn write_bundle(scripts: usize) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    greyscript::write_bundle(folder.path(), scripts);
    folder
}

/// Packs both bundles in turns and prints their best runs. Returns the ratio of their times.
fn compare(label: &str, options: &[&str], small_bundle: &Path, large_bundle: &Path) -> f64 {
    let mut small_runs = Vec::new();
    let mut large_runs = Vec::new();
    for _ in 0..RUNS {
        small_runs.push(pack(small_bundle, options));
        large_runs.push(pack(large_bundle, options));
    }
    let small = fastest(small_runs);
    let large = fastest(large_runs);
    let ratio = large.seconds / small.seconds;
    println!(
        "{label}: 100 kB in {:.3} s ({} characters), \
         1 MB in {:.3} s ({} characters), ratio {ratio:.1}",
        small.seconds, small.characters, large.seconds, large.characters
    );
    ratio
}

fn fastest(runs: Vec<PackRun>) -> PackRun {
    runs.into_iter()
        .min_by(|left, right| left.seconds.total_cmp(&right.seconds))
        .unwrap()
}

fn pack(folder: &Path, options: &[&str]) -> PackRun {
    let seconds_before = children_processor_seconds();
    let output = Command::new(env!("CARGO_BIN_EXE_forge-tui"))
        .args(["bundle", "pack", "tools.bundle.json", "-o", "pack.txt"])
        .args(options)
        .env_clear()
        .env("HOME", folder)
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    PackRun {
        seconds: children_processor_seconds() - seconds_before,
        characters: folder.join("pack.txt").metadata().unwrap().len(),
    }
}

fn children_processor_seconds() -> f64 {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    let time = usage.user_time() + usage.system_time();
    time.num_microseconds() as f64 / 1e6
}
