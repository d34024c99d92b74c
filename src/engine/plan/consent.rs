//! What a user must agree to before a plan may run.

use serde::{Deserialize, Serialize};

use crate::engine::store::receipt::Grants;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Consent {
    /// These listed tools are missing, and no step seems to need them.
    GoOnWithout(Vec<String>),
    RunCode(Vec<String>),
    /// These other items would be added, changed or removed.
    ChangeOthers(Vec<String>),
    /// The job does something else unusual, which its format describes.
    Unusual {
        statement: String,
        question: String,
    },
    /// The sandbox does not work here, for this reason.
    NoSandbox(String),
}

impl Consent {
    pub fn unusual(statement: String, question: &str) -> Self {
        Self::Unusual {
            statement,
            question: question.into(),
        }
    }

    /// Says what is being agreed to.
    pub fn statement(&self) -> String {
        match self {
            Self::GoOnWithout(tools) => format!(
                "The recipe lists {}, which this machine lacks but no step seems to need.",
                tools.join(", ")
            ),
            Self::RunCode(programs) => format!(
                "The recipe runs code from its author: {}",
                programs.join("; ")
            ),
            Self::ChangeOthers(changes) => format!(
                "This changes more than you asked for:\n{}",
                changes.join("\n")
            ),
            Self::Unusual { statement, .. } => statement.clone(),
            Self::NoSandbox(why) => format!(
                "There is no sandbox: {why}. The recipe's code could read and change all your \
                 files."
            ),
        }
    }

    pub fn question(&self) -> &str {
        match self {
            Self::GoOnWithout(_) => "Go on all the same?",
            Self::RunCode(_) => "Run it?",
            Self::ChangeOthers(_) => "Go on?",
            Self::Unusual { question, .. } => question,
            Self::NoSandbox(_) => "Run it without a sandbox?",
        }
    }

    /// Returns the flag that gives it ahead.
    pub fn flag(&self) -> &'static str {
        if matches!(self, Self::NoSandbox(_)) {
            "--no-sandbox"
        } else {
            "--yes"
        }
    }

    pub(super) fn grant(&self, grants: &mut Grants) {
        match self {
            Self::GoOnWithout(_) => grants.missing_tools = true,
            Self::RunCode(_) => grants.code = true,
            Self::ChangeOthers(_) | Self::Unusual { .. } => grants.extras = true,
            Self::NoSandbox(_) => grants.no_sandbox = true,
        }
    }
}
