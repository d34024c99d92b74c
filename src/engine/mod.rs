//! The installer itself. It is synchronous, prints nothing and knows no terminal.
//!
//! ```text
//! scan ─> Catalog ─> plan(Request) ─> Questions ─> more answers, and plan again
//!                                 └─> Plan ─> run ─> Events, and a Receipt
//! ```
//! The front ends call [`Engine`], whose methods are in `operations/`; a format's own commands are
//! in its `operations.rs`. The public modules hold the types that those calls take and return.
//! `docs/architecture.md` shows the modules in their layers, and `tests/layers.rs` keeps them
//! there.

mod archive;
pub mod catalog;
pub mod config;
mod context;
pub mod error;
mod exec;
pub mod formats;
mod fs;
pub mod id;
pub mod item;
pub mod jobs;
pub mod launch;
mod libraries;
mod net;
mod operations;
mod overview;
mod parallel;
pub mod plan;
mod process;
pub mod progress;
pub mod prompt;
mod recipe;
mod staging;
mod store;
mod system;
pub mod text;

use self::{config::setup::Setup, context::Context, progress::Reporter};
pub use self::{
    exec::{Event, Failure, Outcome, TimedEvent},
    net::Mirror,
    overview::Overview,
    process::toolchain::Toolchain,
    store::{clean::CleanScope, receipt::Grants},
    system::doctor::Finding,
};

#[derive(Debug, Clone)]
pub struct Engine {
    setup: Setup,
}

impl Engine {
    pub fn new(setup: Setup) -> Self {
        Self { setup }
    }

    fn context<'a>(&'a self, reporter: Reporter<'a>) -> Context<'a> {
        Context {
            setup: &self.setup,
            reporter,
        }
    }
}

/// Configures a property test to try the same cases on every run, and to leave no files behind.
/// For a longer search, set `FORGE_FUZZ_CASES` and `FORGE_FUZZ_SEED`.
#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    fn number(name: &str) -> Option<u32> {
        Some(std::env::var(name).ok()?.parse().expect(name))
    }
    let seed = number("FORGE_FUZZ_SEED").unwrap_or(1);
    proptest::test_runner::Config {
        cases: number("FORGE_FUZZ_CASES").unwrap_or(cases),
        rng_seed: proptest::test_runner::RngSeed::Fixed(seed.into()),
        failure_persistence: None,
        ..Default::default()
    }
}
