//! A source is a file, together with the conversion that reads it as one format of a dump.

use std::io::Read;

use super::{convert::Conversion, file::RomFile};
use crate::engine::{error::Result, store::rom_dump::RomFormat, text};

#[derive(Debug, Clone)]
pub struct RomSource {
    pub(super) file: RomFile,
    pub(super) conversion: Conversion,
    pub(super) format: RomFormat,
}

impl RomSource {
    pub(super) fn new(file: &RomFile, conversion: Conversion, format: &RomFormat) -> Self {
        Self {
            file: file.clone(),
            conversion,
            format: format.clone(),
        }
    }

    /// Returns the source for a file that the user has named, which is taken as it is.
    pub(super) fn from_named_file(file: &RomFile) -> Self {
        Self::new(file, Conversion::IDENTITY, &RomFormat::default())
    }

    /// Returns the size after the conversion.
    pub fn size(&self) -> u64 {
        self.conversion.output_size(self.file.size)
    }

    pub fn open(&self) -> Result<impl Read + use<>> {
        self.file.open(self.conversion)
    }

    pub fn describe(&self) -> String {
        let evidence = if self.format.checksum.is_some() {
            "checksum matches"
        } else {
            "named by you"
        };
        let size = text::bytes(self.size());
        format!("{}, {size}, {evidence}", self.file.name())
    }
}
