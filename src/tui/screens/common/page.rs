//! A page is something to read, with a row of buttons. It may be a review, a question to confirm,
//! a result or an error.

use crate::{
    engine::{error::Error, text::detail_rows::DetailRows},
    theme::Role,
    tui::{
        draw::{ButtonLabel, ButtonRow, Canvas, Scroll, StyledText, padded, split_top},
        effect::{Effect, Screen},
        keys::{self, Action, Binding},
        state::AppState,
    },
};

/// This is the heading of every page that asks before a change.
pub const NOTHING_CHANGED_YET: &str = "Nothing has been changed yet";

pub struct Page {
    title: StyledText,
    aside: String,
    heading: String,
    detail_rows: DetailRows,
    buttons: Vec<PageButton>,
    resume_effect: Option<Box<dyn Fn() -> Effect + Send>>,
    button_row: ButtonRow,
    scroll: Scroll,
}

struct PageButton {
    label: String,
    behaviour: ButtonBehaviour,
}

enum ButtonBehaviour {
    Enabled(Box<dyn Fn(&AppState) -> Effect + Send>),
    Disabled { reason: String },
}

pub fn show_error(error: &Error) -> Effect {
    let page = Page::new("That did not work", "", DetailRows::from_error(error));
    Effect::push(page.with_title_role(Role::Error).close_button())
}

/// Opens a page that asks before doing something, with the focus on the harmless answer.
pub fn confirm(
    question: &str,
    detail_rows: DetailRows,
    verb: &str,
    on_confirm: impl Fn(&AppState) -> Effect + Send + 'static,
) -> Effect {
    let page = Page::new(question, NOTHING_CHANGED_YET, detail_rows)
        .back_button()
        .button(verb, move |state| Effect::Pop.then(on_confirm(state)));
    Effect::push(page)
}

impl Page {
    pub fn new(
        title: impl Into<String>,
        heading: impl Into<String>,
        detail_rows: DetailRows,
    ) -> Self {
        Self {
            title: StyledText::new(Role::Text, title),
            aside: String::new(),
            heading: heading.into(),
            detail_rows,
            buttons: Vec::new(),
            resume_effect: None,
            button_row: ButtonRow::default(),
            scroll: Scroll::default(),
        }
    }

    pub fn with_title_role(mut self, role: Role) -> Self {
        self.title.role = role;
        self
    }

    /// Sets the text at the right of the title.
    pub fn with_aside(mut self, aside: String) -> Self {
        self.aside = aside;
        self
    }

    /// Sets what happens when a screen above this page closes.
    pub fn with_resume_effect(mut self, effect: impl Fn() -> Effect + Send + 'static) -> Self {
        self.resume_effect = Some(Box::new(effect));
        self
    }

    /// Adds a button after the others. The first one starts with the focus.
    pub fn button(
        mut self,
        label: impl Into<String>,
        on_press: impl Fn(&AppState) -> Effect + Send + 'static,
    ) -> Self {
        self.buttons.push(PageButton {
            label: label.into(),
            behaviour: ButtonBehaviour::Enabled(Box::new(on_press)),
        });
        self
    }

    pub fn disabled_button(mut self, label: &str, reason: String) -> Self {
        self.buttons.push(PageButton {
            label: label.into(),
            behaviour: ButtonBehaviour::Disabled { reason },
        });
        self
    }

    pub fn close_button(self) -> Self {
        self.button("Close", |_| Effect::Pop)
    }

    pub fn back_button(self) -> Self {
        self.button("Back", |_| Effect::Pop)
    }

    fn focused_behaviour(&self) -> Option<&ButtonBehaviour> {
        let button = self.buttons.get(self.button_row.focused)?;
        Some(&button.behaviour)
    }

    /// Returns the reason why the focused button is disabled, or else the status message.
    fn message(&self, state: &AppState) -> Option<StyledText> {
        if let Some(ButtonBehaviour::Disabled { reason }) = self.focused_behaviour() {
            return Some(StyledText::new(Role::Warning, reason));
        }
        state.status.clone()
    }
}

impl PageButton {
    fn label(&self) -> ButtonLabel<'_> {
        ButtonLabel {
            text: &self.label,
            is_enabled: matches!(self.behaviour, ButtonBehaviour::Enabled(_)),
        }
    }
}

impl Screen for Page {
    fn keys(&self, _: &AppState) -> Vec<Binding> {
        let sideways_label = if self.buttons.len() > 1 { "Button" } else { "" };
        [
            keys::vertical("Scroll"),
            keys::horizontal(sideways_label),
            [keys::CHOOSE, keys::BACK],
        ]
        .concat()
    }

    fn update(&mut self, action: Action, state: &AppState) -> Effect {
        self.scroll.navigate(action);
        let action = self.button_row.navigate(action, self.buttons.len());
        match (action, self.focused_behaviour()) {
            (Action::Back, _) => Effect::Pop,
            (Action::Confirm, Some(ButtonBehaviour::Enabled(on_press))) => on_press(state),
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, state: &AppState) {
        canvas.title(self.title.role, &self.title.text, &self.aside);
        let mut panel = canvas.body;
        // The buttons have the status row, so a message takes the last row of the body.
        if let Some(message) = self.message(state) {
            let (rest, last_row) = split_top(panel, panel.height - 1);
            canvas.write(padded(last_row), message.role, &message.text);
            panel = rest;
        }
        canvas.detail_panel(panel, &self.heading, &self.detail_rows, &mut self.scroll);
        let labels: Vec<_> = self.buttons.iter().map(PageButton::label).collect();
        canvas.buttons(&mut self.button_row, &labels);
    }

    fn on_resume(&mut self) -> Effect {
        match &self.resume_effect {
            Some(effect) => effect(),
            None => Effect::None,
        }
    }
}
