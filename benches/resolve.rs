//! This benchmark measures what resolving costs, as a ratio to reading the same library.
//!
//! `list` reads and parses every project. `plan` does that too, and then resolves all of them and
//! lowers the result to steps. The two are run in turn, so that a busy machine slows both.

use std::{
    fs,
    io::{Cursor, Write},
    path::Path,
    process::Command,
    time::Instant,
};

use serde_json::{Value, json};
use sha1::{Digest, Sha1};
use zip::{ZipWriter, write::SimpleFileOptions};

const PROJECTS: usize = 500;
const VERSIONS: usize = 20;
const ROUNDS: usize = 21;

struct Run {
    stdout: String,
    milliseconds: f64,
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    let home = scratch.path();
    write_library(&home.join("library"));
    write_minecraft(home);
    run(home, "instance create bench --minecraft version.json");

    let plan = run(home, "plan p0 --yes").stdout;
    let held_back = PROJECTS - count_installs(&plan, &format!("1.{VERSIONS}"));
    assert_eq!(count_installs(&plan, "1."), PROJECTS, "{plan}");
    assert!(held_back > 0, "nothing needed an older version");

    let mut list_times = Vec::new();
    let mut plan_times = Vec::new();
    for _ in 0..ROUNDS {
        list_times.push(run(home, "list").milliseconds);
        plan_times.push(run(home, "plan p0 --yes").milliseconds);
    }
    let reading = median(list_times);
    let resolving = median(plan_times) - reading;
    let ratio = resolving / reading;
    println!(
        "{PROJECTS} projects of {VERSIONS} versions, {held_back} held back; medians of {ROUNDS}"
    );
    println!("reading and parsing (list)   {reading:6.1} ms");
    println!("resolving (plan minus list)  {resolving:6.1} ms");
    println!("ratio                        {ratio:6.2} (target: under 1)");
}

/// Returns how many projects `plan` installs in a version that starts with `version`.
fn count_installs(plan: &str, version: &str) -> usize {
    (0..PROJECTS)
        .filter(|project| plan.contains(&format!("Install p{project} {version}")))
        .count()
}

fn write_library(folder: &Path) {
    fs::create_dir(folder).unwrap();
    for project in 0..PROJECTS {
        let id = format!("p{project}");
        let versions: Vec<_> = (1..=VERSIONS)
            .rev()
            .map(|version| version_json(project, version))
            .collect();
        let file = json!({ "schemaVersion": "1.0.0", "id": id, "name": id, "versions": versions });
        fs::write(folder.join(format!("{id}.modip.json")), file.to_string()).unwrap();
    }
}

fn version_json(project: usize, version: usize) -> Value {
    let jar = format!("p{project}.jar");
    let url = format!("https://example.org/p{project}-{version}.jar");
    let sha256 = format!("{:064x}", project * VERSIONS + version);
    let mut steps = relations(project, version);
    steps.push(json!({ "type": "placeInDirectory", "directory": "mods", "file": jar }));
    json!({
        "id": format!("1.{version}"),
        "files": [{ "name": jar, "sha256": sha256, "downloads": [url] }],
        "installation": steps,
    })
}

/// Returns the dependencies and conflicts of one version. Project 0 needs all the others, through
/// a binary tree and links across it.
fn relations(project: usize, version: usize) -> Vec<Value> {
    let mut steps =
        vec![json!({ "type": "depends", "specialID": "minecraft", "version": ">=1.20 <1.21" })];
    let at_least = format!(">=1.{}", version / 2);
    let across_the_tree = project + 1 + project * 7 % 40;
    add_relation(&mut steps, "depends", project * 2 + 1, &at_least);
    add_relation(&mut steps, "depends", project * 2 + 2, &at_least);
    add_relation(&mut steps, "depends", across_the_tree, "^1.0");
    add_relation(&mut steps, "conflicts", project + 3, "<1.3");
    // The newest three of every tenth project want a version that the next project's newest five
    // rule out, which shows only after one of them has been tried.
    if project % 10 == 5 && version > VERSIONS - 3 {
        add_relation(&mut steps, "depends", project + 20, ">=1.19");
    }
    if project % 10 == 6 && version > VERSIONS - 5 {
        add_relation(&mut steps, "conflicts", project + 19, ">=1.19");
    }
    steps
}

/// Adds a relation to the project `other`, if the library has such a project.
fn add_relation(steps: &mut Vec<Value>, kind: &str, other: usize, range: &str) {
    if other < PROJECTS {
        steps.push(json!({ "type": kind, "id": format!("p{other}"), "version": range }));
    }
}

fn write_minecraft(folder: &Path) {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default();
    zip.start_file("game", options).unwrap();
    zip.write_all(b"game").unwrap();
    let jar = zip.finish().unwrap().into_inner();
    let client = json!({ "sha1": hex::encode(Sha1::digest(&jar)), "url": "game.jar" });
    let version = json!({ "id": "1.20.4", "mainClass": "Game", "downloads": { "client": client } });
    fs::write(folder.join("game.jar"), jar).unwrap();
    fs::write(folder.join("version.json"), version.to_string()).unwrap();
}

fn run(home: &Path, arguments: &str) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_forge-tui"));
    command
        .args(["--offline", "--library", "library"])
        .args(arguments.split(' '))
        .env_clear()
        .env("HOME", home)
        .current_dir(home);
    let started = Instant::now();
    let output = command.output().unwrap();
    let milliseconds = started.elapsed().as_secs_f64() * 1000.0;
    assert!(
        output.status.success(),
        "{arguments}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Run {
        stdout: String::from_utf8(output.stdout).unwrap(),
        milliseconds,
    }
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
