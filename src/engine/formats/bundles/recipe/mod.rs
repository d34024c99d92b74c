//! A bundle's JSON and its local files are read here into one [`op::Script`].

pub mod account;
pub mod attribute;
mod block;
pub mod block_type;
pub mod encoding;
pub mod game_path;
pub mod greyscript;
pub mod limits;
mod local_files;
pub mod op;
mod ordering;
mod permission_blocks;
pub mod reader;
pub mod sources;
mod wildcards;
