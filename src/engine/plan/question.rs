//! What planning asks back.

use super::answers::{Answer, AnswerKey, Answers};
use crate::engine::{
    error::{Error, Result},
    text::detail_rows::{DetailRows, Mark},
};

#[derive(Debug, Clone, PartialEq)]
pub struct Question {
    pub key: AnswerKey,
    pub prompt: String,
    pub form: QuestionForm,
    /// This answer needs no asking. Commands take it, and the interface highlights it.
    pub preset: Option<String>,
    /// The focus starts on this answer, but nothing takes it unasked.
    pub favourite: Option<String>,
    /// This says why no answer is possible as things stand.
    pub dead_end: Option<Error>,
    /// No answer opens further questions, so the interface can say how many are left.
    pub is_counted: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum QuestionForm {
    Choice(Vec<Choice>),
    Text,
    Checklist {
        rows: Vec<ChecklistRow>,
        summary: String,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct ChecklistRow {
    pub section: &'static str,
    pub label: String,
    pub why: String,
    pub is_ticked: bool,
    /// The tick answers this key. A row with no key is required, and only `force` leaves it out.
    pub key: Option<AnswerKey>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub value: String,
    pub label: String,
    pub status: Option<(Mark, String)>,
    pub details: DetailRows,
    /// A choice with an obstacle cannot be picked.
    pub obstacle: Option<Obstacle>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Obstacle {
    MissingRom,
    /// The choice is ruled out for this reason, unless the request has `force`.
    RuledOut(String),
}

impl Answers {
    /// Answers a checklist, with its `rows` as they are ticked.
    pub fn tick(&mut self, checklist: &Question, rows: &[ChecklistRow]) {
        for row in rows {
            if let Some(key) = &row.key {
                self.insert(key.clone(), Answer::Flag(row.is_ticked));
            }
        }
        self.set(
            checklist.key.clone(),
            checklist.preset.clone().unwrap_or_default(),
        );
    }
}

impl Question {
    pub fn new(key: AnswerKey, prompt: impl Into<String>, form: QuestionForm) -> Self {
        Self {
            key,
            prompt: prompt.into(),
            form,
            preset: None,
            favourite: None,
            dead_end: None,
            is_counted: false,
        }
    }

    /// Returns the one to ask now, since its answer may change what the others offer. It fails if
    /// any of them is a dead end.
    pub fn next_of(open: &[Self]) -> Result<&Self> {
        if let Some(error) = open.iter().find_map(|question| question.dead_end.clone()) {
            return Err(error);
        }
        open.first()
            .ok_or_else(|| Error::failed("planning has stalled with nothing to ask"))
    }

    pub fn checklist_rows(&self) -> &[ChecklistRow] {
        match &self.form {
            QuestionForm::Checklist { rows, .. } => rows,
            QuestionForm::Choice(_) | QuestionForm::Text => &[],
        }
    }

    pub fn choices(&self) -> &[Choice] {
        match &self.form {
            QuestionForm::Choice(choices) => choices,
            QuestionForm::Text | QuestionForm::Checklist { .. } => &[],
        }
    }

    /// Returns the choice that the focus starts on. That is `answer`, or else the preset or the
    /// favourite, or else the first that can be picked.
    pub fn first_focus(&self, answer: Option<&str>) -> usize {
        let wanted = answer
            .or(self.preset.as_deref())
            .or(self.favourite.as_deref());
        let choices = self.choices();
        choices
            .iter()
            .position(|choice| Some(choice.value.as_str()) == wanted)
            .or_else(|| choices.iter().position(|choice| choice.obstacle.is_none()))
            .unwrap_or(0)
    }
}

impl Choice {
    pub fn new(value: impl Into<String>, label: impl Into<String>) -> Self {
        Self {
            value: value.into(),
            label: label.into(),
            status: None,
            details: DetailRows::default(),
            obstacle: None,
        }
    }
}
