//! Building a component from its recipe.

mod artifacts;
pub mod kit;
mod samples;
mod sources;
