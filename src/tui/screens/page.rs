//! Something to read, with a row of buttons: a review, a question to confirm, a result, an error.

use super::Screen;
use crate::{
    engine::{error::Error, text::detail_rows::DetailRows},
    theme::Role,
    tui::{
        draw::{Canvas, Focus, Scroll, padded, split_top},
        effect::Effect,
        keys::{self, Action, Binding},
        state::World,
    },
};

type Press = Box<dyn Fn(&World) -> Effect + Send>;

pub struct Page {
    title: (Role, String),
    aside: String,
    heading: String,
    detail_rows: DetailRows,
    /// The error says why it cannot be pressed.
    buttons: Vec<(String, Result<Press, String>)>,
    on_resume: Option<Box<dyn Fn() -> Effect + Send>>,
    focus: Focus,
    scroll: Scroll,
}

pub fn error(error: &Error) -> Effect {
    Effect::push(
        Page::new("That did not work", "", DetailRows::from_error(error))
            .marked(Role::Error)
            .closable(),
    )
}

/// Asks first, with the focus on the harmless answer.
pub fn confirm(
    question: String,
    detail_rows: DetailRows,
    verb: &str,
    effect: impl Fn(&World) -> Effect + Send + 'static,
) -> Effect {
    let page = Page::new(question, "Nothing has been changed yet", detail_rows)
        .button("Back", |_| Effect::Pop);
    Effect::push(page.button(verb, move |world| Effect::Pop.then(effect(world))))
}

impl Page {
    pub fn new(
        title: impl Into<String>,
        heading: impl Into<String>,
        detail_rows: DetailRows,
    ) -> Self {
        Self {
            title: (Role::Text, title.into()),
            aside: String::new(),
            heading: heading.into(),
            detail_rows,
            buttons: Vec::new(),
            on_resume: None,
            focus: Focus::default(),
            scroll: Scroll::default(),
        }
    }

    pub fn marked(self, role: Role) -> Self {
        Self {
            title: (role, self.title.1),
            ..self
        }
    }

    pub fn aside(self, aside: String) -> Self {
        Self { aside, ..self }
    }

    pub fn button(
        mut self,
        label: impl Into<String>,
        press: impl Fn(&World) -> Effect + Send + 'static,
    ) -> Self {
        self.buttons.push((label.into(), Ok(Box::new(press))));
        self
    }

    pub fn disabled_button(mut self, label: impl Into<String>, reason: impl Into<String>) -> Self {
        self.buttons.push((label.into(), Err(reason.into())));
        self
    }

    pub fn closable(self) -> Self {
        self.button("Close", |_| Effect::Pop)
    }

    pub fn on_resume(self, effect: impl Fn() -> Effect + Send + 'static) -> Self {
        Self {
            on_resume: Some(Box::new(effect)),
            ..self
        }
    }
}

impl Screen for Page {
    fn keys(&self, _: &World) -> Vec<Binding> {
        let sideways = keys::horizontal(if self.buttons.len() > 1 { "Button" } else { "" });
        [
            keys::vertical("Scroll"),
            sideways,
            [keys::CHOOSE, keys::BACK],
        ]
        .concat()
    }

    fn update(&mut self, action: Action, world: &World) -> Effect {
        self.scroll.navigate(action);
        match (
            self.focus.navigate_buttons(action, self.buttons.len()),
            self.buttons.get(self.focus.index),
        ) {
            (Action::Back, _) => Effect::Pop,
            (Action::Confirm, Some((_, Ok(press)))) => press(world),
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, world: &World) {
        canvas.title(self.title.0, &self.title.1, &self.aside);
        let reason = self
            .buttons
            .get(self.focus.index)
            .and_then(|button| button.1.as_ref().err());
        let said = reason
            .map(|reason| (Role::Warning, reason))
            .or(world.status.as_ref().map(|said| (said.0, &said.1)));
        let (top, last) = split_top(canvas.body, canvas.body.height - u16::from(said.is_some()));
        canvas.detail_rows(top, &self.heading, &self.detail_rows, &mut self.scroll);
        said.map(|(role, words)| canvas.say(padded(last), role, words));
        let buttons: Vec<_> = self
            .buttons
            .iter()
            .map(|(label, press)| (label.as_str(), press.is_ok()))
            .collect();
        canvas.buttons(canvas.bar, &mut self.focus, &buttons);
    }

    fn resumed(&mut self) -> Effect {
        self.on_resume
            .as_ref()
            .map_or(Effect::None, |effect| effect())
    }
}
