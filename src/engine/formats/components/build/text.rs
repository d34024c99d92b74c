//! Most of a recipe's variables are filled in when the build is planned. The three that depend on
//! earlier steps stay in the text until its own step runs.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A `BuildText` is a path, a URL or other text in which only runtime variables are left.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BuildText(Vec<TextPart>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum TextPart {
    Literal(String),
    Variable(RuntimeVariable),
}

/// The value of a `RuntimeVariable` is known only when the step that uses it runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum RuntimeVariable {
    DownloadedFile,
    ExtractedPath,
    SourceVersion,
}

impl RuntimeVariable {
    pub const ALL: [Self; 3] = [
        Self::DownloadedFile,
        Self::ExtractedPath,
        Self::SourceVersion,
    ];

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|variable| variable.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::DownloadedFile => "DOWNLOADED_FILE",
            Self::ExtractedPath => "EXTRACTED_PATH",
            Self::SourceVersion => "SOURCE_VERSION",
        }
    }
}

impl BuildText {
    pub fn new(parts: Vec<TextPart>) -> Self {
        Self(parts)
    }

    /// Returns the text with each variable replaced by what `value_of` gives for it.
    pub fn fill(&self, value_of: impl Fn(RuntimeVariable) -> String) -> String {
        let mut filled = String::new();
        for part in &self.0 {
            match part {
                TextPart::Literal(text) => filled.push_str(text),
                TextPart::Variable(variable) => filled.push_str(&value_of(*variable)),
            }
        }
        filled
    }

    /// Returns the text if it has no variables left.
    pub fn literal(&self) -> Option<String> {
        let mut literal = String::new();
        for part in &self.0 {
            match part {
                TextPart::Literal(text) => literal.push_str(text),
                TextPart::Variable(_) => return None,
            }
        }
        Some(literal)
    }

    pub fn uses(&self, variable: RuntimeVariable) -> bool {
        self.0.contains(&TextPart::Variable(variable))
    }

    pub fn replace(&mut self, variable: RuntimeVariable, text: &str) {
        for part in &mut self.0 {
            if *part == TextPart::Variable(variable) {
                *part = TextPart::Literal(text.into());
            }
        }
    }
}

impl From<&str> for BuildText {
    fn from(text: &str) -> Self {
        Self(vec![TextPart::Literal(text.into())])
    }
}

impl fmt::Display for BuildText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.fill(|variable| format!("${}", variable.name())))
    }
}
