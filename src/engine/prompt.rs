//! A question from a step that is already running, such as a script's dialog.

use serde::{Deserialize, Serialize};

use super::error::{Error, ErrorKind, Result};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Prompt {
    pub title: String,
    pub text: String,
    /// What can be answered, the harmless one first. With none, any text can.
    pub choices: Vec<String>,
    pub default: String,
    /// What is typed is neither shown nor written anywhere.
    pub is_secret: bool,
    /// What answers it ahead, where there is no terminal.
    pub flag: String,
}

/// Puts a prompt to the user. `None` is the user declining to answer.
pub type Ask<'a> = &'a (dyn Fn(&Prompt) -> Result<Option<String>> + Sync);

impl Prompt {
    /// The `flag` of a script's own dialogs.
    pub const ANSWER_FLAG: &str = "--answer VALUE";

    /// The answer that typed words mean, if any.
    pub fn understand(&self, typed: &str) -> Option<String> {
        if self.choices.is_empty() {
            return Some(
                if typed.is_empty() {
                    &self.default
                } else {
                    typed
                }
                .into(),
            );
        }
        let lower = typed.trim().to_lowercase();
        let by_name = || {
            self.choices
                .iter()
                .find(|it| *it == typed)
                .or(self.choices.iter().find(|it| it.to_lowercase() == lower))
        };
        let by_sense = [["n", "no", "false", "cancel"], ["y", "yes", "true", "ok"]]
            .iter()
            .position(|words| words.contains(&lower.as_str()));
        by_name().or_else(|| self.choices.get(by_sense?)).cloned()
    }

    pub fn new(title: impl Into<String>, text: impl Into<String>, flag: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            text: text.into(),
            choices: Vec::new(),
            default: String::new(),
            is_secret: false,
            flag: flag.into(),
        }
    }

    /// Asks whether to go on, with "No" first.
    pub fn confirm(self, ask: Ask) -> Result<bool> {
        Ok(ask(&Self {
            choices: vec!["No".into(), "Yes".into()],
            ..self
        })?
        .as_deref()
            == Some("Yes"))
    }

    /// The error where there is nobody to ask.
    pub fn unanswered(&self) -> Error {
        let choices =
            (!self.choices.is_empty()).then(|| format!("\nchoices: {}", self.choices.join(", ")));
        Error::new(
            ErrorKind::Unanswered,
            format!("there is no terminal to ask: {}", self.title),
        )
        .why(format!("{}{}", self.text, choices.unwrap_or_default()))
        .remedy(if self.flag.is_empty() {
            "run it in a terminal".into()
        } else {
            format!("add {}", self.flag)
        })
    }
}
