//! Planning ends in a question or in a plan. A plan can be shown and agreed to before it is run.

use super::request::Question;
use crate::engine::{self, plan::Consent};

/// This says how far planning got.
#[derive(Debug, Clone)]
pub enum Planned {
    /// Give the answer to [`Request::answer`](crate::Request::answer), and plan again.
    Question(Question),
    /// Nothing is left to ask.
    Ready(Plan),
}

/// A plan is the steps of one job. It has none if there is nothing to do.
#[derive(Debug, Clone)]
pub struct Plan(Option<Box<engine::plan::Plan>>);

impl Plan {
    pub(super) fn new(plan: Box<engine::plan::Plan>) -> Self {
        Self(Some(plan))
    }

    pub(super) fn empty() -> Self {
        Self(None)
    }

    /// Returns `None` if there is nothing to do.
    pub(super) fn as_engine(&self) -> Option<&engine::plan::Plan> {
        self.0.as_deref()
    }

    /// Returns each step in words.
    pub fn steps(&self) -> impl Iterator<Item = &str> {
        let steps = self.0.iter().flat_map(|plan| &plan.steps);
        steps.map(|step| step.label.as_str())
    }

    /// Returns what the user must still agree to, such as running the recipe's code, in sentences.
    pub fn consents(&self) -> impl Iterator<Item = String> {
        let consents = self.0.iter().flat_map(|plan| &plan.consents);
        consents.map(Consent::statement)
    }

    /// Records that the user has agreed to all of [`Self::consents`].
    pub fn agree(&mut self) {
        if let Some(plan) = &mut self.0 {
            plan.agree_to_all();
        }
    }
}
