//! These modules turn a game's spec and the user's answers into a plan, and check a spec for
//! faults without installing it.

mod build_planner;
mod configured_build;
mod lower;
pub mod planner;
mod questions;
mod rom_chooser;
pub mod tools;
mod trial;
pub mod validate;
mod warnings;
