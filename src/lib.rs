//! An installer for game ports, emulator components, Minecraft mods and Grey Hack bundles.
//!
//! [`Installer`] lets another program install what the `forge-tui` command does. It is
//! synchronous and prints nothing. Planning asks by returning: add an answer, and plan again.
//!
//! ```
//! use forge_tui::{Cancel, Event, Installer, Planned, Request};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path();
//! let installer = Installer::in_folder(folder).with_demo();
//! let mut request = Request::install("Apple Adder");
//! let cancel = Cancel::default();
//!
//! let plan = loop {
//!     match installer.plan(&request, &cancel)? {
//!         Planned::Question(question) => {
//!             let answer = question.suggestion().unwrap_or("Ada");
//!             request.answer(&question, answer);
//!         }
//!         Planned::Ready(plan) => break plan,
//!     }
//! };
//! installer.run(&plan, &cancel, |event| {
//!     if let Event::Step { number, label } = event {
//!         println!("{number}. {label}");
//!     }
//! })?;
//!
//! let items = installer.items(&cancel)?;
//! assert!(items.iter().any(|item| item.name == "Apple Adder" && item.is_installed));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(test), warn(clippy::unwrap_used))]

// The front ends, `cli` and `tui`, only call `engine`. They share `options`, `theme` and
// `clipboard`.
pub mod api;
mod cli;
mod clipboard;
mod engine;
mod options;
#[cfg(test)]
mod reference;
mod theme;
mod tui;

pub use crate::api::{
    Cancel, Choice, Error, Event, Installer, Item, Plan, Planned, Question, Request,
};

/// Runs the `forge-tui` program. It is public only for the binary's sake.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    let cli::Invocation { options, command } = cli::parse();
    let result = match command {
        Some(command) => cli::run(&options, command),
        None => tui::run(options.clone()).map(cli::Exit::from),
    };
    match result {
        Ok(exit) => exit.into(),
        Err(error) => cli::report_fatal_error(&options, &error).into(),
    }
}
