//! TODO

pub mod linked;
pub mod loaders;
pub mod modrinth;
pub mod mojang;
pub mod universe;
