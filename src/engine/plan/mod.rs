//! A job as plain data, which is reviewed, printed, sent to a worker and run from one value.
//!
//! Planning asks by returning. A format gives either the questions that are open or a finished
//! [`Plan`]; the caller adds answers to its [`Request`] and asks again.

mod action;
mod answers;
mod command_line;
mod commit;
mod consent;
mod consent_rules;
mod definition;
pub mod effects;
mod question;
mod request;
mod review;
pub mod wording;

pub use self::{
    action::{Action, Step},
    answers::{Answer, AnswerKey, Answers},
    commit::{Commit, RootContents},
    consent::Consent,
    definition::{DriveNeeds, Plan, Planned, PurgeOffer, SuggestedFix},
    question::{ChecklistRow, Choice, Obstacle, Question, QuestionForm},
    request::{Goal, InstallReason, Request},
};
