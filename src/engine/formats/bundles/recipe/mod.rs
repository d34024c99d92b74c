//! TODO

pub mod blocks;
pub mod greyscript;
pub mod limits;
pub mod op;
pub mod sources;
