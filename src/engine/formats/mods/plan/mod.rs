//! This module plans every job on an instance. A plan fetches the files of the mods that arrive,
//! and ends by putting the instance together from its next record.

mod changes;
mod create;
mod fetcher;
mod fork_question;
mod forks;
mod install;
pub mod lower;
mod optional_files;
mod other_mods;
mod pins;
mod planner;
mod review;
mod solve;
mod undo;
mod warnings;

pub use self::planner::ModPlanner;
