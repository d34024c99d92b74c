//! A menu is a list of things to do. Its entries are made afresh from the state each time, so they
//! are never stale.

use crate::{
    theme::Role,
    tui::{
        draw::{Canvas, ListRow, ListState, StyledText, split_top},
        effect::{Effect, Screen},
        keys::{self, Action, Binding},
        state::AppState,
    },
};

/// In a body with fewer rows than this, the description moves to the status row.
const MIN_ROWS_FOR_DESCRIPTION: u16 = 12;
const DESCRIPTION_ROWS: u16 = 3;

type MakeEntries = dyn Fn(&AppState) -> Vec<MenuEntry> + Send;

pub struct Menu {
    title: String,
    heading: String,
    make_entries: Box<MakeEntries>,
    list: ListState,
}

pub struct MenuEntry {
    label: String,
    note: StyledText,
    description: String,
    effect: Effect,
    /// Left does this on an entry with values to step through. Right is then the same as Enter.
    step_back: Option<Effect>,
    /// A disabled entry stays visible, and gives this reason in place of its description.
    disabled_reason: Option<String>,
}

impl MenuEntry {
    pub fn new(
        label: impl Into<String>,
        description: impl Into<String>,
        effect: impl Into<Effect>,
    ) -> Self {
        Self {
            label: label.into(),
            note: StyledText::empty(),
            description: description.into(),
            effect: effect.into(),
            step_back: None,
            disabled_reason: None,
        }
    }

    /// Returns an entry that steps through `values`, of which there is at least one, and wraps
    /// around at both ends. `current` is the index of the value in force.
    pub fn stepper<T>(
        label: &str,
        description: &str,
        values: &[T],
        current: usize,
        select: impl Fn(&T) -> Effect,
    ) -> Self {
        let next = &values[(current + 1) % values.len()];
        let previous = &values[(current + values.len() - 1) % values.len()];
        Self {
            step_back: Some(select(previous)),
            ..Self::new(label, description, select(next))
        }
    }

    pub fn with_note(mut self, role: Role, note: impl Into<String>) -> Self {
        self.note = StyledText::new(role, note);
        self
    }

    pub fn with_note_if(self, condition: bool, role: Role, note: &str) -> Self {
        if condition {
            self.with_note(role, note)
        } else {
            self
        }
    }

    /// Shows the value of a stepper, between two arrows.
    pub fn with_stepper_note(self, role: Role, value: &str) -> Self {
        self.with_note(role, format!("← {value} →"))
    }

    pub fn disabled_if(self, condition: bool, reason: &str) -> Self {
        self.disabled_by(condition.then_some(reason))
    }

    /// Disables the entry if there is a `reason`. Of several reasons, the first one is shown.
    pub fn disabled_by(mut self, reason: Option<impl Into<String>>) -> Self {
        if let Some(reason) = reason
            && self.disabled_reason.is_none()
        {
            self.disabled_reason = Some(reason.into());
            self.step_back = None;
        }
        self
    }

    /// Makes the entry close the menu before its effect.
    pub fn closing_menu(mut self) -> Self {
        self.effect = Effect::Pop.then(self.effect);
        self
    }

    /// Returns the entry's effect, or one that says why the entry is disabled.
    pub fn activate(self) -> Effect {
        match self.disabled_reason {
            Some(reason) => Effect::status(Role::Warning, reason),
            None => self.effect,
        }
    }

    fn is_stepper(&self) -> bool {
        self.step_back.is_some()
    }

    fn explanation(&self) -> &str {
        self.disabled_reason.as_ref().unwrap_or(&self.description)
    }

    fn row(&self) -> ListRow {
        let row = ListRow::new(&self.label);
        if self.disabled_reason.is_some() {
            row.with_role(Role::Muted)
                .with_note(Role::Muted, "- not now")
        } else {
            row.with_note(self.note.role, &self.note.text)
        }
    }
}

impl Menu {
    pub fn new(
        title: impl Into<String>,
        heading: impl Into<String>,
        make_entries: impl Fn(&AppState) -> Vec<MenuEntry> + Send + 'static,
    ) -> Self {
        Self {
            title: title.into(),
            heading: heading.into(),
            make_entries: Box::new(make_entries),
            list: ListState::default(),
        }
    }
}

impl Screen for Menu {
    fn keys(&self, state: &AppState) -> Vec<Binding> {
        let entries = (self.make_entries)(state);
        let focused = entries.get(self.list.focused);
        let mut bindings = keys::vertical("Move").to_vec();
        if focused.is_some_and(MenuEntry::is_stepper) {
            bindings.extend(keys::horizontal("Change"));
        }
        bindings.extend([keys::CHOOSE, keys::BACK]);
        bindings
    }

    fn update(&mut self, action: Action, state: &AppState) -> Effect {
        let entries = (self.make_entries)(state);
        let action = self.list.navigate(action, entries.len());
        let focused = entries.into_iter().nth(self.list.focused);
        match (action, focused) {
            (Action::Back, _) => Effect::Pop,
            (Action::Confirm, Some(entry)) => entry.activate(),
            (Action::Right, Some(entry)) if entry.is_stepper() => entry.activate(),
            (Action::Left, Some(entry)) => entry.step_back.unwrap_or_default(),
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, state: &AppState) {
        let entries = (self.make_entries)(state);
        canvas.title(Role::Text, &self.title, "");

        let has_description_panel = canvas.body.height >= MIN_ROWS_FOR_DESCRIPTION
            && entries.iter().any(|entry| !entry.description.is_empty());
        let mut list_rows = canvas.body.height;
        if has_description_panel {
            list_rows -= canvas.panel_overhead() + DESCRIPTION_ROWS;
        }
        let (top, bottom) = split_top(canvas.body, list_rows);

        let inside = canvas.panel(top, &self.heading);
        let count = entries.len();
        canvas.list(inside, &mut self.list, count, |index| entries[index].row());
        if count > inside.height.into() {
            canvas.panel_note(top, &format!("{}/{count}", self.list.focused + 1));
        }

        let focused = entries.get(self.list.focused);
        let explanation = focused.map_or("", MenuEntry::explanation);
        if has_description_panel {
            canvas.text_panel(bottom, "About", explanation);
            canvas.status(state.status.as_ref(), "");
        } else {
            canvas.status(state.status.as_ref(), explanation);
        }
    }
}
