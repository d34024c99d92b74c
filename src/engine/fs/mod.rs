//! These modules work on files and folders: they confine paths, hash, write, copy, move and lock.
//! Nothing here knows a recipe format.

pub mod copy;
pub mod disk;
pub mod hash;
pub mod lock;
pub mod merge;
pub mod path;
pub mod relocate;
pub mod tree;
pub mod writer;
