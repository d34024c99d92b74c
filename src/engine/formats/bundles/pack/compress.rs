//! The importer's compression: a dictionary of short byte strings, and a 12-bit code for each use.
//!
//! The dictionary is grown by joining neighbours over a fixed number of rounds, so time is linear.

use std::{
    cmp::Reverse,
    collections::{BTreeSet, HashMap},
};

use super::stream;

const LONGEST_ENTRY: usize = 16;
const MOST_ENTRIES: usize = 4095;
const ROUNDS: usize = 10;
/// The last rounds only weed.
const JOINING_ROUNDS: usize = 8;

/// Cuts `input` by longest match. Every byte of it must be an entry.
fn cut<'a>(input: &'a [u8], entries: &[&[u8]]) -> Vec<&'a [u8]> {
    // A trie: node and byte lead to the next node, and whether an entry ends there.
    let mut edges: HashMap<(u32, u8), (u32, bool)> = HashMap::new();
    for entry in entries {
        let mut node = 0;
        for (length, byte) in (1..).zip(*entry) {
            let fresh = edges.len() as u32 + 1;
            let edge = edges.entry((node, *byte)).or_insert((fresh, false));
            edge.1 |= length == entry.len();
            node = edge.0;
        }
    }
    let (mut rest, mut tokens) = (input, Vec::new());
    while !rest.is_empty() {
        let steps = rest.iter().scan(0, |node, byte| {
            edges.get(&(*node, *byte)).inspect(|edge| *node = edge.0)
        });
        let length = (1..)
            .zip(steps)
            .filter(|step| step.1.1)
            .last()
            .map_or(1, |step| step.0);
        tokens.push(&rest[..length]);
        rest = &rest[length..];
    }
    tokens
}

fn dictionary(input: &[u8]) -> Vec<&[u8]> {
    let singles: Vec<_> = BTreeSet::from_iter(input.chunks(1)).into_iter().collect();
    let mut entries = singles.clone();
    for round in 0..ROUNDS {
        let (mut counts, mut start, mut before) = (HashMap::<&[u8], usize>::new(), 0, 0);
        for token in cut(input, &entries) {
            let joined = &input[start - before..start + token.len()];
            *counts.entry(token).or_default() += 1;
            if round < JOINING_ROUNDS && before > 0 && joined.len() <= LONGEST_ENTRY {
                *counts.entry(joined).or_default() += 1;
            }
            (start, before) = (start + token.len(), token.len());
        }
        // An entry must save more than it costs to list.
        let mut worthy: Vec<_> = counts
            .into_iter()
            .filter(|(entry, count)| entry.len() > 1 && 3 * count > 2 * entry.len() + 3)
            .collect();
        worthy.sort_unstable_by_key(|(entry, count)| (Reverse(count * entry.len()), *entry));
        entries = singles
            .iter()
            .copied()
            .chain(worthy.into_iter().map(|it| it.0))
            .take(MOST_ENTRIES)
            .collect();
    }
    entries
}

pub fn compress(input: &[u8]) -> Vec<u8> {
    let tokens = cut(input, &dictionary(input));
    let used: Vec<_> = BTreeSet::from_iter(tokens.iter().map(|token| (token.len(), *token)))
        .into_iter()
        .map(|it| it.1)
        .collect();
    let mut out = stream::header(2);
    for group in used
        .chunk_by(|a, b| a.len() == b.len())
        .flat_map(|same| same.chunks(15))
    {
        out.push(((group[0].len() - 1) << 4 | group.len()) as u8);
        out.extend(group.concat());
    }
    out.push(0);
    let code_of: HashMap<_, _> = used.iter().zip(0u32..).collect();
    let codes: Vec<_> = tokens
        .iter()
        .map(|token| code_of[token])
        .chain([used.len() as u32])
        .collect();
    for pair in codes.chunks(2) {
        out.extend(&(pair[0] << 12 | pair.get(1).unwrap_or(&0)).to_be_bytes()[1..pair.len() + 2]);
    }
    out
}
