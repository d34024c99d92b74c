//! The game's limits. Those that it enforces for certain are errors, and the rest warnings.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    greyscript,
    op::{Op, Script},
};
use crate::engine::error::{Error, Result};

/// In UTF-16 units. The pasted pack is such a file too.
pub const LONGEST_FILE: usize = 160_000;
const LONGEST_PROGRAM: usize = 4_000_000;
const MOST_ARGUMENTS: usize = 254;

pub fn units(text: &str) -> usize {
    text.encode_utf16().count()
}

pub fn check_length(name: impl std::fmt::Display, text: &str) -> Result<()> {
    match units(text) {
        ..=LONGEST_FILE => Ok(()),
        length => Err(Error::invalid(format!("{name} is too long for the game"))
            .why(format!(
                "it has {length} characters, and the limit is 160,000"
            ))
            .remedy("split it")),
    }
}

pub fn check(op: &Op) -> Result<()> {
    match op {
        Op::File { path, text, .. } => check_length(path, text),
        Op::Exec { cmd, args } if args.len() > MOST_ARGUMENTS => Err(Error::invalid(format!(
            "{cmd} has {} `arguments`",
            args.len()
        ))
        .why(format!("the limit is {MOST_ARGUMENTS}"))
        .remedy("pass them in a file")),
        _ => Ok(()),
    }
}

pub fn warnings(script: &Script) -> Vec<String> {
    let made: BTreeSet<_> = script.ops.iter().filter_map(Op::made).collect();
    let mut by_folder = BTreeMap::new();
    made.iter()
        .filter_map(|path| path.split())
        .for_each(|(folder, _)| *by_folder.entry(folder).or_insert(0) += 1);
    let accounts: BTreeSet<_> = script
        .ops
        .iter()
        .filter_map(|op| {
            if let Op::User { user, .. } = op {
                Some(user)
            } else {
                None
            }
        })
        .collect();
    let deepest = made
        .iter()
        .map(|path| (path.parts.len() + if path.in_home { 2 } else { 0 }, path))
        .max();

    let mut measures = vec![
        (made.len(), 3125, "files and folders in all".to_owned()),
        (accounts.len(), 15, "accounts".into()),
    ];
    measures.extend(
        by_folder
            .into_iter()
            .map(|(folder, count)| (count, 250, format!("entries in {folder}"))),
    );
    measures.extend(deepest.map(|(depth, path)| (depth, 16, format!("levels in {path}"))));
    let texts: BTreeMap<_, _> = script
        .ops
        .iter()
        .filter_map(|op| {
            if let Op::File { path, text, .. } = op {
                Some((path.in_source(), text))
            } else {
                None
            }
        })
        .collect();
    for op in &script.ops {
        if let Op::Build { source, .. } | Op::Test { source, .. } = op
            && let Some(text) = texts.get(&source.in_source())
        {
            let mut length = units(text);
            let counted = greyscript::link("", text, |path| {
                length += texts.get(path).map_or(0, |text| units(text));
                Ok(None)
            });
            measures.extend(counted.map(|_| {
                (
                    length,
                    LONGEST_PROGRAM,
                    format!("characters in {source} with its imports"),
                )
            }));
        }
    }
    measures
        .into_iter()
        .filter(|it| it.0 > it.1)
        .map(|(count, most, what)| format!("{count} {what} is over the game's limit of {most}"))
        .collect()
}
