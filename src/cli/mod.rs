//! The command line. Each command makes a few engine calls and prints the result.
//!
//! `args` parses a command, and `dispatch` hands it to its function in `commands/`, or in
//! `formats/` if it belongs to one format. The other modules are what those functions share.
//!
//! The doc comments on the types that derive clap's traits are the text of `--help`.

mod args;
mod commands;
mod console;
mod context;
mod dialogs;
mod dispatch;
mod event_printer;
mod execute;
mod exit;
mod formats;
mod input;
mod layout;
mod progress_bar;
mod questions;
mod signals;
mod value_parsers;

#[cfg(test)]
pub use self::args::grammar;
pub use self::{
    args::{Invocation, parse},
    dispatch::run,
    exit::{Exit, report_fatal_error},
};
