//! Everything that touches the machine: files, archives, the network and other programs.
//! Nothing here knows a recipe format.

pub mod archive;
pub mod copy;
pub mod disk;
pub mod drives;
pub mod encoding;
pub mod fetch;
pub mod gamepad;
pub mod hash;
pub mod local;
pub mod merge;
pub mod parallel;
pub mod path;
pub mod process;
pub mod prompt;
pub mod relocate;
pub mod sandbox;
pub mod session;
pub mod toolchain;
pub mod tree;
pub mod variables;
pub mod watch;
pub mod writer;
