//! These limits hold for archives of every format, so that a small file cannot use up the memory.

use std::fmt::Display;

use crate::engine::error::{Error, Result};

pub const MAX_ENTRIES: u64 = 1_000_000;
pub const MAX_NAME_BYTES: usize = 4096;
pub const MAX_LINK_BYTES: u64 = 4096;
/// One xz or 7z decoder may use this much memory. The largest preset of either program needs an
/// eighth of it.
pub const MAX_DECODER_BYTES: u64 = 2 << 30;

pub fn check_entry_count(archive_name: &str, count: u64) -> Result<()> {
    if count > MAX_ENTRIES {
        return Err(too_many_entries(archive_name));
    }
    Ok(())
}

/// Returns the error for an archive that is over the limit which `why` describes.
pub fn exceeded(archive_name: &str, why: impl Display) -> Error {
    Error::failed(format!("refused to unpack {archive_name}"))
        .why(why)
        .remedy("ask its author for an archive that is packed the usual way")
}

pub fn too_many_entries(archive_name: &str) -> Error {
    exceeded(archive_name, "it has more than 1,000,000 entries")
}

pub fn too_much_memory(archive_name: &str) -> Error {
    let gib = MAX_DECODER_BYTES >> 30;
    let why = format!("it needs more than {gib} GiB of memory");
    exceeded(archive_name, why)
}
