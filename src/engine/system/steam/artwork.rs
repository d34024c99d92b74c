//! A shortcut's pictures are given to Steam, and taken back with the shortcut.
//!
//! A picture that the user chose is never replaced or removed. Ours go only into empty slots, and
//! their hashes are recorded so that a later change is noticed.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use image::ImageFormat;
use serde::{Deserialize, Serialize};

use super::account::Account;
use crate::engine::{
    error::Result,
    fs::{disk, hash::Sha256, tree},
    store,
};

/// A file with any of these extensions fills a slot.
const PICTURE_EXTENSIONS: [&str; 4] = ["png", "jpg", "jpeg", "webp"];

/// An `ArtworkRecord` lists the pictures that we gave Steam for one shortcut.
#[derive(Default, Serialize, Deserialize)]
struct ArtworkRecord {
    pictures: BTreeMap<PathBuf, Sha256>,
}

/// Gives Steam those of `pictures` that are PNG or JPEG, and lists them in `record_file`. Each
/// picture comes with its slot, which is what follows the appid in the name of its file.
pub fn install(
    pictures: &[(&str, Vec<u8>)],
    account: &Account,
    app_id: u32,
    record_file: &Path,
) -> Result<()> {
    for (slot, bytes) in pictures {
        let extension = match image::guess_format(bytes) {
            Ok(ImageFormat::Png) => "png",
            Ok(ImageFormat::Jpeg) => "jpg",
            _ => continue,
        };
        let stem = account.artwork_dir().join(format!("{app_id}{slot}"));
        if is_slot_filled(&stem) {
            continue;
        }
        let file = stem.with_added_extension(extension);
        let mut record: ArtworkRecord =
            store::load_with_remedy(record_file, "delete that file and add it again")?
                .unwrap_or_default();
        record
            .pictures
            .insert(file.clone(), Sha256::from_bytes(bytes));
        store::save(record_file, &record)?;
        disk::write_atomically(&file, bytes)?;
    }
    Ok(())
}

/// Removes the pictures in `record_file` that are still as we wrote them. If the record cannot be
/// read, no picture is known to be ours, and all stay.
pub fn remove_unchanged(record_file: &Path) -> Result<()> {
    let Ok(Some(ArtworkRecord { pictures })) = store::load(record_file) else {
        return Ok(());
    };
    for (file, hash) in pictures {
        if fs::read(&file).is_ok_and(|bytes| Sha256::from_bytes(&bytes) == hash) {
            tree::remove(&file)?;
        }
    }
    Ok(())
}

fn is_slot_filled(stem: &Path) -> bool {
    PICTURE_EXTENSIONS
        .iter()
        .map(|extension| stem.with_added_extension(extension))
        .any(|file| file.symlink_metadata().is_ok())
}
