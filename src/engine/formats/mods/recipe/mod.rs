//! TODO

pub mod check;
pub mod discover;
pub mod formatted_text;
pub mod parse_library;
pub mod parse_pack;
pub mod parse_project;
pub mod parse_step;
pub mod project;
