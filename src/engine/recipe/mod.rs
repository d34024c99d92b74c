//! TODO

pub mod folder;
pub mod json;
pub mod library_file;
