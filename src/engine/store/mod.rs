//! What is kept in the data folder, and how.
//!
//! Every stored file carries a format number, and holds only paths relative to a root, so the data
//! folder can move to another drive. Every later release must go on reading these.

pub mod area;
pub mod clean;
pub mod data_dir_copy;
mod json_file;
pub mod manifest;
pub mod receipt;
pub mod reserved_space;
pub mod rom_dump;
pub mod swap;
pub mod target;
pub mod verify;

pub use self::json_file::{encode, load, load_with_remedy, save};
