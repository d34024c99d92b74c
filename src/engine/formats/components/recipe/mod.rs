//! TODO

pub mod manifest;
pub mod parse;
pub mod preset_spec;
pub mod versions;
