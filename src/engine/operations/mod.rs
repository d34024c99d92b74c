//! Every call that a front end makes for any kind of item, as methods of the engine.

mod items;
mod jobs;
mod launch;
mod libraries;
mod machine;
pub mod move_data_dir;
mod overview;
mod planning;
mod settings;
mod steam;
mod storage;
