//! Grey Hack bundles. Each is read into one list of operations, which is then packed for the
//! in-game importer or applied to a folder that stands for a game computer.

mod bundle;
mod computer;
mod details;
mod format;
mod operations;
mod pack;
mod plan;
mod recipe;
mod runner;
mod source_listing;
pub mod step;

pub use self::{
    bundle::Bundle, format::BundleFormat, pack::PackOptions, recipe::greyscript::MergedLine,
    runner::Runner,
};
