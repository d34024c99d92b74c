//! Text for people is made here, so that it is safe to print and worded the same way everywhere.

pub mod detail_rows;
pub mod encoding;
mod humanize;
mod markdown;
mod names;
mod sanitize;
mod suggestions;
pub mod variables;

pub use self::{
    humanize::{bytes, clock, count, join, local_time},
    markdown::from_markdown,
    names::{path, quote, slug},
    sanitize::{clean, one_line},
    suggestions::{is_likely_typo, nearest, suggest},
};
