//! Every call of the public API fails with the same error type.

use std::fmt;

use crate::engine;

pub(super) type Result<T> = std::result::Result<T, Error>;

/// An error displays what went wrong and why. What was installed before is intact.
#[derive(Debug, Clone)]
pub struct Error(engine::error::Error);

impl Error {
    pub(super) fn new(error: engine::error::Error) -> Self {
        Self(error)
    }

    /// Returns what the user can do about it, if anything is known.
    pub fn remedy(&self) -> Option<&str> {
        self.0.remedy.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Error {}
