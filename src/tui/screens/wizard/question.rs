//! The screens for a choice, a text and a checklist each hold their question in this form.

use crate::{
    engine::{plan::Question, text},
    theme::Role,
    tui::{draw::Canvas, effect::Effect, state::AppState, wizard::Wizard},
};

pub struct WizardQuestion {
    /// This is the wizard as it stood before the question.
    pub wizard: Wizard,
    pub question: Question,
    /// This reads like "question 1 of 2".
    pub position: String,
}

impl WizardQuestion {
    /// `open_count` is the number of questions still to answer, including this one.
    pub fn new(wizard: Wizard, question: Question, open_count: usize) -> Self {
        let answered_count = wizard.answered.len();
        let mut position = format!("question {}", answered_count + 1);
        if question.is_counted {
            position += &format!(" of {}", answered_count + open_count);
        }
        Self {
            wizard,
            question,
            position,
        }
    }

    /// Returns the answer that the user gave before going back, if there was one.
    pub fn remembered_answer<'a>(&self, state: &'a AppState) -> Option<&'a str> {
        let item = self.wizard.request.goal.item()?;
        state.remembered_answers.get(item)?.get(&self.question.key)
    }

    pub fn answer(&self, value: &str, label: &str) -> Effect {
        let wizard = self.wizard.clone();
        wizard.answer(self.question.key.clone(), value, label)
    }

    pub fn view_title(&self, canvas: &mut Canvas) {
        let breadcrumbs = self.wizard.question_breadcrumbs();
        canvas.title(Role::Text, &self.wizard.title(), &breadcrumbs);
    }

    pub fn view_answers_so_far(&self, canvas: &mut Canvas) {
        let answered = &self.wizard.answered;
        let answers = if answered.is_empty() {
            "none".into()
        } else {
            let labels = answered.iter().map(|answer| &answer.label);
            text::join(labels.filter(|label| !label.is_empty()), "; ")
        };
        canvas.status(None, &format!("Answers so far: {answers}"));
    }
}
