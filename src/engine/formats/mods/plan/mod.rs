//! TODO

pub mod changes;
pub mod create;
pub mod forks;
pub mod lower;
pub mod planner;
pub mod undo;
pub mod warnings;
