//! This screen asks a wizard's question whose answer is one of a list. If a choice lacks its ROM,
//! a last row offers to import one.

use std::mem;

use ratatui::layout::Rect;

use super::question::WizardQuestion;
use crate::{
    engine::{
        plan::{Choice, Obstacle},
        text::detail_rows::{DetailRows, Mark},
    },
    tui::{
        draw::{Canvas, ListRow, ListState, Scroll, skip_rows, split_top},
        effect::{Effect, Screen},
        keys::{self, Action, Binding},
        screens::formats::roms,
        state::AppState,
    },
};

const MIN_ROWS_FOR_DETAILS: u16 = 14;

pub struct ChoiceQuestion {
    asked: WizardQuestion,
    list: ListState,
    /// The focus is placed on first use, since the task that makes the screen cannot see the state.
    is_focus_placed: bool,
    /// The user has gone to import a ROM, which may change the choices.
    is_importing_rom: bool,
}

impl ChoiceQuestion {
    pub fn new(asked: WizardQuestion) -> Self {
        Self {
            asked,
            list: ListState::default(),
            is_focus_placed: false,
            is_importing_rom: false,
        }
    }

    fn place_focus(&mut self, state: &AppState) {
        if !self.is_focus_placed {
            self.is_focus_placed = true;
            let remembered = self.asked.remembered_answer(state);
            self.list.focused = self.asked.question.first_focus(remembered);
        }
    }

    fn lacks_a_rom(&self) -> bool {
        let mut choices = self.asked.question.choices().iter();
        choices.any(|choice| choice.obstacle == Some(Obstacle::MissingRom))
    }

    fn row_count(&self) -> usize {
        self.asked.question.choices().len() + usize::from(self.lacks_a_rom())
    }

    /// Returns `None` while the row that imports a ROM has the focus.
    fn focused_choice(&self) -> Option<&Choice> {
        self.asked.question.choices().get(self.list.focused)
    }

    fn choose(&mut self) -> Effect {
        let Some(choice) = self.focused_choice() else {
            return self.import_rom();
        };
        match &choice.obstacle {
            None => self.asked.answer(&choice.value, &choice.label),
            Some(Obstacle::RuledOut(reason)) => self.confirm_ruled_out(choice.clone(), reason),
            Some(Obstacle::MissingRom) => self.import_rom(),
        }
    }

    fn confirm_ruled_out(&self, choice: Choice, reason: &str) -> Effect {
        let question = format!("Take {} anyway?", choice.label);
        let explanation = DetailRows::paragraph(format!(
            "{reason}.\n\n\
             Going on installs only what you named, and ignores its dependencies and conflicts."
        ));
        let key = self.asked.question.key.clone();
        let wizard = &self.asked.wizard;
        wizard.confirm_force(&question, explanation, move |forced| {
            forced.answer(key.clone(), &choice.value, &choice.label)
        })
    }

    fn import_rom(&mut self) -> Effect {
        self.is_importing_rom = true;
        roms::open_import()
    }

    fn view_choices(&mut self, canvas: &mut Canvas, area: Rect) {
        let mut inside = canvas.panel(area, &self.asked.question.prompt);
        canvas.panel_note(area, &self.asked.position);
        let count = self.row_count();
        if usize::from(inside.height) > count {
            inside = skip_rows(inside, 1);
        }
        let choices = self.asked.question.choices();
        canvas.list(inside, &mut self.list, count, |index| {
            match choices.get(index) {
                Some(choice) => choice_row(choice),
                None => ListRow::new("Import a ROM…"),
            }
        });
    }

    fn focused_details(&self) -> DetailRows {
        let Some(choice) = self.focused_choice() else {
            return DetailRows::paragraph(
                "Find your own dump on this machine or a drive. It is copied, never moved.",
            );
        };
        let mut rows = choice.details.clone();
        if let Some(Obstacle::RuledOut(reason)) = &choice.obstacle {
            rows.marked("Ruled out", [(Mark::Bad, reason.clone())]);
        }
        rows.line("Same as", self.asked.question.key.flag(&choice.value));
        rows
    }
}

fn choice_row(choice: &Choice) -> ListRow {
    let mut row = ListRow::new(&choice.label);
    if let Some(Obstacle::RuledOut(reason)) = &choice.obstacle {
        row = row.with_remark(reason);
    }
    if let Some((mark, status)) = &choice.status {
        row = row.with_note((*mark).into(), format!("{}{status}", mark.glyph()));
    }
    row
}

impl Screen for ChoiceQuestion {
    fn keys(&self, _: &AppState) -> Vec<Binding> {
        let mut bindings = [keys::vertical("Move"), [keys::CHOOSE, keys::BACK]].concat();
        if self.lacks_a_rom() {
            bindings.push(keys::IMPORT_ROM);
        }
        bindings
    }

    fn update(&mut self, action: Action, state: &AppState) -> Effect {
        self.place_focus(state);
        let count = self.row_count();
        match self.list.navigate(action, count) {
            Action::Back => Effect::Pop,
            Action::Confirm => self.choose(),
            Action::ImportRom => self.import_rom(),
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, state: &AppState) {
        self.place_focus(state);
        self.asked.view_title(canvas);
        let body = canvas.body;
        if body.height >= MIN_ROWS_FOR_DETAILS {
            let detail_height = canvas.panel_overhead() + body.height * 3 / 10;
            let (top, bottom) = split_top(body, body.height - detail_height);
            self.view_choices(canvas, top);
            let details = self.focused_details();
            canvas.detail_panel(
                bottom,
                "About this choice",
                &details,
                &mut Scroll::default(),
            );
        } else {
            self.view_choices(canvas, body);
        }
        self.asked.view_answers_so_far(canvas);
    }

    fn on_resume(&mut self) -> Effect {
        if mem::take(&mut self.is_importing_rom) {
            self.asked.wizard.clone().refresh_step()
        } else {
            Effect::None
        }
    }
}
