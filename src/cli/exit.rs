//! The program ends with an exit code that says what kind of thing went wrong, if anything did.

use std::process::ExitCode;

use serde::Serialize;

use super::console::{self, Console};
use crate::{
    engine::{
        Outcome,
        error::{Error, ErrorKind},
    },
    options::Options,
    theme::Glyphs,
};

/// An `Exit` is a process's exit code. A command that runs several jobs ends with the greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exit(u8);

#[derive(Serialize)]
struct ErrorEvent<'a> {
    event: &'static str,
    error: &'a Error,
}

impl Exit {
    pub const SUCCESS: Self = Self(0);
    pub const FAILED: Self = Self(1);
    pub const INVALID: Self = Self(2);
    pub const UNANSWERED: Self = Self(3);
    pub const CANCELLED: Self = Self(130);

    pub fn code(self) -> u8 {
        self.0
    }
}

impl From<u8> for Exit {
    fn from(code: u8) -> Self {
        Self(code)
    }
}

impl From<ErrorKind> for Exit {
    fn from(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::Failed
            | ErrorKind::Conflict
            | ErrorKind::RateLimited
            | ErrorKind::NoSpace
            | ErrorKind::Damaged => Self::FAILED,
            ErrorKind::Invalid => Self::INVALID,
            ErrorKind::Unanswered => Self::UNANSWERED,
            ErrorKind::Cancelled => Self::CANCELLED,
        }
    }
}

impl From<&Outcome> for Exit {
    fn from(outcome: &Outcome) -> Self {
        outcome.error_kind().map_or(Self::SUCCESS, Self::from)
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        exit.code().into()
    }
}

/// Prints the error that ended the program, and returns its exit code. It goes by the options
/// alone, because the error may be that the settings cannot be read.
pub fn report_fatal_error(options: &Options, error: &Error) -> Exit {
    let glyphs = if options.ascii {
        Glyphs::Ascii
    } else {
        Glyphs::Unicode
    };
    let console = Console {
        json: options.json,
        glyphs,
    };
    console.error(error);
    if console.json {
        console::write_json(&ErrorEvent {
            event: "error",
            error,
        });
    }
    Exit::from(error.kind)
}
