//! What resolving costs, as a ratio to reading the same library.
//!
//! `list` reads and parses every project. `plan` does that too, and then resolves all of them and
//! lowers the result to steps. The two are run in turn, so that a busy machine slows both.

use std::{fs, io::Write, path::Path, process::Command, time::Instant};

use serde_json::{Value, json};
use sha1::{Digest, Sha1};

const PROJECTS: usize = 500;
const VERSIONS: usize = 20;
const ROUNDS: usize = 21;

/// Project 0 needs all the others, through a binary tree and links across it.
fn steps(project: usize, version: usize) -> Vec<Value> {
    let rule = |kind, other: usize, range: String| {
        (other < PROJECTS)
            .then(|| json!({ "type": kind, "id": format!("p{other}"), "version": range }))
    };
    let at_least = || format!(">=1.{}", version / 2);
    let mut steps = vec![
        Some(json!({ "type": "depends", "specialID": "minecraft", "version": ">=1.20 <1.21" })),
        rule("depends", project * 2 + 1, at_least()),
        rule("depends", project * 2 + 2, at_least()),
        rule("depends", project + 1 + project * 7 % 40, "^1.0".into()),
        rule("conflicts", project + 3, "<1.3".into()),
    ];
    // The newest three of every tenth project want a version that the next project's newest five
    // rule out, which shows only after one of them has been tried.
    match project % 10 {
        5 if version > VERSIONS - 3 => steps.push(rule("depends", project + 20, ">=1.19".into())),
        6 if version > VERSIONS - 5 => steps.push(rule("conflicts", project + 19, ">=1.19".into())),
        _ => {}
    }
    steps.push(Some(json!({ "type": "placeInDirectory", "directory": "mods", "file": format!("p{project}.jar") })));
    steps.into_iter().flatten().collect()
}

fn write_library(folder: &Path) {
    fs::create_dir(folder).unwrap();
    for project in 0..PROJECTS {
        let id = format!("p{project}");
        let version = |version| {
            let url = format!("https://example.org/{id}-{version}.jar");
            let sha256 = format!("{:064x}", project * VERSIONS + version);
            let files =
                [json!({ "name": format!("{id}.jar"), "sha256": sha256, "downloads": [url] })];
            json!({ "id": format!("1.{version}"), "files": files, "installation": steps(project, version) })
        };
        let versions: Vec<_> = (1..=VERSIONS).rev().map(version).collect();
        let file = json!({ "schemaVersion": "1.0.0", "id": id, "name": id, "versions": versions });
        fs::write(folder.join(format!("{id}.modip.json")), file.to_string()).unwrap();
    }
}

fn write_minecraft(folder: &Path) {
    let mut jar = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    jar.start_file("game", zip::write::SimpleFileOptions::default())
        .unwrap();
    jar.write_all(b"game").unwrap();
    let jar = jar.finish().unwrap().into_inner();
    let client = json!({ "sha1": hex::encode(Sha1::digest(&jar)), "url": "game.jar" });
    let version = json!({ "id": "1.20.4", "mainClass": "Game", "downloads": { "client": client } });
    fs::write(folder.join("game.jar"), jar).unwrap();
    fs::write(folder.join("version.json"), version.to_string()).unwrap();
}

/// Its output, and the milliseconds it took.
fn run(home: &Path, line: &str) -> (String, f64) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_forge-tui"));
    command
        .args(["--offline", "--library", "library"])
        .args(line.split(' '));
    command.env_clear().env("HOME", home).current_dir(home);
    let started = Instant::now();
    let output = command.output().unwrap();
    let elapsed = started.elapsed().as_secs_f64() * 1000.0;
    assert!(
        output.status.success(),
        "{line}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    (String::from_utf8(output.stdout).unwrap(), elapsed)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() {
    let temporary = tempfile::tempdir().unwrap();
    let home = temporary.path();
    write_library(&home.join("library"));
    write_minecraft(home);
    run(home, "instance create bench --minecraft version.json");

    let plan = run(home, "plan p0 --yes").0;
    let count = |version: &str| {
        (0..PROJECTS)
            .filter(|project| plan.contains(&format!("Install p{project} {version}")))
            .count()
    };
    let held_back = PROJECTS - count(&format!("1.{VERSIONS}"));
    assert_eq!(count("1."), PROJECTS, "{plan}");
    assert!(held_back > 0, "nothing needed an older version");

    let (lists, plans) = (0..ROUNDS)
        .map(|_| (run(home, "list").1, run(home, "plan p0 --yes").1))
        .unzip();
    let (list, plan) = (median(lists), median(plans));
    println!(
        "{PROJECTS} projects of {VERSIONS} versions, {held_back} held back; medians of {ROUNDS}"
    );
    println!("reading and parsing (list)   {list:6.1} ms");
    println!("resolving (plan minus list)  {:6.1} ms", plan - list);
    println!(
        "ratio                        {:6.2} (target: under 1)",
        (plan - list) / list
    );
}
