//! These functions copy and move within and between confined trees. They merge folders, and keep
//! modes and links.

use super::{
    path::RelPath,
    tree::{EntryKind, Tree, TreeEntry},
    writer::{Attributes, Writer},
};
use crate::engine::{
    error::{Error, Result},
    progress::Reporter,
};

/// The error for an absent path names at most this many things that are there instead.
const MAX_LISTED_NAMES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CopyMethod {
    Copy,
    /// Makes a hard link, which takes no time and no space, or a copy if the drive has no links.
    HardLink,
}

/// Puts one `entry` of `source` at `dest` in the writer's tree. A folder arrives empty.
pub fn copy_entry(
    source: &Tree,
    entry: &TreeEntry,
    writer: &mut Writer,
    dest: &RelPath,
    method: CopyMethod,
) -> Result<()> {
    let mode = match &entry.kind {
        EntryKind::Dir { mode } => return writer.create_dir(dest, Some(*mode)),
        EntryKind::Link { target } => return writer.create_link(dest, target),
        EntryKind::File { mode, .. } => *mode,
    };
    if method == CopyMethod::HardLink {
        writer.create_dir(&dest.parent(), None)?;
        let dest_dir = writer.tree().dir();
        if source.dir().hard_link(&entry.path, dest_dir, dest).is_ok() {
            return Ok(());
        }
    }
    let file = source.open_file(&entry.path)?;
    let attributes = Attributes {
        mode: Some(mode),
        ..Attributes::from_file(&file)
    };
    writer.write_file(dest, attributes, file)?;
    Ok(())
}

/// Copies the file that `path` leads to in `source`, with its mode and time.
pub fn file(source: &Tree, path: &RelPath, writer: &mut Writer, dest: &RelPath) -> Result<()> {
    let file = source.open_file(path)?;
    writer.write_file(dest, Attributes::from_file(&file), file)?;
    Ok(())
}

/// Copies a file, a link, or a folder's contents, within the writer's tree.
pub fn copy(writer: &mut Writer, src: &RelPath, dest: &RelPath) -> Result<()> {
    let tree = writer.tree();
    // This refuses a link that leads outside: a recipe that copies one is after what lies there.
    tree.metadata(src)?;
    let Some(top) = tree.entry(src)? else {
        return Err(not_found_error(tree, "copy", src));
    };
    check_destination(tree, "copy", src, top.is_dir(), dest)?;
    if !top.is_dir() {
        return copy_entry(tree, &top, writer, dest, CopyMethod::Copy);
    }

    let contents = tree.walk(src)?;
    if !tree.contains(dest)? {
        copy_entry(tree, &top, writer, dest, CopyMethod::Copy)?;
    }
    for entry in contents {
        if let Some(entry_dest) = entry.path.rebase(src, dest) {
            copy_entry(tree, &entry, writer, &entry_dest, CopyMethod::Copy)?;
        }
    }
    Ok(())
}

/// Moves a file, a link or a folder. A folder is merged into one that is at `dest` already.
pub fn move_path(tree: &Tree, src: &RelPath, dest: &RelPath, reporter: Reporter) -> Result<()> {
    let Some(metadata) = tree.symlink_metadata(src)? else {
        return Err(not_found_error(tree, "move", src));
    };
    check_destination(tree, "move", src, metadata.is_dir(), dest)?;
    if !metadata.is_dir() || !tree.contains(dest)? {
        return tree.rename(src, dest);
    }
    // The folder gives up its name first. When `work/kite` is merged into `work`, it may hold a
    // `kite` of its own that needs that name.
    let renamed = src.with_suffix(".forge-tui-moving");
    tree.rename(src, &renamed)?;
    move_contents(tree, &renamed, dest, reporter)?;
    tree.remove(&renamed)
}

fn move_contents(tree: &Tree, src: &RelPath, dest: &RelPath, reporter: Reporter) -> Result<()> {
    for entry in tree.list(src)? {
        reporter.check()?;
        let entry_dest = dest.child(entry.path.name());
        if entry.is_dir() && tree.contains(&entry_dest)? {
            tree.create_dir(&entry_dest)?;
            move_contents(tree, &entry.path, &entry_dest, reporter)?;
        } else {
            tree.rename(&entry.path, &entry_dest)?;
        }
    }
    Ok(())
}

/// Fails if `src` cannot take the name `dest`.
fn check_destination(
    tree: &Tree,
    verb: &str,
    src: &RelPath,
    src_is_dir: bool,
    dest: &RelPath,
) -> Result<()> {
    let why = match tree.metadata(dest)? {
        _ if src_is_dir && dest.is_within(src) => "a folder cannot go into itself",
        Some(existing) if src_is_dir && !existing.is_dir() => "the destination is a file",
        Some(existing) if !src_is_dir && existing.is_dir() => "the destination is a folder",
        _ => return Ok(()),
    };
    Err(Error::failed(format!("cannot {verb} {src} to {dest}"))
        .why(why)
        .remedy("`dest` is the new name itself, not a folder to put it in; correct the recipe"))
}

/// Returns an error which says that `path` is absent, and what the nearest folder holds instead.
pub fn not_found_error(tree: &Tree, verb: &str, path: &RelPath) -> Error {
    let mut folder = path.parent();
    let entries = loop {
        match tree.list(&folder) {
            Ok(entries) => break entries,
            Err(_) if folder.is_root() => break Vec::new(),
            Err(_) => folder = folder.parent(),
        }
    };
    let folder = if folder.is_root() {
        "the top folder".to_owned()
    } else {
        folder.to_string()
    };
    let names = first_names(&entries);
    Error::failed(format!("cannot {verb} {path}"))
        .why(format!("it does not exist; {folder} holds {names}"))
        .remedy(
            "the download may have changed; run `forge-tui library update`, or correct the recipe",
        )
}

fn first_names(entries: &[TreeEntry]) -> String {
    if entries.is_empty() {
        return "nothing".to_owned();
    }
    let mut names: Vec<_> = entries
        .iter()
        .take(MAX_LISTED_NAMES)
        .map(|entry| entry.path.name().to_string_lossy())
        .collect();
    if entries.len() > MAX_LISTED_NAMES {
        names.push("…".into());
    }
    names.join(", ")
}
