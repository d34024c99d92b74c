//! TODO

pub mod commands;
pub mod lower;
pub mod planner;
