//! Copying and moving between confined trees, merging folders and keeping modes and links.

use super::{
    path::RelPath,
    tree::{EntryKind, Tree, TreeEntry},
    writer::{Attributes, Writer},
};
use crate::engine::{
    error::{Error, Result},
    progress::Reporter,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Copy,
    /// A hard link where the drive has them, which takes no time and no space.
    Share,
}

/// Puts `found`, one thing of `source`, at `dest`. A folder arrives empty.
pub fn place(
    source: &Tree,
    found: &TreeEntry,
    writer: &mut Writer,
    dest: &RelPath,
    method: Method,
) -> Result<()> {
    match &found.kind {
        EntryKind::Dir { mode } => writer.dir(dest, Some(*mode)),
        EntryKind::Link { target } => writer.link(dest, target),
        EntryKind::File { mode, .. } => {
            if method == Method::Share {
                writer.dir(&dest.parent(), None)?;
                if source
                    .dir()
                    .hard_link(&found.path, writer.tree().dir(), dest)
                    .is_ok()
                {
                    return Ok(());
                }
            }
            let file = source.open_file(&found.path)?;
            writer
                .file(
                    dest,
                    Attributes {
                        mode: Some(*mode),
                        ..Attributes::of(&file)
                    },
                    file,
                )
                .map(drop)
        }
    }
}

pub fn file(source: &Tree, path: &RelPath, writer: &mut Writer, dest: &RelPath) -> Result<()> {
    let file = source.open_file(path)?;
    writer.file(dest, Attributes::of(&file), file).map(drop)
}

/// Copies a file, a link, or a folder's contents, within the writer's tree.
pub fn copy(writer: &mut Writer, src: &RelPath, dest: &RelPath) -> Result<()> {
    let tree = writer.tree();
    // Refuses a link that leads outside: a recipe that copies one is after what lies there.
    tree.metadata(src)?;
    let top = tree.entry(src)?.ok_or_else(|| absent(tree, "copy", src))?;
    check_fit(tree, "copy", src, top.is_dir(), dest)?;
    let contents = if top.is_dir() {
        tree.walk(src)?
    } else {
        Vec::new()
    };
    if !top.is_dir() || tree.symlink_metadata(dest)?.is_none() {
        place(tree, &top, writer, dest, Method::Copy)?;
    }
    for found in contents {
        if let Some(to) = found.path.moved(src, dest) {
            place(tree, &found, writer, &to, Method::Copy)?;
        }
    }
    Ok(())
}

pub fn move_path(tree: &Tree, src: &RelPath, dest: &RelPath, reporter: Reporter) -> Result<()> {
    let about = tree
        .symlink_metadata(src)?
        .ok_or_else(|| absent(tree, "move", src))?;
    check_fit(tree, "move", src, about.is_dir(), dest)?;
    if !about.is_dir() || tree.symlink_metadata(dest)?.is_none() {
        return tree.rename(src, dest);
    }
    // `work/kite` may hold a `kite` of its own, bound for the very place it is leaving.
    let aside = src.with_suffix(".forge-tui-moving");
    tree.rename(src, &aside)?;
    merge(tree, &aside, dest, reporter)?;
    tree.remove(&aside)
}

fn merge(tree: &Tree, src: &RelPath, dest: &RelPath, reporter: Reporter) -> Result<()> {
    for found in tree.list(src)? {
        reporter.check()?;
        let to = dest.child(found.path.name());
        if found.is_dir() && tree.symlink_metadata(&to)?.is_some() {
            tree.create_dir(&to)?;
            merge(tree, &found.path, &to, reporter)?;
        } else {
            tree.rename(&found.path, &to)?;
        }
    }
    Ok(())
}

fn check_fit(tree: &Tree, verb: &str, src: &RelPath, is_dir: bool, dest: &RelPath) -> Result<()> {
    let why = match (is_dir, tree.metadata(dest)?.map(|about| about.is_dir())) {
        (true, _) if dest.is_within(src) => "a folder cannot go into itself",
        (true, Some(false)) => "the destination is a file",
        (false, Some(true)) => "the destination is a folder",
        _ => return Ok(()),
    };
    Err(Error::failed(format!("cannot {verb} {src} to {dest}"))
        .why(why)
        .remedy("`dest` is the new name itself, not a folder to put it in; correct the recipe"))
}

/// Says that `path` is absent, and what the nearest folder holds instead.
pub fn absent(tree: &Tree, verb: &str, path: &RelPath) -> Error {
    let mut folder = path.parent();
    let listing = loop {
        match tree.list(&folder) {
            Err(_) if !folder.is_root() => folder = folder.parent(),
            listing => break listing.unwrap_or_default(),
        }
    };
    let mut names: Vec<_> = listing
        .iter()
        .take(8)
        .map(|found| found.path.name().to_string_lossy())
        .collect();
    match listing.len() {
        0 => names.push("nothing".into()),
        9.. => names.push("…".into()),
        _ => {}
    }
    let folder = if folder.is_root() {
        "the top folder".into()
    } else {
        folder.to_string()
    };
    Error::failed(format!("cannot {verb} {path}"))
        .why(format!(
            "it does not exist; {folder} holds {}",
            names.join(", ")
        ))
        .remedy(
            "the download may have changed; run `forge-tui library update`, or correct the recipe",
        )
}
