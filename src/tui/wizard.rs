//! A wizard is a request on its way to becoming a job, with the answers given so far.
//!
//! Each screen holds the wizard as it stood when that screen opened, so Esc drops exactly one
//! answer. This file has only the data, which an effect can carry. The steps that return effects
//! are in `screens/wizard/steps.rs`.

use crate::engine::plan::{AnswerKey, Plan, Request};

#[derive(Clone)]
pub struct Wizard {
    /// This names what the request acts on, such as a game or "the instance survival".
    pub name: String,
    pub request: Request,
    /// These questions were answered on screen, in this order.
    pub answered: Vec<AnsweredQuestion>,
    /// When several items are installed together, these are the wizards after this one.
    pub batch: Option<Vec<Wizard>>,
    /// This wizard is offered once the job is done.
    pub follow_up: Option<Box<Wizard>>,
}

#[derive(Clone)]
pub struct AnsweredQuestion {
    pub key: AnswerKey,
    /// This is the answer as the user saw it.
    pub label: String,
}

impl Wizard {
    pub fn new(name: impl Into<String>, request: Request) -> Self {
        Self {
            name: name.into(),
            request,
            answered: Vec::new(),
            batch: None,
            follow_up: None,
        }
    }

    /// Returns the wizard that led to `plan`, as if its answers had just been given.
    pub fn from_plan(plan: &Plan) -> Self {
        let request = Request {
            grants: plan.grants,
            ..plan.request.clone()
        };
        let mut wizard = Self::new(&plan.name, request);
        for (key, value) in plan.request.answers.iter() {
            if !matches!(key, AnswerKey::Platform | AnswerKey::Instance) {
                wizard.record_answer(key.clone(), value);
            }
        }
        wizard
    }

    pub fn record_answer(&mut self, key: AnswerKey, label: &str) {
        self.answered.push(AnsweredQuestion {
            key,
            label: label.into(),
        });
    }

    pub fn title(&self) -> String {
        format!("{} {}", self.request.verbs().act, self.name)
    }

    pub fn question_breadcrumbs(&self) -> String {
        format!("[Questions] > Review > {}", self.request.verbs().act)
    }

    pub fn review_breadcrumbs(&self) -> String {
        let verb = self.request.verbs().act;
        if self.answered.is_empty() {
            format!("[Review] > {verb}")
        } else {
            format!("Questions > [Review] > {verb}")
        }
    }
}
