//! What a plan's earlier steps fetched is moved into the content store here, so that the record
//! can refer to each file by its hash.

use std::{collections::BTreeMap, mem};

use super::{
    content_store::ContentStore,
    installed_mod::{Content, Mod, PlacedFile},
    layout,
    record::Instance,
};
use crate::engine::{
    error::Result,
    fs::{
        hash::Sha256,
        path::RelPath,
        tree::{EntryKind, Tree},
    },
    progress::Reporter,
    staging::Staging,
    store::manifest::{FileRecord, Recorder},
};

/// Stores the fetched files and the texts of `instance`, and makes it refer to the stored ones.
/// Whatever else was fetched is deleted.
pub fn import_incoming(instance: &mut Instance, store: &ContentStore) -> Result<()> {
    let staging = store.staging;
    for installed in &mut instance.mods {
        expand_unpacked_folders(installed, &staging.tree)?;
    }

    let meter = Reporter::silent(staging.reporter.cancel).meter(None);
    let mut recorder = Recorder::new(&meter);
    // Several contents may name one fetched file, which is gone after its first move.
    let mut moved = BTreeMap::new();
    let mod_contents = instance.mods.iter_mut().flat_map(Mod::contents_mut);
    for content in mod_contents.chain([&mut instance.vanilla.jar]) {
        match content {
            Content::Stored(_) => {}
            Content::Text(text) => *content = Content::Stored(store.add(text.as_bytes())?),
            Content::Incoming(path) => {
                if let Some(hash) = move_into_store(path, staging, &mut recorder)? {
                    moved.insert(path.clone(), hash);
                }
                if let Some(hash) = moved.get(&*path) {
                    *content = Content::Stored(*hash);
                }
            }
        }
    }
    staging.tree.remove(&layout::incoming_dir())
}

/// Replaces each of a mod's unpacked zips by the files and the empty folders that it holds.
fn expand_unpacked_folders(installed: &mut Mod, tree: &Tree) -> Result<()> {
    for placed in mem::take(&mut installed.files) {
        let Content::Incoming(source) = &placed.content else {
            installed.files.push(placed);
            continue;
        };
        match tree.symlink_metadata(source)? {
            Some(metadata) if metadata.is_dir() => {
                add_folder_contents(installed, tree, source, &placed.path)?;
            }
            Some(_) => installed.files.push(placed),
            // A pack need not have every folder of overrides.
            None => {}
        }
    }
    Ok(())
}

/// Adds what is in the folder `source` of `tree` to a mod, as paths below `destination`.
fn add_folder_contents(
    installed: &mut Mod,
    tree: &Tree,
    source: &RelPath,
    destination: &RelPath,
) -> Result<()> {
    for entry in tree.walk(source)? {
        let Some(path) = entry.path.rebase(source, destination) else {
            continue;
        };
        if entry.is_dir() {
            if tree.list(&entry.path)?.is_empty() {
                installed.folders.push(path);
            }
            continue;
        }
        let executable = matches!(entry.kind, EntryKind::File { mode, .. } if mode & 0o100 != 0);
        installed.files.push(PlacedFile {
            path,
            content: Content::Incoming(entry.path),
            executable,
        });
    }
    Ok(())
}

/// Moves a fetched file into the store, and returns its hash. Returns `None` if there is no
/// regular file at `path`.
fn move_into_store(
    path: &RelPath,
    staging: &Staging,
    recorder: &mut Recorder,
) -> Result<Option<Sha256>> {
    let Some(entry) = staging.tree.entry(path)? else {
        return Ok(None);
    };
    let known_hash = match entry.kind {
        EntryKind::File { inode, size, .. } => staging.digests.get(inode, size),
        _ => None,
    };
    let record = recorder.record(&staging.tree, &entry, known_hash)?;
    let FileRecord::File { sha256, .. } = record else {
        return Ok(None);
    };
    staging.tree.rename(path, &layout::store_file(sha256))?;
    Ok(Some(sha256))
}
