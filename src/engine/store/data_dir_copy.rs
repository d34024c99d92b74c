//! Copying the parts of a data folder to another drive, and retiring the old ones.
//!
//! The copies are made and compared in a draft folder. An old file goes only if its copy is still
//! the same, and a link stays in each old place, because builds, launchers and config files record
//! those paths.

use std::{
    fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
};

use crate::engine::{
    error::{Error, IoContext, Result},
    fs::{disk, path, relocate, tree},
    progress::Reporter,
};

/// This folder is made in the new data folder, and holds nothing but copies.
const DRAFT: &str = ".forge-tui-moving";

/// Returns the path in `folder` that has the name of `part`.
pub fn counterpart(folder: &Path, part: &Path) -> PathBuf {
    folder.join(part.file_name().unwrap_or_default())
}

/// Whether putting `part` at `dest` would lose nothing that is there.
pub fn covers_nothing(dest: &Path, part: &Path) -> Result<bool> {
    if !dest.exists() {
        return Ok(true);
    }
    if dest.is_symlink() {
        return Ok(path::real(dest) == path::real(part));
    }
    Ok(files_not_in(dest, part)?.is_empty())
}

/// Copies `parts` into `to`, and returns their size. It goes on from an interrupted attempt,
/// whatever has been played or removed since.
pub fn copy(parts: &[PathBuf], to: &Path, reporter: Reporter) -> Result<u64> {
    let draft = to.join(DRAFT);
    remove_stale_copies(&draft, parts)?;
    let folders = parts.iter().filter(|part| !part.is_symlink());
    let size: u64 = folders.map(|part| tree::size_of(part)).sum();
    let needed = size.saturating_sub(tree::size_of(&draft));
    disk::require_space(to, needed, "for the data folder")?;
    fs::create_dir_all(&draft).cannot("create", &draft)?;

    let meter = reporter.meter(Some(size));
    for part in parts {
        let copy = counterpart(&draft, part);
        let copied = if part.is_symlink() {
            // A relative link would lead elsewhere from its new place.
            symlink(path::real(part), &copy).cannot("link", &copy)
        } else {
            relocate::copy_checked(part, &copy, &meter)
        };
        copied.map_err(|error| error.or_remedy("nothing was deleted; run it again to go on"))?;
    }
    disk::flush_drive(to)?;

    for part in parts {
        let dest = counterpart(to, part);
        if !covers_nothing(&dest, part)? {
            return Err(
                Error::failed(format!("{} changed during the move", dest.display()))
                    .remedy("nothing was deleted; move that away, and run it again"),
            );
        }
        tree::remove(&dest)?;
        disk::rename_durably(&counterpart(&draft, part), &dest)?;
    }
    tree::remove(&draft)?;
    Ok(size)
}

/// Puts a link to its copy in the place of each part, and then deletes the old files. The links go
/// in before that slow work, so that a kill leaves no half of a folder in use.
pub fn replace_with_links(parts: &[PathBuf], from: &Path, to: &Path) -> Result<()> {
    let aside = tempfile::Builder::new()
        .prefix("before-move-")
        .tempdir_in(from)
        .cannot("tidy", from)?
        .keep();
    for part in parts.iter().filter(|part| !part.is_symlink()) {
        fs::rename(part, counterpart(&aside, part)).cannot("move", part)?;
        symlink(counterpart(to, part), part).cannot("link", part)?;
    }
    // No lock stops a launcher or a file manager from writing during the copy.
    if let Some(changed) = files_not_in(&aside, to)?.first() {
        let what = format!("the old files were kept in {}", aside.display());
        return Err(Error::failed(what)
            .why(format!("{} changed during the move", changed.display()))
            .remedy("take what you need from that folder, and delete it"));
    }
    tree::remove(&aside)
}

/// Returns the files and links of `place` that `other` lacks, or has with other contents.
fn files_not_in(place: &Path, other: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    if relocate::is_folder(place) {
        // Through a link that leads back here, each file would pass for its own copy.
        if other.is_symlink() {
            return disk::children(place);
        }
        for child in disk::children(place)? {
            files.extend(files_not_in(&child, &counterpart(other, &child))?);
        }
    } else if (place.is_symlink() || place.is_file()) && !relocate::are_same(place, other)? {
        files.push(place.into());
    }
    Ok(files)
}

fn remove_stale_copies(draft: &Path, parts: &[PathBuf]) -> Result<()> {
    for copy in disk::children(draft)? {
        match parts
            .iter()
            .find(|part| counterpart(draft, part) == copy && !part.is_symlink())
        {
            Some(part) => remove_differences(&copy, part)?,
            None => tree::remove(&copy)?,
        }
    }
    Ok(())
}

/// Deletes whatever in `copy` is no longer the same in `original`.
fn remove_differences(copy: &Path, original: &Path) -> Result<()> {
    if relocate::is_folder(copy) && relocate::is_folder(original) {
        for child in disk::children(copy)? {
            remove_differences(&child, &counterpart(original, &child))?;
        }
    } else if !relocate::are_same(copy, original)? {
        tree::remove(copy)?;
    }
    Ok(())
}
