//! A field asks for one line of text, such as a search, a URL or a setting.

use crate::{
    theme::Role,
    tui::{
        draw::{Canvas, EditResult, TextInput},
        effect::{Effect, Screen},
        keys::{Action, Binding},
        state::AppState,
    },
};

type TextHandler<T> = Box<dyn Fn(&str, &AppState) -> T + Send>;

pub struct Field {
    title: String,
    prompt: String,
    input: TextInput,
    hint: TextHandler<String>,
    on_accept: TextHandler<Result<Effect, String>>,
}

impl Field {
    /// Returns a field that starts with `text`. If `on_accept` fails, the field shows the message
    /// and stays open with what was typed.
    pub fn new(
        title: &str,
        prompt: &str,
        text: &str,
        on_accept: impl Fn(&str, &AppState) -> Result<Effect, String> + Send + 'static,
    ) -> Self {
        Self {
            title: title.into(),
            prompt: prompt.into(),
            input: TextInput::new(text),
            hint: Box::new(|_, _| String::new()),
            on_accept: Box::new(on_accept),
        }
    }

    pub fn masked(mut self) -> Self {
        self.input.is_masked = true;
        self
    }

    /// Sets the words under the keys.
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        let hint = hint.into();
        self.with_live_hint(move |_, _| hint.clone())
    }

    /// Sets words under the keys that change with what is typed.
    pub fn with_live_hint(
        mut self,
        hint: impl Fn(&str, &AppState) -> String + Send + 'static,
    ) -> Self {
        self.hint = Box::new(hint);
        self
    }

    fn accept(&self, state: &AppState) -> Effect {
        let mut text = self.input.text();
        // A password may start or end with a space.
        if !self.input.is_masked {
            text = text.trim();
        }
        match (self.on_accept)(text, state) {
            Ok(effect) => Effect::Pop.then(effect),
            Err(reason) => Effect::status(Role::Error, reason),
        }
    }
}

impl Screen for Field {
    fn keys(&self, _: &AppState) -> Vec<Binding> {
        self.input.keys()
    }

    fn update(&mut self, action: Action, state: &AppState) -> Effect {
        match self.input.update(action) {
            EditResult::Editing => Effect::None,
            EditResult::Cancelled => Effect::Pop,
            EditResult::Accepted => self.accept(state),
        }
    }

    fn view(&mut self, canvas: &mut Canvas, state: &AppState) {
        canvas.title(Role::Text, &self.title, "");
        if let Some(message) = &state.status
            && message.role == Role::Error
        {
            self.input.view(canvas, &self.prompt, "", &message.text);
            canvas.write(canvas.status_row, Role::Error, "✗ That cannot be used.");
        } else {
            let hint = (self.hint)(self.input.text(), state);
            self.input.view(canvas, &self.prompt, "", &hint);
        }
    }

    fn is_typing(&self) -> bool {
        true
    }
}
