//! Each of these commands belongs to one format.

pub mod bundles;
pub mod components;
pub mod instances;
pub mod modrinth;
pub mod roms;
