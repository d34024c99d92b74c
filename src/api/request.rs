//! A request says what is wanted, and collects the answers to the questions that planning returns.

use crate::engine::{
    self,
    catalog::Catalog,
    plan::{Answers, Goal},
};

/// A request is what is wanted, with the answers given so far.
#[derive(Debug, Clone)]
pub struct Request {
    item: String,
    operation: Operation,
    answers: Answers,
}

#[derive(Debug, Clone, Copy)]
enum Operation {
    Install,
    Uninstall,
}

/// A question asks for one of a recipe's args or forks, or for a choice of version.
#[derive(Debug, Clone)]
pub struct Question(Box<engine::plan::Question>);

/// A choice is one possible answer to a [`Question`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice<'a> {
    /// The value is what to answer with.
    pub value: &'a str,
    /// The label is what to show.
    pub label: &'a str,
}

impl Request {
    /// Asks to install or update `item`, which is an id, `KIND:ID`, or a name that only one item
    /// has.
    pub fn install(item: &str) -> Self {
        Self::new(item, Operation::Install)
    }

    /// Asks to remove `item`, keeping saves and whatever else the user made or changed.
    pub fn uninstall(item: &str) -> Self {
        Self::new(item, Operation::Uninstall)
    }

    fn new(item: &str, operation: Operation) -> Self {
        Self {
            item: item.into(),
            operation,
            answers: Answers::default(),
        }
    }

    /// Adds the answer to `question`, in place of any earlier one.
    pub fn answer(&mut self, question: &Question, value: &str) {
        let Question(question) = question;
        self.answers.set(question.key.clone(), value);
    }

    /// Looks the item up in `catalog`, and returns the engine's form of this request.
    pub(super) fn to_engine(
        &self,
        catalog: &Catalog,
    ) -> engine::error::Result<engine::plan::Request> {
        let item = catalog.find_anywhere(&self.item)?.id;
        let goal = match self.operation {
            Operation::Install => Goal::install(item),
            Operation::Uninstall => Goal::Uninstall { item, purge: false },
        };
        let mut request = engine::plan::Request::new(goal);
        request.answers = self.answers.clone();
        Ok(request)
    }
}

impl Question {
    pub(super) fn new(question: engine::plan::Question) -> Self {
        Self(Box::new(question))
    }

    /// Returns what to ask the user.
    pub fn prompt(&self) -> &str {
        &self.0.prompt
    }

    /// Returns the choices that can be picked as things stand. With none, the answer is any text.
    pub fn choices(&self) -> impl Iterator<Item = Choice<'_>> {
        self.0
            .choices()
            .iter()
            .filter(|choice| choice.obstacle.is_none())
            .map(Choice::from_engine)
    }

    /// Returns the last install's answer, or else the recipe's default, or else the first choice.
    pub fn suggestion(&self) -> Option<&str> {
        if let Some(preset) = &self.0.preset {
            return Some(preset);
        }
        if let Some(favourite) = &self.0.favourite {
            return Some(favourite);
        }
        self.choices().next().map(|choice| choice.value)
    }
}

impl<'a> Choice<'a> {
    fn from_engine(choice: &'a engine::plan::Choice) -> Self {
        Self {
            value: &choice.value,
            label: &choice.label,
        }
    }
}
