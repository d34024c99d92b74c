//! These are the moves that a screen can make with a wizard. Each one opens the next screen by a
//! route, since those screens make these moves in their turn.

use std::mem;

use crate::{
    engine::{
        jobs::Job,
        plan::{AnswerKey, Goal, Plan},
        text::detail_rows::DetailRows,
    },
    tui::{
        effect::{Effect, Route, RuntimeRequest},
        screens::common::confirm,
        state::StateChange,
        wizard::Wizard,
    },
};

/// Starts the first of `wizards`, and each of the others once the one before has started its job.
/// Returns `None` if there are none.
pub fn begin_batch(mut wizards: Vec<Wizard>) -> Option<Effect> {
    if wizards.is_empty() {
        return None;
    }
    let mut first = wizards.remove(0);
    first.batch = Some(wizards);
    Some(first.next_step())
}

impl Wizard {
    /// Opens the next question, or the review.
    pub fn next_step(self) -> Effect {
        Effect::Open(Route::NextWizardStep(Box::new(self)))
    }

    /// Plans again and replaces the screen on top, as is needed after importing a ROM.
    pub fn refresh_step(self) -> Effect {
        Effect::Open(Route::RefreshWizardStep(Box::new(self)))
    }

    /// Answers a question and goes on. The user sees the answer as `label`.
    pub fn answer(mut self, key: AnswerKey, value: &str, label: &str) -> Effect {
        let remember = self.remember(&key, value);
        self.request.answers.set(key.clone(), value);
        self.record_answer(key, label);
        remember.then(self.next_step())
    }

    /// Goes back to the first question. The answers given are remembered, and start with the focus.
    pub fn start_over(mut self) -> Effect {
        let mut effects = vec![Effect::Home];
        for answered in mem::take(&mut self.answered) {
            if let Some(value) = self.request.answers.get(&answered.key) {
                effects.push(self.remember(&answered.key, value));
            }
            self.request.answers.remove(&answered.key);
        }
        effects.push(self.next_step());
        Effect::Sequence(effects)
    }

    /// Asks first, and then calls `go_on` with a wizard that acts as `--force` does.
    pub fn confirm_force(
        &self,
        question: &str,
        explanation: DetailRows,
        go_on: impl Fn(Self) -> Effect + Send + 'static,
    ) -> Effect {
        let mut forced = self.clone();
        forced.request.force = true;
        confirm(question, explanation, "Go on anyway", move |_| {
            go_on(forced.clone())
        })
    }

    /// Starts `plan` in a worker. Pressing the button that calls this is the user's consent.
    pub fn start_job(self, mut plan: Plan) -> Effect {
        plan.agree_to_all();
        Effect::task(self.title(), move |context, _| {
            let job = context.engine.detach(&plan)?;
            Ok(leave_wizard(&plan.request.goal).then(self.after_start(job)))
        })
    }

    /// Shows the job, or leaves it in the background and goes on with the batch.
    fn after_start(self, job: Job) -> Effect {
        let Some(batch) = self.batch else {
            let follow_up = self.follow_up;
            return Effect::Open(Route::Job { job, follow_up });
        };
        let next = begin_batch(batch).unwrap_or(Effect::Open(Route::JobList));
        Effect::from(RuntimeRequest::Follow(job)).then(next)
    }

    fn remember(&self, key: &AnswerKey, value: &str) -> Effect {
        let Some(item) = self.request.goal.item() else {
            return Effect::None;
        };
        Effect::ChangeState(StateChange::RememberAnswer {
            item: item.clone(),
            key: key.clone(),
            value: value.into(),
        })
    }
}

/// Closes the wizard's screens, and unmarks the items of a job that has started.
fn leave_wizard(goal: &Goal) -> Effect {
    // After an adjustment the user goes back to the component, where more may be wanted.
    let close = if goal.is_adjustment() {
        Effect::Pop
    } else {
        Effect::Home
    };
    let mut effects = vec![close];
    for item in goal.items() {
        effects.push(StateChange::Unmark(item.clone()).into());
    }
    Effect::Sequence(effects)
}
