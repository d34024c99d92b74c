//! These modules find a library's ports and read their specs and metadata.

mod condition_warnings;
pub mod dialect;
pub mod discover;
pub mod location;
pub mod metadata;
pub mod parse;
mod parse_args;
mod parse_metadata;
mod parse_step;
mod parse_template;
pub mod platform;
mod rom_items;
pub mod selection;
pub mod spec;
pub mod template;
