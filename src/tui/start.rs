//! The interface starts here, once it is clear that there is a terminal to draw on.

use std::{
    env,
    io::{self, IsTerminal},
};

use super::{app::App, disk_state::Config, runtime, state::AppState};
use crate::{
    engine::error::{Error, Result},
    options::Options,
    theme,
};

const USE_A_COMMAND: &str = "\
    use a command: list, show, search, plan, install, launch, uninstall, rom add, library add\n\
    `forge-tui --help` describes them all; over SSH, `ssh -t` gives a terminal";

/// Runs the interface until the user quits, and returns the exit code.
pub fn run(options: Options) -> Result<u8> {
    if options.json || !has_usable_terminal() {
        let error = Error::invalid("the full-screen interface needs a terminal");
        return Err(error.remedy(USE_A_COMMAND));
    }
    let loaded = options.load()?;
    if let Some(name) = &options.theme {
        theme::require(name, loaded.engine.config_dir())?;
    }
    let state = AppState::new(options, Config::new(loaded));
    runtime::run(App::new(state))
}

fn has_usable_terminal() -> bool {
    let is_dumb = env::var("TERM").is_ok_and(|term| term == "dumb");
    !is_dumb && io::stdin().is_terminal() && io::stdout().is_terminal()
}
