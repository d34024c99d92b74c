//! The importer's compression is a dictionary of short byte strings, and a 12-bit code for each
//! use of one.
//!
//! The dictionary is grown by joining neighbours over a fixed number of rounds, so time is linear.

use std::{
    cmp::Reverse,
    collections::{BTreeSet, HashMap},
};

use super::stream::{self, StreamVersion};

const MAX_ENTRY_LENGTH: usize = 16;
/// One more code than this marks the end of the data.
const MAX_ENTRIES: usize = 4095;
const MAX_ENTRIES_IN_GROUP: usize = 15;
const ROUNDS: usize = 10;
/// The rounds after these join nothing, and only drop the entries that are used too little.
const JOINING_ROUNDS: usize = 8;
const ROOT_NODE: u32 = 0;

/// This finds the dictionary's entries by their first bytes.
struct Trie {
    /// Each key is a node and the byte that leads on from it.
    edges: HashMap<(u32, u8), Edge>,
}

struct Edge {
    next_node: u32,
    ends_entry: bool,
}

pub fn compress(input: &[u8]) -> Vec<u8> {
    let tokens = tokenize(input, &build_dictionary(input));
    let entries = distinct_shortest_first(&tokens);
    let mut out = stream::header(StreamVersion::Compressed);
    write_dictionary(&mut out, &entries);
    write_codes(&mut out, &entries, &tokens);
    out
}

fn build_dictionary(input: &[u8]) -> Vec<&[u8]> {
    let single_bytes: BTreeSet<&[u8]> = input.chunks(1).collect();
    let mut entries: Vec<&[u8]> = single_bytes.into_iter().collect();
    let single_byte_count = entries.len();
    for round in 0..ROUNDS {
        let tokens = tokenize(input, &entries);
        let mut counts = count_tokens(&tokens);
        if round < JOINING_ROUNDS {
            count_joined_neighbours(input, &tokens, &mut counts);
        }
        // The single bytes always stay, so that any input can be cut into entries.
        entries.truncate(single_byte_count);
        entries.extend(most_useful_first(counts));
        entries.truncate(MAX_ENTRIES);
    }
    entries
}

fn count_tokens<'a>(tokens: &[&'a [u8]]) -> HashMap<&'a [u8], usize> {
    let mut counts = HashMap::new();
    for token in tokens {
        *counts.entry(*token).or_default() += 1;
    }
    counts
}

/// Counts each two neighbours among `tokens`, which make up `input`, as one more candidate entry.
fn count_joined_neighbours<'a>(
    input: &'a [u8],
    tokens: &[&[u8]],
    counts: &mut HashMap<&'a [u8], usize>,
) {
    let mut start = 0;
    for pair in tokens.windows(2) {
        let joined_length = pair[0].len() + pair[1].len();
        if joined_length <= MAX_ENTRY_LENGTH {
            let joined = &input[start..start + joined_length];
            *counts.entry(joined).or_default() += 1;
        }
        start += pair[0].len();
    }
}

/// Returns the candidates that deserve an entry, starting with those that cover the most bytes.
fn most_useful_first(counts: HashMap<&[u8], usize>) -> Vec<&[u8]> {
    let mut useful: Vec<_> = counts
        .into_iter()
        .filter(|(entry, count)| saves_space(entry, *count))
        .collect();
    useful.sort_unstable_by_key(|(entry, count)| (Reverse(count * entry.len()), *entry));
    useful.into_iter().map(|(entry, _)| entry).collect()
}

/// Returns whether an entry that is used `count` times saves more than it costs to list.
fn saves_space(entry: &[u8], count: usize) -> bool {
    entry.len() > 1 && 3 * count > 2 * entry.len() + 3
}

/// Cuts `input` into `entries`, always taking the longest. Every byte of it must be an entry.
fn tokenize<'a>(input: &'a [u8], entries: &[&[u8]]) -> Vec<&'a [u8]> {
    let trie = Trie::new(entries);
    let mut tokens = Vec::new();
    let mut rest = input;
    while !rest.is_empty() {
        let (token, after) = rest.split_at(trie.longest_match(rest));
        tokens.push(token);
        rest = after;
    }
    tokens
}

impl Trie {
    fn new(entries: &[&[u8]]) -> Self {
        let mut edges = HashMap::new();
        for entry in entries {
            let mut node = ROOT_NODE;
            for (length, byte) in (1..).zip(*entry) {
                let unused_node = edges.len() as u32 + 1;
                let edge = edges.entry((node, *byte)).or_insert(Edge {
                    next_node: unused_node,
                    ends_entry: false,
                });
                if length == entry.len() {
                    edge.ends_entry = true;
                }
                node = edge.next_node;
            }
        }
        Self { edges }
    }

    /// Returns the length of the longest entry that `bytes` starts with, and at least 1.
    fn longest_match(&self, bytes: &[u8]) -> usize {
        let mut longest = 1;
        let mut node = ROOT_NODE;
        for (length, byte) in (1..).zip(bytes) {
            let Some(edge) = self.edges.get(&(node, *byte)) else {
                break;
            };
            if edge.ends_entry {
                longest = length;
            }
            node = edge.next_node;
        }
        longest
    }
}

/// Returns each token once, sorted by length and then by bytes.
fn distinct_shortest_first<'a>(tokens: &[&'a [u8]]) -> Vec<&'a [u8]> {
    let sorted: BTreeSet<_> = tokens.iter().map(|token| (token.len(), *token)).collect();
    sorted.into_iter().map(|(_, token)| token).collect()
}

/// Writes `entries` in groups of one length, and then a zero. A group starts with one byte, which
/// has that length minus 1 in its high half and the number of entries in its low half.
fn write_dictionary(out: &mut Vec<u8>, entries: &[&[u8]]) {
    for same_length in entries.chunk_by(|a, b| a.len() == b.len()) {
        let length = same_length[0].len();
        for group in same_length.chunks(MAX_ENTRIES_IN_GROUP) {
            out.push((((length - 1) << 4) | group.len()) as u8);
            out.extend(group.concat());
        }
    }
    out.push(0);
}

/// Writes the index of each token among `entries`, and then the code that marks the end.
fn write_codes(out: &mut Vec<u8>, entries: &[&[u8]], tokens: &[&[u8]]) {
    let codes_by_entry: HashMap<&[u8], u32> = entries.iter().copied().zip(0..).collect();
    let mut codes: Vec<u32> = tokens.iter().map(|token| codes_by_entry[token]).collect();
    let end_code = entries.len() as u32;
    codes.push(end_code);

    // Two codes fill three bytes, and a last one by itself is padded to two.
    for pair in codes.chunks(2) {
        let first = pair[0];
        let second = pair.get(1).copied();
        let [_, high, middle, low] = ((first << 12) | second.unwrap_or(0)).to_be_bytes();
        out.extend([high, middle]);
        if second.is_some() {
            out.push(low);
        }
    }
}
