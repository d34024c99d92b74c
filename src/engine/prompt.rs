//! A prompt is a question from a step that is already running, such as a script's dialog.

use serde::{Deserialize, Serialize};

use super::error::{Error, ErrorKind, Result};

const WORDS_FOR_NO: [&str; 4] = ["n", "no", "false", "cancel"];
const WORDS_FOR_YES: [&str; 4] = ["y", "yes", "true", "ok"];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Prompt {
    pub title: String,
    pub text: String,
    /// These are the possible answers, the harmless one first. If there are none, any text is one.
    pub choices: Vec<String>,
    pub default: String,
    /// A secret answer is neither shown nor written anywhere.
    pub is_secret: bool,
    /// This command-line flag gives the answer in advance, for when there is no terminal.
    pub flag: String,
}

/// Puts a prompt to the user. It returns `None` if the user declines to answer.
pub type Ask<'a> = &'a (dyn Fn(&Prompt) -> Result<Option<String>> + Sync);

impl Prompt {
    /// This is the `flag` of a script's own dialogs.
    pub const ANSWER_FLAG: &str = "--answer VALUE";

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

    /// Returns the answer that the user means by `typed`, or `None` if it fits no choice.
    pub fn parse_answer(&self, typed: &str) -> Option<String> {
        if !self.choices.is_empty() {
            return self.find_choice(typed).cloned();
        }
        if typed.is_empty() {
            return Some(self.default.clone());
        }
        Some(typed.to_owned())
    }

    /// Looks for the exact text, and then for the text in any letter case. Failing that, a word
    /// for "no" picks the first choice and a word for "yes" picks the second.
    fn find_choice(&self, typed: &str) -> Option<&String> {
        let choices = &self.choices;
        if let Some(choice) = choices.iter().find(|choice| *choice == typed) {
            return Some(choice);
        }
        let lower = typed.trim().to_lowercase();
        if let Some(choice) = choices.iter().find(|choice| choice.to_lowercase() == lower) {
            return Some(choice);
        }
        if WORDS_FOR_NO.contains(&lower.as_str()) {
            choices.first()
        } else if WORDS_FOR_YES.contains(&lower.as_str()) {
            choices.get(1)
        } else {
            None
        }
    }

    /// Asks whether to go on, with "No" first.
    pub fn confirm(mut self, ask: Ask) -> Result<bool> {
        self.choices = vec!["No".into(), "Yes".into()];
        let answer = ask(&self)?;
        Ok(answer.as_deref() == Some("Yes"))
    }

    /// Returns the error for when there is nobody to ask.
    pub fn unanswered(&self) -> Error {
        let what = format!("there is no terminal to ask: {}", self.title);
        let why = if self.choices.is_empty() {
            self.text.clone()
        } else {
            format!("{}\nchoices: {}", self.text, self.choices.join(", "))
        };
        let remedy = if self.flag.is_empty() {
            "run it in a terminal".to_owned()
        } else {
            format!("add {}", self.flag)
        };
        Error::new(ErrorKind::Unanswered, what)
            .why(why)
            .remedy(remedy)
    }
}
