//! A little space held back on the data folder's drive.
//!
//! An uninstall must write its records before it may delete anything, which a full drive would
//! refuse just when it is most wanted. Both calls are a courtesy, and so cannot fail.

use std::{fs, path::Path};

use crate::engine::fs::disk;

const FILE: &str = "state/reserve";
const BYTES: u32 = 1 << 20;

/// Sets the space aside, unless the drive has no more than that to spare.
pub fn hold(data_dir: &Path) {
    let has_room = disk::free_space(data_dir).is_some_and(|free| free > u64::from(BYTES));
    let file = fs::File::options()
        .append(true)
        .create(true)
        .open(data_dir.join(FILE));
    if has_room && let Ok(file) = file {
        let _ = nix::fcntl::posix_fallocate(&file, 0, BYTES.into());
    }
}

pub fn release(data_dir: &Path) {
    let _ = fs::remove_file(data_dir.join(FILE));
}
