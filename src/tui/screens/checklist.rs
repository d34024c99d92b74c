//! One prompt for many things at once: what else an install needs, removes or could add.

use super::{Screen, wizard::Wizard};
use crate::{
    engine::{
        plan::{Answer, ChecklistRow, Question, QuestionForm},
        text::detail_rows::{DetailRows, Mark},
    },
    theme::Role,
    tui::{
        draw::{Canvas, Focus, Row, padded, split_top, wrap},
        effect::Effect,
        keys::{self, Action, Binding, Spot},
        state::World,
    },
};

pub struct Checklist {
    wizard: Wizard,
    question: Question,
    position: String,
    rows: Vec<ChecklistRow>,
    /// The row that has the focus; `None` while the buttons have it.
    row: Option<usize>,
    list: Focus,
    buttons: Focus,
}

#[derive(Clone, Copy, PartialEq)]
enum Button {
    Continue,
    Ignore,
    Back,
}

impl Checklist {
    pub fn new(wizard: Wizard, question: Question, position: String) -> Self {
        let rows = question.checklist_rows().to_vec();
        Self {
            wizard,
            question,
            position,
            rows,
            row: None,
            list: Focus::default(),
            buttons: Focus::default(),
        }
    }

    fn buttons(&self) -> Vec<(Button, &'static str)> {
        let ignore = self
            .rows
            .iter()
            .any(|row| row.key.is_none())
            .then_some((Button::Ignore, "Ignore these problems…"));
        [
            Some((Button::Continue, "Continue")),
            ignore,
            Some((Button::Back, "Back")),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// The lines of the list: a row's index, or the heading of the rows after it.
    fn lines(&self) -> Vec<Result<usize, &'static str>> {
        let mut lines = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            if index == 0 || self.rows[index - 1].section != row.section {
                lines.extend([Err(""), Err(row.section)]);
            }
            lines.push(Ok(index));
        }
        lines
    }

    fn accept(&self) -> Effect {
        let mut wizard = self.wizard.clone();
        for row in &self.rows {
            if let Some(key) = &row.key {
                wizard
                    .request
                    .answers
                    .insert(key.clone(), Answer::Flag(row.is_ticked));
                wizard.trail.push((key.clone(), String::new()));
            }
        }
        wizard.answer(self.question.key.clone(), "", "")
    }

    fn ignore(&self) -> Effect {
        let mut detail_rows =
            DetailRows::paragraph("Only what you named is changed. The game may not start.");
        detail_rows.marked(
            "Ignored",
            self.rows
                .iter()
                .filter(|row| row.key.is_none())
                .map(|row| (Mark::Warning, format!("{}: {}", row.label, row.why))),
        );
        let key = self.question.key.clone();
        self.wizard.override_with(
            "Ignore dependencies and conflicts?",
            detail_rows,
            move |forced| forced.answer(key.clone(), "", ""),
        )
    }

    fn tick(&mut self, index: usize) -> Effect {
        self.row = Some(index);
        if self.rows[index].key.is_none() {
            return self.ignore();
        }
        self.rows[index].is_ticked ^= true;
        Effect::None
    }
}

impl Screen for Checklist {
    fn keys(&self, _: &World) -> Vec<Binding> {
        [
            &keys::vertical("Move"),
            &keys::horizontal("Button"),
            keys::CHECKLIST,
        ]
        .concat()
    }

    fn update(&mut self, action: Action, _: &World) -> Effect {
        let (buttons, last) = (self.buttons(), self.rows.len().saturating_sub(1));
        if matches!(
            action,
            Action::Left | Action::Right | Action::Point(Spot::Button(_))
        ) {
            self.row = None;
        }
        match (
            self.buttons.navigate_buttons(action, buttons.len()),
            self.row,
        ) {
            (Action::Up, row) => self.row = Some(row.map_or(last, |row| row.saturating_sub(1))),
            (Action::Down, Some(row)) => self.row = (row < last).then_some(row + 1),
            (Action::First | Action::PageUp, _) => self.row = Some(0),
            (Action::Last | Action::PageDown, _) => self.row = None,
            (Action::Point(Spot::Row(line)), _) => {
                return self
                    .lines()
                    .get(line)
                    .and_then(|it| it.ok())
                    .map_or(Effect::None, |row| self.tick(row));
            }
            (Action::Confirm | Action::Mark, Some(row)) => return self.tick(row),
            (Action::Confirm, None) if buttons[self.buttons.index].0 == Button::Continue => {
                return self.accept();
            }
            (Action::Confirm, None) if buttons[self.buttons.index].0 == Button::Ignore => {
                return self.ignore();
            }
            (Action::Confirm | Action::Back, _) => return Effect::Pop,
            _ => {}
        }
        Effect::None
    }

    fn view(&mut self, canvas: &mut Canvas, _: &World) {
        canvas.title(Role::Text, &self.wizard.title(), &self.wizard.crumbs(false));
        let inside = canvas.panel(canvas.body, &self.question.prompt);
        let (list, below) = split_top(
            inside,
            inside
                .height
                .saturating_sub(if inside.height > 8 { 3 } else { 1 }),
        );
        let lines = self.lines();
        self.list.index = self
            .row
            .and_then(|row| lines.iter().position(|line| *line == Ok(row)))
            .unwrap_or(0);
        self.list.is_elsewhere = self.row.is_none();
        let hidden = canvas.list(list, &mut self.list, lines.len(), |index| {
            match lines[index].map(|row| &self.rows[row]) {
                Ok(row) => Row {
                    remark: row.why.clone(),
                    ..Row::new(format!(
                        "  [{}] {}",
                        if row.is_ticked { 'x' } else { ' ' },
                        row.label
                    ))
                },
                Err(heading) => Row {
                    role: Role::Accent,
                    ..Row::new(heading)
                },
            }
        });
        canvas.panel_note(
            canvas.body,
            &if hidden > 0 {
                format!("↓ {hidden} more below")
            } else {
                self.position.clone()
            },
        );

        // The focused row's reason may have been cut, so it takes the summary's place.
        let summary = if let QuestionForm::Checklist { summary, .. } = &self.question.form {
            summary.as_str()
        } else {
            ""
        };
        let extras = self
            .rows
            .iter()
            .filter(|row| row.key.is_some() && row.is_ticked)
            .count();
        let summary = match extras {
            0 => summary.to_owned(),
            _ => format!("{summary} Plus {extras} that you ticked.")
                .trim_start()
                .to_owned(),
        };
        let words = self.row.map_or(&summary, |row| &self.rows[row].why);
        let below = padded(split_top(below, u16::from(below.height > 1)).1);
        for (row, line) in below.rows().zip(wrap(words, below.width)) {
            canvas.say(row, Role::Text, &line);
        }
        let buttons: Vec<_> = self
            .buttons()
            .into_iter()
            .map(|button| (button.1, true))
            .collect();
        self.buttons.is_elsewhere = self.row.is_some();
        canvas.buttons(canvas.bar, &mut self.buttons, &buttons);
    }
}
