//! A script is checked here against the game's limits. Those that the game enforces for certain
//! are errors, and the rest are warnings.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Display,
};

use super::{
    game_path::GamePath,
    greyscript,
    op::{Op, Script},
};
use crate::engine::error::{Error, Result};

/// A file may have this many UTF-16 units. The pasted pack is such a file too.
pub const MAX_FILE_LENGTH: usize = 160_000;
const MAX_PROGRAM_LENGTH: usize = 4_000_000;
const MAX_ARGUMENTS: usize = 254;
const MAX_ENTRIES: usize = 3125;
const MAX_ENTRIES_IN_FOLDER: usize = 250;
const MAX_ACCOUNTS: usize = 15;
const MAX_DEPTH: usize = 16;

/// This is a count of something that the game limits.
struct Measure {
    count: usize,
    limit: usize,
    /// This says what is counted, such as "accounts".
    unit: String,
}

/// Checks that `text`, which messages call `name`, fits one file in the game.
pub fn check_length(name: impl Display, text: &str) -> Result<()> {
    let length = utf16_length(text);
    if length > MAX_FILE_LENGTH {
        let why = format!("it has {length} characters, and the limit is 160,000");
        return Err(Error::invalid(format!("{name} is too long for the game"))
            .why(why)
            .remedy("split it"));
    }
    Ok(())
}

pub fn check(op: &Op) -> Result<()> {
    match op {
        Op::File { path, text, .. } => check_length(path, text),
        Op::Exec { cmd, args } if args.len() > MAX_ARGUMENTS => {
            let what = format!("{cmd} has {} `arguments`", args.len());
            Err(Error::invalid(what)
                .why(format!("the limit is {MAX_ARGUMENTS}"))
                .remedy("pass them in a file"))
        }
        _ => Ok(()),
    }
}

pub fn warnings(script: &Script) -> Vec<String> {
    let created: BTreeSet<_> = script.ops.iter().filter_map(Op::created_path).collect();
    let mut measures = vec![
        Measure::new(created.len(), MAX_ENTRIES, "files and folders in all"),
        Measure::new(count_accounts(script), MAX_ACCOUNTS, "accounts"),
    ];
    measures.extend(measure_folders(&created));
    if let Some(deepest) = created.iter().max_by_key(|path| path.depth()) {
        let unit = format!("levels in {deepest}");
        measures.push(Measure::new(deepest.depth(), MAX_DEPTH, unit));
    }
    measures.extend(measure_programs(script));
    measures.iter().filter_map(Measure::warning).collect()
}

impl Measure {
    fn new(count: usize, limit: usize, unit: impl Into<String>) -> Self {
        Self {
            count,
            limit,
            unit: unit.into(),
        }
    }

    fn warning(&self) -> Option<String> {
        let Self { count, limit, unit } = self;
        if count <= limit {
            return None;
        }
        Some(format!(
            "{count} {unit} is over the game's limit of {limit}"
        ))
    }
}

fn count_accounts(script: &Script) -> usize {
    let mut users = BTreeSet::new();
    for op in &script.ops {
        if let Op::AddUser { user, .. } = op {
            users.insert(user);
        }
    }
    users.len()
}

/// Counts the entries of each folder that holds any of `created`.
fn measure_folders(created: &BTreeSet<&GamePath>) -> Vec<Measure> {
    let mut counts = BTreeMap::new();
    for folder in created.iter().filter_map(|path| path.parent()) {
        *counts.entry(folder).or_insert(0) += 1;
    }
    let mut measures = Vec::new();
    for (folder, count) in counts {
        let unit = format!("entries in {folder}");
        measures.push(Measure::new(count, MAX_ENTRIES_IN_FOLDER, unit));
    }
    measures
}

/// Measures each built source and each test together with its imports. Only the files that the
/// script itself writes can be counted.
fn measure_programs(script: &Script) -> Vec<Measure> {
    let mut texts = BTreeMap::new();
    for op in &script.ops {
        if let Op::File { path, text, .. } = op {
            texts.insert(path.source_text(), text);
        }
    }

    let mut measures = Vec::new();
    for op in &script.ops {
        if let Op::Build { source, .. } | Op::Test { source, .. } = op
            && let Some(text) = texts.get(&source.source_text())
        {
            let imports_length: usize = greyscript::imported_paths(text)
                .filter_map(|path| texts.get(path))
                .map(|imported| utf16_length(imported))
                .sum();
            let length = utf16_length(text) + imports_length;
            let unit = format!("characters in {source} with its imports");
            measures.push(Measure::new(length, MAX_PROGRAM_LENGTH, unit));
        }
    }
    measures
}

fn utf16_length(text: &str) -> usize {
    text.encode_utf16().count()
}
