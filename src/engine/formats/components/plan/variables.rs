//! This module fills in the variables of a recipe's text, except those that are known only at run
//! time. The environment is never read, and an unknown name is an error.

use std::collections::{BTreeMap, BTreeSet};

use crate::engine::{
    error::{Error, Result},
    formats::components::build::{BuildText, RuntimeVariable, TextPart},
    recipe::json::Place,
    text::{
        self,
        variables::{self, Token},
    },
};

pub struct VariableResolver<'a> {
    values: &'a BTreeMap<String, String>,
    /// A shell would have given these variables another value. Each comes with the reason.
    caveats: &'a BTreeMap<String, String>,
    allows_missing_versions: bool,
    /// These variables have had their one warning.
    warned: BTreeSet<String>,
    warnings: Vec<String>,
}

impl<'a> VariableResolver<'a> {
    /// With `allows_missing_versions`, an unknown name that ends in `_VERSION` is only a warning.
    pub fn new(
        values: &'a BTreeMap<String, String>,
        caveats: &'a BTreeMap<String, String>,
        allows_missing_versions: bool,
    ) -> Self {
        Self {
            values,
            caveats,
            allows_missing_versions,
            warned: BTreeSet::new(),
            warnings: Vec::new(),
        }
    }

    /// Resolves `written`, which is part of the entry at `place`.
    pub fn resolve(&mut self, written: &str, place: &Place) -> Result<BuildText> {
        let mut parts = Vec::new();
        for token in variables::tokens(written) {
            let part = match token {
                Token::Text(text) => TextPart::Literal(text.into()),
                Token::Variable(name, _) => match RuntimeVariable::from_name(name) {
                    Some(variable) => TextPart::Variable(variable),
                    None => TextPart::Literal(self.value_of(name, place)?),
                },
            };
            parts.push(part);
        }
        Ok(BuildText::new(parts))
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings
    }

    fn value_of(&mut self, name: &str, place: &Place) -> Result<String> {
        if let Some(caveat) = self.caveats.get(name) {
            self.warn_once(name, format!("{place}: ${name} {caveat}"));
        }
        if let Some(value) = self.values.get(name) {
            return Ok(value.clone());
        }
        if self.allows_missing_versions && name.ends_with("_VERSION") {
            let warning =
                format!("{place}: no versions file sets ${name}; add it to desired_versions.sh");
            self.warn_once(name, warning);
            return Ok("unknown".into());
        }
        Err(self.unknown_variable_error(name))
    }

    fn warn_once(&mut self, name: &str, warning: String) {
        if self.warned.insert(name.into()) {
            self.warnings.push(warning);
        }
    }

    fn unknown_variable_error(&self, name: &str) -> Error {
        let runtime_names = RuntimeVariable::ALL.map(RuntimeVariable::name);
        let known_names = self.values.keys().map(String::as_str).chain(runtime_names);
        let advice = "set it in the versions file (`--versions FILE`); the environment is not read";
        let remedy = match text::nearest(name, known_names) {
            Some(similar) => format!("did you mean ${similar}? Otherwise {advice}"),
            None => advice.into(),
        };
        Error::invalid(format!("unknown variable ${name}")).remedy(remedy)
    }
}
