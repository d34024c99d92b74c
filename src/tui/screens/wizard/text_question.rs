//! This screen asks a wizard's question whose answer is any line of text.

use super::question::WizardQuestion;
use crate::tui::{
    draw::{Canvas, EditResult, TextInput},
    effect::{Effect, Screen},
    keys::{Action, Binding},
    state::AppState,
};

pub struct TextQuestion {
    asked: WizardQuestion,
    /// This is made on first use, since the task that makes the screen cannot see the state.
    input: Option<TextInput>,
}

impl TextQuestion {
    pub fn new(asked: WizardQuestion) -> Self {
        Self { asked, input: None }
    }
}

fn initial_input(asked: &WizardQuestion, state: &AppState) -> TextInput {
    let preset = asked.question.preset.as_deref();
    let text = asked.remembered_answer(state).or(preset);
    TextInput::new(text.unwrap_or_default())
}

impl Screen for TextQuestion {
    fn keys(&self, state: &AppState) -> Vec<Binding> {
        match &self.input {
            Some(input) => input.keys(),
            None => initial_input(&self.asked, state).keys(),
        }
    }

    fn update(&mut self, action: Action, state: &AppState) -> Effect {
        let asked = &self.asked;
        let input = self
            .input
            .get_or_insert_with(|| initial_input(asked, state));
        match input.update(action) {
            EditResult::Editing => Effect::None,
            EditResult::Cancelled => Effect::Pop,
            EditResult::Accepted => asked.answer(input.text(), input.text()),
        }
    }

    fn view(&mut self, canvas: &mut Canvas, state: &AppState) {
        let asked = &self.asked;
        let input = self
            .input
            .get_or_insert_with(|| initial_input(asked, state));
        asked.view_title(canvas);
        let hint = format!("Same as {}", asked.question.key.flag(input.text()));
        input.view(canvas, &asked.question.prompt, &asked.position, &hint);
        asked.view_answers_so_far(canvas);
    }

    fn is_typing(&self) -> bool {
        true
    }
}
