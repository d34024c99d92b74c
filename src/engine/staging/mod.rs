//! The folder that a job builds in, and the ways in which files get there.
//!
//! Shared actions and the formats' own steps are all given the one [`Staging`].

mod downloads;
mod folder;
mod prefetch;

pub use self::{downloads::Timing, folder::Staging};
