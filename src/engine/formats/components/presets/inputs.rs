//! This module gets the values that a preset needs from the user, such as a login.
//!
//! They are asked for only when the step runs, so that no token is ever part of a plan.

use std::{collections::BTreeMap, env};

use super::retroachievements::{self, Login};
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    formats::components::{
        recipe::preset_spec::{Preset, TOKEN_VARIABLE, USERNAME_VARIABLE},
        scripts::ScriptContext,
    },
    prompt::Prompt,
    text,
};

const LOGIN_TIMESTAMP: &str = "cheevos_login_timestamp";
const PASSWORD: &str = "cheevos_password";
const USERNAME_TITLE: &str = "RetroAchievements user name";
const PASSWORD_TITLE: &str = "RetroAchievements password";
/// An input whose name holds one of these words is not shown as it is typed.
const SECRET_WORDS: [&str; 4] = ["token", "pass", "key", "secret"];

/// Returns the values for `preset`, by variable, and asks for those that were not given.
pub fn gather_inputs(context: ScriptContext, preset: &Preset) -> Result<BTreeMap<String, String>> {
    let mut inputs = given_inputs(context.setup, preset);
    let missing: Vec<&str> = preset
        .inputs
        .iter()
        .map(String::as_str)
        .filter(|name| !inputs.contains_key(*name))
        .collect();
    let prompter = Prompter::new(context, preset, &missing);
    for name in missing {
        let value = match name {
            USERNAME_VARIABLE => prompter.ask_openly(USERNAME_TITLE)?,
            TOKEN_VARIABLE => {
                let Login { user, token } =
                    prompter.log_in(inputs.get(USERNAME_VARIABLE).cloned())?;
                inputs.insert(USERNAME_VARIABLE.into(), user);
                token
            }
            _ if looks_secret(name) => prompter.ask_secretly(name)?,
            _ => prompter.ask_openly(name)?,
        };
        inputs.insert(name.into(), value);
    }
    Ok(inputs)
}

/// Returns the inputs that need no question, which always include the time of the login.
fn given_inputs(setup: &Setup, preset: &Preset) -> BTreeMap<String, String> {
    let timestamp = given_value(setup, LOGIN_TIMESTAMP)
        .unwrap_or_else(|| jiff::Timestamp::now().as_second().to_string());
    let mut inputs = BTreeMap::from([(LOGIN_TIMESTAMP.to_owned(), timestamp)]);
    for name in &preset.inputs {
        if let Some(value) = given_value(setup, name) {
            inputs.insert(name.clone(), value);
        }
    }
    inputs
}

/// Returns what `--set` or else the environment gives for `name`, unless that is empty.
fn given_value(setup: &Setup, name: &str) -> Option<String> {
    let value = match setup.inputs.get(name) {
        Some(value) => value.clone(),
        None => env::var(name).ok()?,
    };
    if value.is_empty() { None } else { Some(value) }
}

fn looks_secret(name: &str) -> bool {
    let name = name.to_lowercase();
    SECRET_WORDS.iter().any(|word| name.contains(word))
}

/// A `Prompter` asks for the missing inputs of one preset, all with the same explanation.
struct Prompter<'a> {
    context: ScriptContext<'a>,
    explanation: String,
    /// These flags would give every missing input in advance.
    flags: String,
}

impl<'a> Prompter<'a> {
    fn new(context: ScriptContext<'a>, preset: &Preset, missing: &[&str]) -> Self {
        let explanation = match &preset.hint {
            Some(hint) => hint.clone(),
            None => format!("{} needs {}.", preset.key, missing.join(" and ")),
        };
        let flags = missing.iter().map(|name| format!("--set {name}=VALUE"));
        Self {
            context,
            explanation,
            flags: text::join(flags, " and "),
        }
    }

    fn log_in(&self, known_user: Option<String>) -> Result<Login> {
        let setup = self.context.setup;
        let user = match known_user.or_else(|| given_value(setup, USERNAME_VARIABLE)) {
            Some(user) => user,
            None => self.ask_openly(USERNAME_TITLE)?,
        };
        let password = match given_value(setup, PASSWORD) {
            Some(password) => password,
            None => self.ask_secretly(PASSWORD_TITLE)?,
        };
        retroachievements::log_in(setup, &user, &password, self.context.reporter)
    }

    fn ask_openly(&self, title: &str) -> Result<String> {
        self.ask(&Prompt::new(title, &self.explanation, &self.flags))
    }

    fn ask_secretly(&self, title: &str) -> Result<String> {
        self.ask(&Prompt {
            is_secret: true,
            ..Prompt::new(title, &self.explanation, &self.flags)
        })
    }

    /// No answer, or an empty one, cancels the job.
    fn ask(&self, prompt: &Prompt) -> Result<String> {
        match (self.context.ask)(prompt)? {
            Some(answer) if !answer.is_empty() => Ok(answer),
            _ => Err(Error::cancelled()),
        }
    }
}
