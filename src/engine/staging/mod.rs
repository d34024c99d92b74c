//! TODO

pub mod downloads;
