//! Whether packing time grows faster than the bundle: `cargo bench --bench bundle_pack`.
//!
//! The real binary packs 100 kB and 1 MB of generated GreyScript, in turns. Each figure is the least
//! processor time of three runs, start-up included, so other work on the machine matters little.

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

const GROWTH: usize = 10;
const RUNS: usize = 3;
/// For the noise in two timings. Quadratic growth would give a ratio near 100.
const TOLERANCE: f64 = 1.1;

fn seconds_used() -> f64 {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6
}

/// Seconds, and characters written.
fn pack(folder: &Path, options: &[&str]) -> (f64, u64) {
    let before = seconds_used();
    let ran = Command::new(env!("CARGO_BIN_EXE_forge-tui"))
        .args(["bundle", "pack", "tools.bundle.json", "-o", "pack.txt"])
        .args(options)
        .env_clear()
        .env("HOME", folder)
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(
        ran.status.success(),
        "{}",
        String::from_utf8_lossy(&ran.stderr)
    );
    (
        seconds_used() - before,
        folder.join("pack.txt").metadata().unwrap().len(),
    )
}

fn main() -> ExitCode {
    let folders = [10, 10 * GROWTH].map(|count| {
        let folder = tempfile::tempdir().unwrap();
        greyscript::write_bundle(folder.path(), count);
        folder
    });
    println!(
        "{} binary",
        if cfg!(debug_assertions) {
            "debug"
        } else {
            "release"
        }
    );
    let mut is_linear = true;
    for (form, options) in [("plain", &[][..]), ("compressed", &["--compress"])] {
        let mut best = [(f64::MAX, 0); 2];
        for index in (0..2 * RUNS).map(|run| run % 2) {
            let (seconds, size) = pack(folders[index].path(), options);
            best[index] = (best[index].0.min(seconds), size);
        }
        let [(small, small_size), (large, large_size)] = best;
        println!(
            "{form}: 100 kB in {small:.3} s ({small_size} characters), \
             1 MB in {large:.3} s ({large_size} characters), ratio {:.1}",
            large / small
        );
        is_linear &= large / small <= GROWTH as f64 * TOLERANCE;
    }
    if is_linear {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
