//! This module reads the BIOS files that a manifest lists.

use super::values::{members, scalars};
use crate::engine::{
    fs::hash::{Algorithm, Checksum},
    recipe::json::Node,
};

const KEYS: [&str; 7] = [
    "filename",
    "description",
    "system",
    "required",
    "md5",
    "sha256",
    "paths",
];

#[derive(Debug, Clone, PartialEq)]
pub struct Bios {
    pub filename: String,
    pub description: String,
    pub systems: Vec<String>,
    pub required: Option<String>,
    /// A good file matches any one of these. Those of one algorithm stand together.
    pub checksums: Vec<Checksum>,
    /// The file may lie in these folders as well as in `$bios_path`. They still hold variables.
    pub folders: Vec<String>,
}

impl Bios {
    /// Returns every entry under a key `bios`, at any depth of `node`.
    pub fn collect(node: Node, warnings: &mut Vec<String>) -> Vec<Self> {
        let mut found = Vec::new();
        for (key, value) in members(Some(node)) {
            if key == "bios" {
                let entries = value.list().unwrap_or_else(|_| vec![value]);
                for entry in entries {
                    if let Some(bios) = Self::parse(entry, warnings) {
                        found.push(bios);
                    }
                }
            } else {
                found.extend(Self::collect(value, warnings));
            }
        }
        for item in node.list().unwrap_or_default() {
            found.extend(Self::collect(item, warnings));
        }
        found
    }

    /// Returns `None` for an entry with no file name.
    fn parse(entry: Node, warnings: &mut Vec<String>) -> Option<Self> {
        warnings.extend(entry.misspelt_keys(&KEYS));
        let mut checksums = parse_checksums(entry, Algorithm::Md5, warnings);
        checksums.extend(parse_checksums(entry, Algorithm::Sha256, warnings));
        Some(Self {
            filename: entry.loose_text("filename")?,
            description: entry.loose_text("description").unwrap_or_default(),
            systems: scalars(entry, "system"),
            required: scalars(entry, "required").pop(),
            checksums,
            folders: scalars(entry, "paths"),
        })
    }
}

fn parse_checksums(entry: Node, algorithm: Algorithm, warnings: &mut Vec<String>) -> Vec<Checksum> {
    let key = algorithm.name();
    let digits = algorithm.digits();
    let mut checksums = Vec::new();
    for text in scalars(entry, key) {
        if text.is_empty() {
            continue;
        }
        match Checksum::parse(algorithm, &text) {
            Some(checksum) => checksums.push(checksum),
            None => warnings.push(entry.near(key).warning(format!(
                "the `{key}` `{text}` is not {digits} hex digits, and is ignored"
            ))),
        }
    }
    checksums
}
