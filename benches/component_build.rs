//! This benchmark compares `component build` with the shell commands that do the same work, on one
//! download of 100 MB. It exits with 1 if a target is missed.
//!
//! The files are slices of this project's own program, so they compress as machine code does.
//! It needs `curl`, `tar`, `gzip`, `cp`, `sha256sum` and 2 GB of disk.

mod support;

use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
    process::{Command, ExitCode},
};

use flate2::{Compression, write::GzEncoder};
use serde_json::json;
use support::{BINARY, Score};

const SOURCE_BYTES: usize = 100_000_000;
const ASSETS: usize = 10;
const FILES_PER_ASSET: usize = 20;
const LIBRARIES: usize = 20;

struct SourceFile {
    name: String,
    size: usize,
}

fn main() -> io::Result<ExitCode> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let home = scratch.path();
    write_source(&home.join("served"))?;
    let url = support::serve(home)? + "/served";
    write_recipe(&home.join("heron"), &url)?;

    let shell_seconds = support::shell(&shell_script(&url), home)?;
    let build = ["component", "build", "heron", "--out", "out"];
    let ours = support::measure(Command::new(BINARY).args(build), home)?;

    let our_size = megabytes(&home.join("out/heron.tar.gz"))?;
    let shell_size = megabytes(&home.join("shell.tar.gz"))?;
    println!("source     {:.1} MB", megabytes(&home.join("served"))?);
    println!("shell      {shell_seconds:.2} s, {shell_size:.1} MB");
    println!("forge-tui  {:.2} s, {our_size:.1} MB", ours.seconds);
    Ok(support::report(&[
        Score::new("time ratio", ours.seconds / shell_seconds, 0.4),
        Score::new("size ratio", our_size / shell_size, 1.04),
        Score::new("peak MiB", ours.peak_mib, 64.0),
    ]))
}

/// Writes a `.tar.gz` of about [`SOURCE_BYTES`].
fn write_source(path: &Path) -> io::Result<()> {
    let code = fs::read(BINARY)?;
    let unpacked_bytes = SOURCE_BYTES * code.len() / gzipped_size(&code)?;

    let mut tar = tar::Builder::new(GzEncoder::new(File::create(path)?, Compression::default()));
    let mut header = tar::Header::new_gnu();
    header.set_mode(0o755);
    let mut endless_code = code.iter().copied().cycle();
    for file in source_files(unpacked_bytes) {
        let contents: Vec<_> = endless_code.by_ref().take(file.size).collect();
        header.set_size(file.size as u64);
        tar.append_data(&mut header, file.name, contents.as_slice())?;
    }

    header.set_size(0);
    header.set_entry_type(tar::EntryType::Symlink);
    for number in 0..LIBRARIES {
        let link = format!("lib/lib{number}.so.1");
        let target = format!("lib{number}.so.1.0");
        tar.append_link(&mut header, link, target)?;
    }
    tar.into_inner()?.finish()?.sync_all()
}

fn gzipped_size(bytes: &[u8]) -> io::Result<usize> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes)?;
    Ok(encoder.finish()?.len())
}

/// Gives half of `total_bytes` to assets, and half to libraries.
fn source_files(total_bytes: usize) -> Vec<SourceFile> {
    let mut files = Vec::new();
    for number in 0..ASSETS * FILES_PER_ASSET {
        files.push(SourceFile {
            name: format!("part{}/file{number}", number / FILES_PER_ASSET),
            size: total_bytes / 2 / ASSETS / FILES_PER_ASSET,
        });
    }
    for number in 0..LIBRARIES {
        files.push(SourceFile {
            name: format!("lib/lib{number}.so.1.0"),
            size: total_bytes / 2 / LIBRARIES,
        });
    }
    files
}

fn write_recipe(folder: &Path, url: &str) -> io::Result<()> {
    let mut assets = Vec::new();
    for number in 0..ASSETS {
        let name = format!("part{number}");
        assets.push(json!({ "type": "dir", "source": name, "dest": name }));
    }
    let mut libraries = Vec::new();
    for number in 0..LIBRARIES {
        let name = format!("lib{number}.so.1");
        libraries.push(json!({ "library": name, "source": "lib", "dest": "libs" }));
    }
    let recipe = json!({ "heron": [{
        "source_type": "http",
        "source_url": url,
        "extraction_type": "archive",
        "assets": assets,
        "libs": libraries,
    }] });
    fs::create_dir(folder)?;
    fs::write(folder.join("component_recipe.json"), recipe.to_string())
}

fn shell_script(url: &str) -> String {
    format!(
        "mkdir -p work artifact/libs
         curl -fsS -o source.tar.gz {url}
         tar xzf source.tar.gz -C work
         cp -a work/part* artifact
         cp -a work/lib/* artifact/libs
         tar czf shell.tar.gz -C artifact .
         sha256sum shell.tar.gz > shell.tar.gz.sha
         rm -r work artifact"
    )
}

fn megabytes(file: &Path) -> io::Result<f64> {
    Ok(file.metadata()?.len() as f64 / 1e6)
}
