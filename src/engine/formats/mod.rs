//! TODO

pub mod bundles;
pub mod components;
pub mod games;
pub mod mods;
