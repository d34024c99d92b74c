//! Everything that touches the machine: files, archives, the network and other programs.
//! Nothing here knows a recipe format.

pub mod copy;
pub mod disk;
pub mod hash;
pub mod merge;
pub mod path;
pub mod relocate;
pub mod tree;
pub mod writer;
