//! A list of things to do. Its rows are made afresh from the world each time, so they are never stale.

use super::Screen;
use crate::{
    engine::text::detail_rows::DetailRows,
    theme::Role,
    tui::{
        draw::{Canvas, Focus, Row, Scroll, split_top},
        effect::Effect,
        keys::{self, Action, Binding},
        state::World,
    },
};

type Rows = dyn Fn(&World) -> Vec<Entry> + Send;

pub struct Menu {
    title: String,
    heading: String,
    rows: Box<Rows>,
    focus: Focus,
}

pub struct Entry {
    label: String,
    note: (Role, String),
    about: String,
    /// The error says why it cannot be done.
    effect: Result<Effect, String>,
    /// What Left does, for a row with a value to step through. Right is then the same as Enter.
    backwards: Option<Effect>,
}

impl Entry {
    pub fn new(
        label: impl Into<String>,
        about: impl Into<String>,
        effect: impl Into<Effect>,
    ) -> Self {
        let note = (Role::Muted, String::new());
        Self {
            label: label.into(),
            note,
            about: about.into(),
            effect: Ok(effect.into()),
            backwards: None,
        }
    }

    pub fn noted(self, role: Role, note: impl Into<String>) -> Self {
        Self {
            note: (role, note.into()),
            ..self
        }
    }

    pub fn stepping_back(self, backwards: Effect) -> Self {
        Self {
            backwards: Some(backwards),
            ..self
        }
    }

    /// Disables it if there is a `reason`. It stays visible, and says why.
    pub fn unless(self, reason: Option<impl Into<String>>) -> Self {
        match reason {
            Some(reason) if self.effect.is_ok() => Self {
                effect: Err(reason.into()),
                backwards: None,
                ..self
            },
            _ => self,
        }
    }

    pub fn is_enabled(&self) -> bool {
        self.effect.is_ok()
    }

    /// Its effect, or the reason shown.
    pub fn choose(self) -> Effect {
        self.effect
            .unwrap_or_else(|reason| Effect::say(Role::Warning, reason))
    }

    /// Closes the menu before its effect.
    pub fn closing(self) -> Self {
        Self {
            effect: self.effect.map(|effect| Effect::Pop.then(effect)),
            ..self
        }
    }

    fn row(&self) -> Row {
        match self.is_enabled() {
            true => Row::new(&self.label).noted(self.note.0, &self.note.1),
            false => Row {
                role: Role::Muted,
                ..Row::new(&self.label).noted(Role::Muted, "- not now")
            },
        }
    }
}

impl Menu {
    pub fn new(
        title: impl Into<String>,
        heading: impl Into<String>,
        rows: impl Fn(&World) -> Vec<Entry> + Send + 'static,
    ) -> Self {
        Self {
            title: title.into(),
            heading: heading.into(),
            rows: Box::new(rows),
            focus: Focus::default(),
        }
    }
}

impl Screen for Menu {
    fn keys(&self, world: &World) -> Vec<Binding> {
        let steps = (self.rows)(world)
            .get(self.focus.index)
            .is_some_and(|entry| entry.backwards.is_some());
        let sideways = keys::horizontal("Change").into_iter().filter(|_| steps);
        keys::vertical("Move")
            .into_iter()
            .chain(sideways)
            .chain([keys::CHOOSE, keys::BACK])
            .collect()
    }

    fn update(&mut self, action: Action, world: &World) -> Effect {
        let entries = (self.rows)(world);
        let action = self.focus.navigate(action, entries.len());
        match (action, entries.into_iter().nth(self.focus.index)) {
            (Action::Back, _) => Effect::Pop,
            (Action::Left, Some(entry)) => entry.backwards.unwrap_or_default(),
            (
                Action::Right,
                Some(
                    entry @ Entry {
                        backwards: Some(_), ..
                    },
                ),
            )
            | (Action::Confirm, Some(entry)) => entry.choose(),
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, world: &World) {
        let entries = (self.rows)(world);
        canvas.title(Role::Text, &self.title, "");
        let has_about =
            canvas.body.height >= 12 && entries.iter().any(|entry| !entry.about.is_empty());
        let about_rows = if has_about {
            canvas.panel_rows() + 3
        } else {
            0
        };
        let (top, bottom) = split_top(canvas.body, canvas.body.height - about_rows);
        let inside = canvas.panel(top, &self.heading);
        if canvas.list(inside, &mut self.focus, entries.len(), |index| {
            entries[index].row()
        }) > 0
            || entries.len() > inside.height.into()
        {
            canvas.panel_note(top, &format!("{}/{}", self.focus.index + 1, entries.len()));
        }
        let about = entries.get(self.focus.index).map_or("", |entry| {
            entry.effect.as_ref().err().unwrap_or(&entry.about)
        });
        if has_about {
            canvas.detail_rows(
                bottom,
                "About",
                &DetailRows::paragraph(about),
                &mut Scroll::default(),
            );
        }
        canvas.status(world.status.as_ref(), if has_about { "" } else { about });
    }
}
