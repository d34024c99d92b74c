//! `component build` against the shell commands that do the same work, on one 100 MB download.
//!
//! The files are slices of this project's own program, so they compress as machine code does.
//! Needs `curl`, `tar`, `gzip`, `cp`, `sha256sum` and 2 GB of disk. Exits 1 if a target is missed.

mod support;

use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
    process::{Command, ExitCode},
};

use flate2::{Compression, write::GzEncoder};
use serde_json::json;
use support::BINARY;

const SOURCE_BYTES: usize = 100_000_000;
const ASSETS: usize = 10;
const FILES_PER_ASSET: usize = 20;
const LIBRARIES: usize = 20;

fn write_source(path: &Path) -> io::Result<()> {
    let code = fs::read(BINARY)?;
    let mut sample = GzEncoder::new(Vec::new(), Compression::default());
    sample.write_all(&code)?;
    let unpacked = SOURCE_BYTES * code.len() / sample.finish()?.len();

    // Half of the bytes are assets, and half libraries.
    let assets = (0..ASSETS * FILES_PER_ASSET).map(|n| {
        (
            format!("part{}/file{n}", n / FILES_PER_ASSET),
            unpacked / 2 / ASSETS / FILES_PER_ASSET,
        )
    });
    let libraries =
        (0..LIBRARIES).map(|n| (format!("lib/lib{n}.so.1.0"), unpacked / 2 / LIBRARIES));
    let mut tar = tar::Builder::new(GzEncoder::new(File::create(path)?, Compression::default()));
    let (mut header, mut endless) = (tar::Header::new_gnu(), code.iter().copied().cycle());
    header.set_mode(0o755);
    for (name, size) in assets.chain(libraries) {
        header.set_size(size as u64);
        tar.append_data(
            &mut header,
            name,
            &endless.by_ref().take(size).collect::<Vec<_>>()[..],
        )?;
    }
    header.set_size(0);
    header.set_entry_type(tar::EntryType::Symlink);
    for n in 0..LIBRARIES {
        tar.append_link(
            &mut header,
            format!("lib/lib{n}.so.1"),
            format!("lib{n}.so.1.0"),
        )?;
    }
    tar.into_inner()?.finish()?.sync_all()
}

fn main() -> io::Result<ExitCode> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let top = scratch.path();
    write_source(&top.join("served"))?;
    let url = support::serve(top)? + "/served";
    let asset =
        |n| json!({ "type": "dir", "source": format!("part{n}"), "dest": format!("part{n}") });
    let library = |n| json!({ "library": format!("lib{n}.so.1"), "source": "lib", "dest": "libs" });
    let recipe = json!({ "heron": [{
        "source_type": "http", "source_url": url, "extraction_type": "archive",
        "assets": Vec::from_iter((0..ASSETS).map(asset)),
        "libs": Vec::from_iter((0..LIBRARIES).map(library)),
    }] });
    fs::create_dir(top.join("heron"))?;
    fs::write(top.join("heron/component_recipe.json"), recipe.to_string())?;
    let script = format!(
        "mkdir -p work artifact/libs; curl -fsS -o source.tar.gz {url}; tar xzf source.tar.gz -C work
         cp -a work/part* artifact; cp -a work/lib/* artifact/libs
         tar czf shell.tar.gz -C artifact .; sha256sum shell.tar.gz > shell.tar.gz.sha
         rm -r work artifact"
    );

    let shell = support::shell(&script, top)?;
    let build = ["component", "build", "heron", "--out", "out"];
    let (ours, peak) = support::measure(Command::new(BINARY).args(build), top)?;

    let megabytes = |name| {
        top.join(name)
            .metadata()
            .map(|about| about.len() as f64 / 1e6)
    };
    let (our_size, shell_size) = (megabytes("out/heron.tar.gz")?, megabytes("shell.tar.gz")?);
    println!("source     {:.1} MB", megabytes("served")?);
    println!("shell      {shell:.2} s, {shell_size:.1} MB");
    println!("forge-tui  {ours:.2} s, {our_size:.1} MB");
    let scores = [
        ("time ratio", ours / shell, 0.4),
        ("size ratio", our_size / shell_size, 1.04),
        ("peak MiB", peak, 64.0),
    ];
    Ok(support::report(
        &scores.map(|(name, value, limit)| (name.into(), value, limit)),
    ))
}
