//! These are the paths of the files in an instance's root, relative to that root.

use crate::engine::fs::{hash::Sha256, path::RelPath};

pub fn record_file() -> RelPath {
    RelPath::root().child("instance.json")
}

/// Returns the path of Mojang's version file.
pub fn version_file() -> RelPath {
    RelPath::root().child("version.json")
}

/// Returns the path of the game's jar with the jar mods applied.
pub fn game_jar() -> RelPath {
    RelPath::root().child("game.jar")
}

pub fn libraries_dir() -> RelPath {
    RelPath::root().child("libraries")
}

/// Returns the folder whose files are named by their hashes.
pub fn store_dir() -> RelPath {
    RelPath::root().child("store")
}

pub fn store_file(hash: Sha256) -> RelPath {
    store_dir().child(hash.to_string())
}

/// Returns the folder that a plan fetches into. Only a staging root has it.
pub fn incoming_dir() -> RelPath {
    RelPath::root().child("incoming")
}

/// Returns where a file for the store is written until its hash is known.
pub(super) fn draft_file() -> RelPath {
    RelPath::root().child("draft")
}
