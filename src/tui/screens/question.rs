//! One question: a list of choices, or a text field.

use super::{Screen, checklist::Checklist, roms, wizard::Wizard};
use crate::{
    engine::{
        plan::{self, Obstacle, Question, QuestionForm},
        text::{
            self,
            detail_rows::{DetailRows, Mark},
        },
    },
    theme::Role,
    tui::{
        draw::{Canvas, Focus, Keyboard, Row, Scroll, Typed, split_top},
        effect::Effect,
        keys::{self, Action, Binding},
        state::World,
    },
};

struct Asking {
    wizard: Wizard,
    question: Question,
    /// "question 1 of 2".
    position: String,
    /// Made at the first drawing, from what the world remembers.
    input: Option<Answering>,
    went_for_rom: bool,
}

enum Answering {
    Choice(Focus),
    Text(Keyboard),
}

/// Opens the first of `questions`.
pub fn ask(questions: Vec<Question>, wizard: Wizard) -> Effect {
    let (number, total) = (wizard.trail.len() + 1, wizard.trail.len() + questions.len());
    let Some(question) = questions.into_iter().next() else {
        return Effect::None;
    };
    let position = if question.is_counted {
        format!("question {number} of {total}")
    } else {
        format!("question {number}")
    };
    match question.form {
        QuestionForm::Checklist { .. } => Effect::push(Checklist::new(wizard, question, position)),
        _ => Effect::push(Asking {
            wizard,
            question,
            position,
            input: None,
            went_for_rom: false,
        }),
    }
}

impl Asking {
    fn input(&mut self, world: &World) -> &mut Answering {
        let remembered = self
            .wizard
            .request
            .goal
            .item()
            .and_then(|item| world.remembered.get(item)?.get(&self.question.key));
        self.input.get_or_insert_with(|| match self.question.form {
            QuestionForm::Choice(_) | QuestionForm::Checklist { .. } => {
                Answering::Choice(Focus::at(self.question.first_focus(remembered)))
            }
            QuestionForm::Text => Answering::Text(Keyboard::new(
                remembered
                    .or(self.question.preset.as_deref())
                    .unwrap_or_default(),
            )),
        })
    }

    fn lacks_a_rom(&self) -> bool {
        self.question
            .choices()
            .iter()
            .any(|choice| choice.obstacle == Some(Obstacle::MissingRom))
    }

    fn import(&mut self) -> Effect {
        self.went_for_rom = true;
        roms::import()
    }

    fn view_choices(&self, canvas: &mut Canvas, focus: &mut Focus) {
        let choices = self.question.choices();
        let about_rows = if canvas.body.height >= 14 {
            canvas.panel_rows() + canvas.body.height * 3 / 10
        } else {
            0
        };
        let (top, bottom) = split_top(canvas.body, canvas.body.height - about_rows);
        let inside = canvas.panel(top, &self.question.prompt);
        canvas.panel_note(top, &self.position);
        let count = choices.len() + usize::from(self.lacks_a_rom());
        let list = split_top(inside, u16::from(usize::from(inside.height) > count)).1;
        canvas.list(list, focus, count, |index| {
            let Some(choice) = choices.get(index) else {
                return Row::new("Import a ROM…");
            };
            let remark = match &choice.obstacle {
                Some(Obstacle::RuledOut(reason)) => reason.clone(),
                _ => String::new(),
            };
            let row = Row {
                remark,
                ..Row::new(&choice.label)
            };
            match &choice.status {
                Some((mark, words)) => {
                    row.noted((*mark).into(), format!("{}{words}", mark.glyph()))
                }
                None => row,
            }
        });
        let about = choices.get(focus.index).map(|choice| {
            let mut about = choice.details.clone();
            if let Some(Obstacle::RuledOut(reason)) = &choice.obstacle {
                about.marked("Ruled out", [(Mark::Bad, reason.clone())]);
            }
            about.line("Same as", self.question.key.flag(&choice.value));
            about
        });
        let about = about.unwrap_or_else(|| {
            DetailRows::paragraph(
                "Find your own dump on this machine or a drive. It is copied, never moved.",
            )
        });
        if about_rows > 0 {
            canvas.detail_rows(bottom, "About this choice", &about, &mut Scroll::default());
        }
    }
}

impl Screen for Asking {
    fn keys(&self, _: &World) -> Vec<Binding> {
        match (&self.input, &self.question.form) {
            (Some(Answering::Text(keyboard)), _) => keyboard.keys(),
            (_, QuestionForm::Text) => Keyboard::new("").keys(),
            _ => {
                let import = self.lacks_a_rom().then_some(keys::IMPORT_ROM);
                keys::vertical("Move")
                    .into_iter()
                    .chain([keys::CHOOSE, keys::BACK])
                    .chain(import)
                    .collect()
            }
        }
    }

    fn update(&mut self, action: Action, world: &World) -> Effect {
        let (wizard, key) = (self.wizard.clone(), self.question.key.clone());
        let count = self.question.choices().len() + usize::from(self.lacks_a_rom());
        let (action, index) = match self.input(world) {
            Answering::Choice(focus) => (focus.navigate(action, count), focus.index),
            Answering::Text(keyboard) => {
                return match keyboard.update(action) {
                    Typed::Editing => Effect::None,
                    Typed::Left => Effect::Pop,
                    Typed::Accepted => wizard.answer(key, keyboard.text(), keyboard.text()),
                };
            }
        };
        match (action, self.question.choices().get(index)) {
            (Action::Back, _) => Effect::Pop,
            (Action::Confirm, Some(choice)) if choice.obstacle.is_none() => {
                wizard.answer(key, &choice.value, &choice.label)
            }
            (
                Action::Confirm,
                Some(plan::Choice {
                    obstacle: Some(Obstacle::RuledOut(reason)),
                    value,
                    label,
                    ..
                }),
            ) => {
                let (value, label) = (value.clone(), label.clone());
                let detail_rows = DetailRows::paragraph(format!(
                    "{reason}.\n\nGoing on installs only what you named, and ignores its dependencies and conflicts."
                ));
                wizard.override_with(
                    &format!("Take {label} anyway?"),
                    detail_rows,
                    move |forced| forced.answer(key.clone(), &value, &label),
                )
            }
            (Action::Confirm | Action::ImportRom, _) => self.import(),
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, world: &World) {
        canvas.title(Role::Text, &self.wizard.title(), &self.wizard.crumbs(false));
        self.input(world);
        let mut input = self.input.take();
        match &mut input {
            Some(Answering::Choice(focus)) => self.view_choices(canvas, focus),
            Some(Answering::Text(keyboard)) => {
                let hint = format!("Same as {}", self.question.key.flag(keyboard.text()));
                keyboard.view(canvas, &self.question.prompt, &self.position, &hint);
            }
            None => {}
        }
        self.input = input;
        let so_far = text::join(
            self.wizard
                .trail
                .iter()
                .map(|answer| &answer.1)
                .filter(|label| !label.is_empty()),
            "; ",
        );
        canvas.status(
            None,
            &format!(
                "Answers so far: {}",
                if self.wizard.trail.is_empty() {
                    "none"
                } else {
                    &so_far
                }
            ),
        );
    }

    fn is_typing(&self) -> bool {
        self.question.form == QuestionForm::Text
    }

    fn resumed(&mut self) -> Effect {
        if std::mem::take(&mut self.went_for_rom) {
            self.wizard.clone().refresh()
        } else {
            Effect::None
        }
    }
}
