//! Asking for one line of text: a search, a URL, a setting.

use super::Screen;
use crate::{
    theme::Role,
    tui::{
        draw::{Canvas, Keyboard, Typed},
        effect::Effect,
        keys::{Action, Binding},
        state::World,
    },
};

type OnText<T> = Box<dyn Fn(&str, &World) -> T + Send>;

pub struct Field {
    title: String,
    prompt: String,
    keyboard: Keyboard,
    hint: OnText<String>,
    /// An error keeps the field open, with what was typed.
    accept: OnText<Result<Effect, String>>,
}

impl Field {
    pub fn new(
        title: &str,
        prompt: &str,
        text: &str,
        accept: impl Fn(&str, &World) -> Result<Effect, String> + Send + 'static,
    ) -> Self {
        Self {
            title: title.into(),
            prompt: prompt.into(),
            keyboard: Keyboard::new(text),
            hint: Box::new(|_, _| String::new()),
            accept: Box::new(accept),
        }
    }

    pub fn masked(mut self) -> Self {
        self.keyboard.is_masked = true;
        self
    }

    /// Words under the keys, which may follow what is typed.
    pub fn hint(self, hint: impl Fn(&str, &World) -> String + Send + 'static) -> Self {
        Self {
            hint: Box::new(hint),
            ..self
        }
    }
}

impl Screen for Field {
    fn keys(&self, _: &World) -> Vec<Binding> {
        self.keyboard.keys()
    }

    fn update(&mut self, action: Action, world: &World) -> Effect {
        match self.keyboard.update(action) {
            Typed::Editing => Effect::None,
            Typed::Left => Effect::Pop,
            Typed::Accepted => match (self.accept)(
                if self.keyboard.is_masked {
                    self.keyboard.text()
                } else {
                    self.keyboard.text().trim()
                },
                world,
            ) {
                Ok(effect) => Effect::Pop.then(effect),
                Err(reason) => Effect::say(Role::Error, reason),
            },
        }
    }

    fn view(&mut self, canvas: &mut Canvas, world: &World) {
        canvas.title(Role::Text, &self.title, "");
        let refusal = world
            .status
            .as_ref()
            .filter(|said| said.0 == Role::Error)
            .map(|said| said.1.clone());
        let hint = refusal
            .clone()
            .unwrap_or_else(|| (self.hint)(self.keyboard.text(), world));
        self.keyboard.view(canvas, &self.prompt, "", &hint);
        canvas.say(
            canvas.bar,
            Role::Error,
            refusal.map_or("", |_| "✗ That cannot be used."),
        );
    }

    fn is_typing(&self) -> bool {
        true
    }
}
