//! These modules import the user's ROMs into the data folder, and supply them in the formats that
//! games need.

mod checksum_cache;
mod convert;
mod file;
mod import;
mod imported_file;
mod input_files;
mod source;
mod store;
mod title_folder;

pub use self::{
    import::RomImport,
    imported_file::ImportedFile,
    store::{RomStore, missing_rom_error},
    title_folder::StoredRom,
};
