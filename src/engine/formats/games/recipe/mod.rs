//! TODO

pub mod discover;
pub mod metadata;
pub mod parse;
pub mod parse_step;
pub mod platform;
pub mod spec;
pub mod template;
