//! The words in which a job is described, which each format supplies for its own jobs.

use serde::{Deserialize, Serialize};

/// The forms of a job's verb, as in "Install", "Installing" and "was installed".
#[derive(Debug, Clone, Copy)]
pub struct Verbs {
    pub act: &'static str,
    pub doing: &'static str,
    pub done: &'static str,
}

/// What the front ends need to know of a command that only one format has.
#[derive(Debug, Clone)]
pub struct CommandSummary {
    pub verbs: Verbs,
    /// These words follow `forge-tui` on the command line that asks for the same.
    pub arguments: String,
    pub impact: Impact,
}

/// How much a job takes away.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Impact {
    /// It installs or builds something.
    Adds,
    /// It changes the settings of what is installed.
    Adjusts,
    /// It puts settings back to their defaults.
    Resets,
    /// It removes what was installed, and keeps the user's files.
    Removes,
    /// It removes the user's files too.
    Purges,
}

/// What the review says that a job does to the files that are already there.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ExistingFilesNotice {
    None,
    /// The job replaces the target's install, if there is one.
    Replaces,
    Keeps(String),
    Purges {
        deletes: String,
        keeps: String,
    },
}

impl Verbs {
    pub const UPDATE: Self = Self::new("Update", "Updating", "updated");

    pub const fn new(act: &'static str, doing: &'static str, done: &'static str) -> Self {
        Self { act, doing, done }
    }
}
