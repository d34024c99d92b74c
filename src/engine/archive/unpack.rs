//! An [`Unpack`] says which archive to unpack, and where. It also has the checks and the errors
//! that the readers of all formats share. The methods that run it are in [`super::dispatch`].

use std::{fmt::Display, fs::File};

use super::limits;
use crate::engine::{
    error::{Error, Result},
    fs::{disk, tree::Tree, writer::Digests},
    progress::{Meter, Reporter},
};

pub struct Unpack<'a> {
    pub archive: &'a File,
    /// Messages call the archive by this name.
    pub name: &'a str,
    pub dest: &'a Tree,
    pub digests: &'a Digests,
    /// Returns whether a file of this name and size is worth writing.
    pub wanted: &'a (dyn Fn(&[u8], u64) -> bool + Sync),
    /// If this is set, any link and any name with a `..` part is refused as unsafe.
    pub plain_only: bool,
    pub reporter: Reporter<'a>,
}

impl Unpack<'_> {
    pub(super) fn is_wanted(&self, name: &[u8], size: u64) -> bool {
        (self.wanted)(name, size)
    }

    pub(super) fn bytes_to_write(&self, name: &[u8], size: u64) -> u64 {
        if self.is_wanted(name, size) { size } else { 0 }
    }

    pub(super) fn check_space(&self, bytes: u64) -> Result<()> {
        disk::require_space(self.dest.path(), bytes, &format!("to unpack {}", self.name))
    }

    /// Checks the number of entries and the free space, for an archive that lists its entries'
    /// sizes in advance. Returns a meter for their sum.
    pub(super) fn check_sizes(
        &self,
        sizes: impl ExactSizeIterator<Item = u64>,
    ) -> Result<Meter<'_>> {
        limits::check_entry_count(self.name, sizes.len() as u64)?;
        let total = sizes.fold(0, u64::saturating_add);
        self.check_space(total)?;
        Ok(self.reporter.meter(Some(total)))
    }

    /// Returns the error for an archive that may be sound, but that cannot be unpacked here.
    pub(super) fn failed(&self, why: impl Display) -> Error {
        Error::failed(format!("cannot unpack {}", self.name)).why(why)
    }

    pub(super) fn damaged(&self, why: impl Display) -> Error {
        Error::damaged(format!("cannot unpack {}", self.name))
            .why(why)
            .remedy("try again; if it fails the same way, the file is bad at its source")
    }

    /// Returns the error for a read of the archive that failed with `cause`.
    pub(super) fn unreadable(&self, cause: impl Display) -> Error {
        self.damaged(format!("it is cut short or damaged ({cause})"))
    }
}
