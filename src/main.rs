//! forge-tui: one installer, with two front ends.
//!
//! - [`engine`] reads recipes, plans and runs jobs, and knows no terminal.
//! - [`cli`] is the commands, and [`tui`] the full-screen interface. Both only call the engine.
//! - [`options`], [`theme`] and [`clipboard`] are what the two share.

mod cli;
mod clipboard;
mod engine;
mod options;
mod theme;
mod tui;

use std::process::ExitCode;

fn main() -> color_eyre::Result<ExitCode> {
    color_eyre::config::HookBuilder::default().display_env_section(false).install()?;
    let (options, command) = cli::parse();
    let result = match command {
        Some(command) => cli::run(&options, command),
        None => tui::run(options.clone()),
    };
    Ok(result.unwrap_or_else(|error| cli::fail(&options, &error)).into())
}
