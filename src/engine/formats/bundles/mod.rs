//! Grey Hack bundles. Each is read into one list of operations, which is then packed for the
//! in-game importer or applied to a folder that stands for a game computer.

pub mod bundle;
pub mod computer;
pub mod details;
pub mod format;
pub mod operations;
pub mod pack;
pub mod plan;
pub mod recipe;
pub mod runner;
pub mod source_listing;
pub mod step;

pub use self::{
    bundle::Bundle, format::BundleFormat, pack::PackOptions, recipe::greyscript::MergedLine,
    runner::Runner,
};
