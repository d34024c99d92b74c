//! A checklist asks about many things at once: what else an install needs, removes or could add.

use ratatui::layout::Rect;

use super::question::WizardQuestion;
use crate::{
    engine::{
        plan::{Answer, ChecklistRow, QuestionForm},
        text::detail_rows::{DetailRows, Mark},
    },
    theme::Role,
    tui::{
        draw::{ButtonLabel, ButtonRow, Canvas, ListRow, ListState, padded, skip_rows, split_top},
        effect::{Effect, Screen},
        keys::{self, Action, Binding, ClickTarget},
        state::AppState,
    },
};

pub struct Checklist {
    asked: WizardQuestion,
    /// These are the question's rows, with the user's ticks.
    rows: Vec<ChecklistRow>,
    focus: Focus,
    list: ListState,
    button_row: ButtonRow,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Focus {
    Row(usize),
    Buttons,
}

/// This is one line of the list on the screen.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ListLine {
    Blank,
    Heading(&'static str),
    Row(usize),
}

#[derive(Clone, Copy)]
enum Button {
    Continue,
    Ignore,
    Back,
}

impl Button {
    fn label(self) -> ButtonLabel<'static> {
        let text = match self {
            Self::Continue => "Continue",
            Self::Ignore => "Ignore these problems…",
            Self::Back => "Back",
        };
        ButtonLabel {
            text,
            is_enabled: true,
        }
    }
}

/// A required row cannot be unticked. Only forcing the request leaves it out.
fn is_required(row: &ChecklistRow) -> bool {
    row.key.is_none()
}

fn list_row(line: ListLine, rows: &[ChecklistRow]) -> ListRow {
    match line {
        ListLine::Blank => ListRow::new(""),
        ListLine::Heading(heading) => ListRow::new(heading).with_role(Role::Accent),
        ListLine::Row(index) => {
            let row = &rows[index];
            let tick = if row.is_ticked { 'x' } else { ' ' };
            ListRow::new(format!("  [{tick}] {}", row.label)).with_remark(&row.why)
        }
    }
}

impl Checklist {
    pub fn new(asked: WizardQuestion) -> Self {
        Self {
            rows: asked.question.checklist_rows().to_vec(),
            asked,
            focus: Focus::Buttons,
            list: ListState::default(),
            button_row: ButtonRow::default(),
        }
    }

    fn buttons(&self) -> &'static [Button] {
        if self.rows.iter().any(is_required) {
            &[Button::Continue, Button::Ignore, Button::Back]
        } else {
            &[Button::Continue, Button::Back]
        }
    }

    fn lines(&self) -> Vec<ListLine> {
        let mut lines = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            if index == 0 || self.rows[index - 1].section != row.section {
                lines.push(ListLine::Blank);
                lines.push(ListLine::Heading(row.section));
            }
            lines.push(ListLine::Row(index));
        }
        lines
    }

    /// Returns where `action` takes the focus. The buttons come after the last row.
    fn focus_after(&self, action: Action) -> Focus {
        let last = self.rows.len().saturating_sub(1);
        match (action, self.focus) {
            (Action::Up, Focus::Buttons) => Focus::Row(last),
            (Action::Up, Focus::Row(index)) => Focus::Row(index.saturating_sub(1)),
            (Action::Down, Focus::Row(index)) if index < last => Focus::Row(index + 1),
            (Action::First | Action::PageUp, _) => Focus::Row(0),
            (Action::Down | Action::Last | Action::PageDown, _) => Focus::Buttons,
            (Action::Left | Action::Right, _) => Focus::Buttons,
            (Action::Click(ClickTarget::Button(_)), _) => Focus::Buttons,
            _ => self.focus,
        }
    }

    fn toggle(&mut self, index: usize) -> Effect {
        self.focus = Focus::Row(index);
        let row = &mut self.rows[index];
        if is_required(row) {
            return self.confirm_ignoring();
        }
        row.is_ticked = !row.is_ticked;
        Effect::None
    }

    fn accept(&self) -> Effect {
        let mut wizard = self.asked.wizard.clone();
        for row in &self.rows {
            if let Some(key) = &row.key {
                let answer = Answer::Flag(row.is_ticked);
                wizard.request.answers.insert(key.clone(), answer);
                wizard.record_answer(key.clone(), "");
            }
        }
        wizard.answer(self.asked.question.key.clone(), "", "")
    }

    fn confirm_ignoring(&self) -> Effect {
        let mut explanation =
            DetailRows::paragraph("Only what you named is changed. The game may not start.");
        let required = self.rows.iter().filter(|row| is_required(row));
        let ignored = required.map(|row| (Mark::Warning, format!("{}: {}", row.label, row.why)));
        explanation.marked("Ignored", ignored);

        let key = self.asked.question.key.clone();
        self.asked.wizard.confirm_force(
            "Ignore dependencies and conflicts?",
            explanation,
            move |forced| forced.answer(key.clone(), "", ""),
        )
    }

    fn summary(&self) -> String {
        let summary = match &self.asked.question.form {
            QuestionForm::Checklist { summary, .. } => summary.as_str(),
            QuestionForm::Choice(_) | QuestionForm::Text => "",
        };
        let optional = self.rows.iter().filter(|row| !is_required(row));
        let ticked_count = optional.filter(|row| row.is_ticked).count();
        if ticked_count == 0 {
            return summary.to_owned();
        }
        let summary = format!("{summary} Plus {ticked_count} that you ticked.");
        summary.trim_start().to_owned()
    }

    /// Draws the rows under their headings, and returns how many lines are hidden below.
    fn view_list(&mut self, canvas: &mut Canvas, area: Rect) -> usize {
        let lines = self.lines();
        let focused_line = match self.focus {
            Focus::Row(index) => lines.iter().position(|line| *line == ListLine::Row(index)),
            Focus::Buttons => None,
        };
        self.list.focused = focused_line.unwrap_or(0);
        self.list.is_inactive = self.focus == Focus::Buttons;
        canvas.list(area, &mut self.list, lines.len(), |index| {
            list_row(lines[index], &self.rows)
        })
    }

    fn view_summary(&self, canvas: &mut Canvas, mut area: Rect) {
        // The focused row's reason may have been cut, so it takes the summary's place.
        let text = match self.focus {
            Focus::Row(index) => self.rows[index].why.clone(),
            Focus::Buttons => self.summary(),
        };
        if area.height > 1 {
            area = skip_rows(area, 1);
        }
        canvas.write_wrapped(padded(area), Role::Text, &text);
    }
}

impl Screen for Checklist {
    fn keys(&self, _: &AppState) -> Vec<Binding> {
        [
            &keys::vertical("Move"),
            &keys::horizontal("Button"),
            keys::CHECKLIST,
        ]
        .concat()
    }

    fn update(&mut self, action: Action, _: &AppState) -> Effect {
        self.focus = self.focus_after(action);
        let buttons = self.buttons();
        let action = self.button_row.navigate(action, buttons.len());
        match (action, self.focus) {
            (Action::Back, _) => Effect::Pop,
            (Action::Click(ClickTarget::Row(line)), _) => match self.lines().get(line) {
                Some(ListLine::Row(index)) => self.toggle(*index),
                _ => Effect::None,
            },
            (Action::Confirm | Action::Mark, Focus::Row(index)) => self.toggle(index),
            (Action::Confirm, Focus::Buttons) => match buttons[self.button_row.focused] {
                Button::Continue => self.accept(),
                Button::Ignore => self.confirm_ignoring(),
                Button::Back => Effect::Pop,
            },
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, _: &AppState) {
        self.asked.view_title(canvas);
        let inside = canvas.panel(canvas.body, &self.asked.question.prompt);
        let summary_rows = if inside.height > 8 { 3 } else { 1 };
        let (top, bottom) = split_top(inside, inside.height.saturating_sub(summary_rows));

        let hidden = self.view_list(canvas, top);
        if hidden > 0 {
            canvas.panel_note(canvas.body, &format!("↓ {hidden} more below"));
        } else {
            canvas.panel_note(canvas.body, &self.asked.position);
        }
        self.view_summary(canvas, bottom);

        let labels: Vec<_> = self.buttons().iter().map(|button| button.label()).collect();
        self.button_row.is_inactive = self.focus != Focus::Buttons;
        canvas.buttons(&mut self.button_row, &labels);
    }
}
