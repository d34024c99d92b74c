//! These types hold what a manifest says about presets: their names, their values and the actions
//! behind them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::Result,
    text::variables::{self, Token},
};

/// This variable holds the RetroAchievements user name, which is the one input that is no secret.
pub const USERNAME_VARIABLE: &str = "cheevos_username";
/// This variable holds the token of a RetroAchievements login.
pub const TOKEN_VARIABLE: &str = "cheevos_token";
const SECRET_WORDS: [&str; 3] = ["token", "password", "secret"];

/// A `PresetKey` names one preset of a component, or of one of its cores.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PresetKey {
    pub core: Option<String>,
    pub name: String,
}

#[derive(Debug, Clone)]
pub struct Preset {
    pub key: PresetKey,
    /// There is at least one value, and the first means that the preset is off.
    pub values: Vec<String>,
    pub actions: Vec<PresetAction>,
    /// The user must give these variables to enable the preset.
    pub inputs: Vec<String>,
    /// These are the manifest's words on how to get the inputs.
    pub hint: Option<String>,
}

#[derive(Debug, Clone)]
pub struct PresetAction {
    /// The action is active at these values. `None` stands for every value but the first.
    pub(super) enabled_states: Option<Vec<String>>,
    /// A faulty action keeps its error here, so that it fails only when its preset is used.
    pub effect: Result<PresetEffect>,
}

/// An `Effect` is what an action does. Its paths and values still hold their variables.
#[derive(Debug, Clone)]
pub enum PresetEffect {
    Change {
        line: LineEdit,
        defaults: Option<String>,
    },
    Add(LineEdit),
    Write {
        target: String,
        value: String,
    },
    Install {
        source: String,
        destination: String,
    },
    Enable {
        target: String,
    },
    Symlink {
        source: String,
        target: String,
    },
    Patch {
        patch: String,
        target: String,
    },
    Run {
        on_enable: Option<String>,
        on_disable: Option<String>,
    },
}

/// A `Line` is one setting of the config file `target`, with the value that an action gives it.
#[derive(Debug, Clone)]
pub struct LineEdit {
    pub target: String,
    pub format: String,
    pub key: String,
    pub section: Option<String>,
    pub value: String,
}

impl PresetKey {
    /// Returns the words that name the preset on the command line.
    pub fn arguments(&self) -> String {
        match &self.core {
            Some(core) => format!("{} --core {core}", self.name),
            None => self.name.clone(),
        }
    }
}

impl fmt::Display for PresetKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.core {
            Some(core) => write!(f, "{} ({core})", self.name),
            None => f.write_str(&self.name),
        }
    }
}

impl Preset {
    /// Returns the value at which the preset is off.
    pub fn off_value(&self) -> &str {
        self.values.first().map_or("", String::as_str)
    }

    pub fn runs_commands(&self) -> bool {
        self.effects().any(|effect| {
            matches!(
                effect,
                PresetEffect::Patch { .. } | PresetEffect::Run { .. }
            )
        })
    }

    /// Returns whether setting the preset to `value` does `action`, rather than undoing it.
    pub fn activates(&self, action: &PresetAction, value: &str) -> bool {
        if value == self.off_value() {
            return false;
        }
        match &action.enabled_states {
            Some(states) => states.iter().any(|state| state == value),
            None => true,
        }
    }

    /// Returns the effects of those actions that are not faulty.
    fn effects(&self) -> impl Iterator<Item = &PresetEffect> {
        self.actions
            .iter()
            .filter_map(|action| action.effect.as_ref().ok())
    }

    fn writes_secret_to(&self, key: &str) -> bool {
        self.effects()
            .filter_map(PresetEffect::line)
            .any(|line| line.key.eq_ignore_ascii_case(key) && self.mentions_secret(&line.value))
    }

    fn mentions_secret(&self, value: &str) -> bool {
        self.inputs
            .iter()
            .any(|input| input != USERNAME_VARIABLE && mentions_variable(value, input))
    }
}

impl PresetAction {
    /// Returns whether the value that the action writes holds the variable `name`.
    pub(super) fn writes_variable(&self, name: &str) -> bool {
        self.effect
            .as_ref()
            .is_ok_and(|effect| mentions_variable(effect.value(), name))
    }
}

impl PresetEffect {
    /// Returns the function that is called to turn the effect on, or to turn it off.
    pub fn function(&self, is_on: bool) -> Option<&str> {
        match self {
            Self::Run { on_enable, .. } if is_on => on_enable.as_deref(),
            Self::Run { on_disable, .. } => on_disable.as_deref(),
            _ => None,
        }
    }

    /// Returns the value that the effect writes, which is empty if it writes none.
    pub fn value(&self) -> &str {
        match self {
            Self::Change { line, .. } | Self::Add(line) => &line.value,
            Self::Write { value, .. } => value,
            _ => "",
        }
    }

    fn line(&self) -> Option<&LineEdit> {
        match self {
            Self::Change { line, .. } | Self::Add(line) => Some(line),
            _ => None,
        }
    }
}

impl LineEdit {
    /// Returns whether the key is named like a secret, or one of `presets` puts a secret under it.
    pub fn may_hold_secret<'a>(&self, mut presets: impl Iterator<Item = &'a Preset>) -> bool {
        let lowercase_key = self.key.to_lowercase();
        SECRET_WORDS.iter().any(|word| lowercase_key.contains(word))
            || presets.any(|preset| preset.writes_secret_to(&self.key))
    }
}

fn mentions_variable(text: &str, name: &str) -> bool {
    variables::tokens(text)
        .iter()
        .any(|token| matches!(token, Token::Variable(found, _) if *found == name))
}
