//! An [`Unpack`] is run here, by handing it to the reader of the archive's format.

use std::sync::atomic::AtomicUsize;

use super::{
    appimage,
    detect::{ArchiveFormat, first_bytes, is_web_page},
    sevenz, tar,
    unpack::Unpack,
    zip,
};
use crate::engine::error::{Error, Result};

impl Unpack<'_> {
    /// Merges the archive into `dest`, and returns how many files it wrote.
    pub fn run(&self) -> Result<usize> {
        let head = first_bytes(self.archive);
        let Some(format) = ArchiveFormat::detect(&head) else {
            return Err(self.not_an_archive(&head));
        };
        let file_count = AtomicUsize::new(0);
        match format {
            ArchiveFormat::Zip => zip::unpack(self, &file_count)?,
            ArchiveFormat::SevenZ => sevenz::unpack(self, &file_count)?,
            ArchiveFormat::Tar(compression) => tar::unpack(self, compression, &file_count)?,
        }
        Ok(file_count.into_inner())
    }

    /// Unpacks an AppImage without running it. Returns false if it holds no SquashFS image that we
    /// can read.
    pub fn run_appimage(&self) -> Result<bool> {
        appimage::unpack(self, &AtomicUsize::new(0))
    }

    fn not_an_archive(&self, head: &[u8]) -> Error {
        if head.is_empty() {
            self.damaged("it is empty")
        } else if is_web_page(head) {
            self.damaged("it is a web page (HTML), not an archive")
                .remedy("the link may be dead, or this network may want you to sign in first")
        } else {
            self.damaged("it is not a zip, 7z or tar archive")
        }
    }
}
