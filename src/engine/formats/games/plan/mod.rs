//! TODO

pub mod lower;
pub mod planner;
pub mod questions;
pub mod rom_choice;
pub mod tools;
pub mod validate;
