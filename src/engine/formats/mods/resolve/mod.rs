//! The resolver chooses one version of each project, and a branch of each fork, so that every rule
//! holds.
//!
//! It fetches no project: it reads what its [`ProjectSource`] has, and leaves rules on projects
//! that could still be fetched to its caller. Installed projects stay as they are if they can.
//! Otherwise they move up, then also down, and only then are removed, as few as possible.

mod candidates;
mod explain;
mod input;
mod package;
mod provider;
mod resolver;
mod rules;
mod solution;
#[cfg(test)]
mod tests;

pub use self::{
    input::{Constraints, EnvironmentMatch, ForkId, Problem, ProjectSource, WantedMod},
    resolver::{Removals, resolve},
    solution::{NoSolution, Resolution, Selection, Solution},
};
