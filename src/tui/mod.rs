//! The full-screen interface.
//!
//! Screens turn actions into [`effect::Effect`]s and draw themselves; they touch no file, clock or
//! terminal. [`app::App`] keeps the stack of screens, and [`runtime`] does everything slow on
//! threads and feeds the results back as messages.

mod app;
mod draw;
mod effect;
mod input;
pub mod keys;
mod runtime;
mod screens;
#[cfg(test)]
mod snapshot_tests;
pub mod state;
mod terminal;

use std::io::{self, IsTerminal};

use self::state::{Config, World};
use crate::{
    engine::error::{Error, Result},
    options::Options,
    theme,
};

/// Returns the exit code.
pub fn run(options: Options) -> Result<u8> {
    let is_dumb = std::env::var("TERM").is_ok_and(|term| term == "dumb");
    if is_dumb || options.json || !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return Err(Error::invalid("the full-screen interface needs a terminal").remedy(
            "use a command: list, show, search, plan, install, launch, uninstall, rom add, library add\n\
             `forge-tui --help` describes them all; over SSH, `ssh -t` gives a terminal",
        ));
    }
    let loaded = options.load()?;
    if let Some(name) = &options.theme {
        theme::require(name, loaded.engine.config_dir())?;
    }
    runtime::run(app::App::new(World::new(options, Config::new(loaded))))
}
