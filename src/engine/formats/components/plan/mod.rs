//! These modules turn a request about a component into a plan. They read files, and change none.

pub mod answers;
mod commands;
pub mod dry_run;
mod inputs;
mod labels;
mod lower;
mod path_checks;
pub mod planner;
mod recipe_steps;
mod variables;
