//! A spec says how a game is installed. It has the same form whichever dialect it was written in.

use serde::Serialize;

use super::{
    dialect::Dialect,
    template::{Condition, Template},
};
use crate::engine::{error::Error, recipe::json::Place, text};

#[derive(Debug, Clone)]
pub struct Spec {
    pub dialect: Dialect,
    pub default_version: Option<String>,
    /// The versions are in order of first appearance, which is oldest first.
    pub versions: Vec<String>,
    pub builds: Vec<SpecBuild>,
}

/// A build says how to install some of the spec's versions on some of its platforms.
#[derive(Debug, Clone)]
pub struct SpecBuild {
    pub versions: Vec<Variant>,
    /// A build that lists no platform fits them all.
    pub platforms: Vec<Variant>,
    pub dependencies: Vec<String>,
    pub args: Vec<SpecArg>,
    pub steps: Vec<SpecStep>,
    pub uninstall_steps: Vec<SpecStep>,
    pub user_paths: Vec<UserPath>,
}

/// A variant is a version or a platform, with the variables that it binds.
#[derive(Debug, Clone)]
pub struct Variant {
    pub name: String,
    pub variables: Vec<Variable>,
}

#[derive(Debug, Clone)]
pub struct Variable {
    pub name: String,
    pub value: String,
}

/// An arg is a question that a build asks, and whose answer its steps can refer to.
#[derive(Debug, Clone, Serialize)]
pub struct SpecArg {
    pub name: String,
    pub label: String,
    pub default: Option<String>,
    /// This is `None` for an arg that takes any text.
    pub options: Option<Vec<ArgOption>>,
}

#[derive(Debug, Clone, Serialize)]
pub struct ArgOption {
    pub value: String,
    pub label: String,
    pub rom_title: Option<String>,
}

/// This is a step as the spec has it, before its references are filled in.
#[derive(Debug, Clone)]
pub struct SpecStep {
    pub place: Place,
    pub condition: Option<Condition>,
    pub kind: SpecStepKind,
}

#[derive(Debug, Clone)]
pub enum SpecStepKind {
    Cd(Template),
    Fetch {
        url: Template,
        dest: Template,
        sha256: Option<Template>,
    },
    Extract {
        src: Template,
        dest: Template,
    },
    Copy {
        src: Template,
        dest: Template,
    },
    CopyRom {
        arg: Option<String>,
        src: Option<Template>,
        dest: Template,
    },
    Move {
        src: Template,
        dest: Template,
    },
    Run {
        /// This is `None` for a `make` step.
        cmd: Option<Template>,
        args: Vec<Template>,
        env: Vec<EnvTemplate>,
    },
    CreateDir(Template),
    Touch(Template),
    Delete(Template),
    DefineExecutable {
        executable: Template,
        title: Option<Template>,
        args: Vec<Template>,
    },
}

/// This is one environment variable of a `run` or `make` step.
#[derive(Debug, Clone)]
pub struct EnvTemplate {
    pub name: String,
    pub value: Template,
}

/// This is a place where the game keeps the player's files.
#[derive(Debug, Clone)]
pub enum UserPath {
    InRoot {
        place: Place,
        path: Template,
    },
    /// A path outside the game's folder is only ever shown, as in `$XDG_CONFIG_HOME/…`.
    Elsewhere(String),
}

impl Spec {
    /// Returns the name of each platform that some build lists, in order of first appearance.
    pub fn platforms(&self) -> Vec<String> {
        let mut names = Vec::new();
        for platform in self.builds.iter().flat_map(|build| &build.platforms) {
            if !names.contains(&platform.name) {
                names.push(platform.name.clone());
            }
        }
        names
    }

    pub fn has_version(&self, name: &str) -> bool {
        self.version_index(name).is_some()
    }

    /// Returns the position of a version among the spec's, where the oldest is 0.
    pub fn version_index(&self, name: &str) -> Option<usize> {
        self.versions.iter().position(|version| version == name)
    }

    /// Returns the args of every build.
    pub fn all_args(&self) -> impl Iterator<Item = &SpecArg> {
        self.builds.iter().flat_map(|build| &build.args)
    }
}

impl Variant {
    /// Returns a variant that binds no variables.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            variables: Vec::new(),
        }
    }

    pub fn variable(&self, name: &str) -> Option<&str> {
        self.variables
            .iter()
            .find(|variable| variable.name == name)
            .map(|variable| variable.value.as_str())
    }
}

impl SpecArg {
    pub fn is_choice(&self) -> bool {
        self.options.is_some()
    }

    /// Returns the values of its options. An arg that takes any text has none.
    pub fn values(&self) -> impl Iterator<Item = &str> {
        self.option_list()
            .iter()
            .map(|option| option.value.as_str())
    }

    /// Returns the titles of the ROMs that its options name.
    pub fn rom_titles(&self) -> impl Iterator<Item = &str> {
        self.option_list()
            .iter()
            .filter_map(|option| option.rom_title.as_deref())
    }

    pub fn option(&self, value: &str) -> Option<&ArgOption> {
        self.option_list()
            .iter()
            .find(|option| option.value == value)
    }

    /// Returns whether `value` can be the answer, as any text can unless the arg is a choice.
    pub fn accepts(&self, value: &str) -> bool {
        !self.is_choice() || self.option(value).is_some()
    }

    fn option_list(&self) -> &[ArgOption] {
        self.options.as_deref().unwrap_or_default()
    }
}

/// Returns the error for a `side` of `<`, `>`, `<=` or `>=` that is none of the `versions`.
pub fn not_a_version_error(side: &str, versions: &[String]) -> Error {
    let what = if side.is_empty() {
        "one side of the comparison is empty, and must be a version".to_owned()
    } else {
        format!("`{side}` is not a declared version, so it has no place in their order")
    };
    Error::invalid(what).remedy(text::suggest(side, versions.iter().map(String::as_str)))
}
