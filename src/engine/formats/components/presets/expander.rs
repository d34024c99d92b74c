//! This module fills in the variables of a preset's paths and values.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use crate::engine::{
    error::{Error, Result},
    formats::components::scripts::ScriptHost,
    text::variables,
};

pub struct Expander<'a> {
    pub host: &'a ScriptHost<'a>,
    /// These are the values that the user gave for this preset, by variable.
    pub inputs: BTreeMap<String, String>,
}

impl Expander<'_> {
    /// Replaces every variable in `written`.
    pub fn text(&self, written: &str) -> Result<String> {
        variables::expand(written, |name, _| self.variable(name))
    }

    /// Returns where the engine finds the path `written`. A relative one starts in the component's
    /// folder.
    pub fn path(&self, written: &str) -> Result<PathBuf> {
        let component_folder = self.variable("component_path")?;
        let path = Path::new(&component_folder).join(self.text(written)?);
        Ok(self.host.layout.host_path(&path))
    }

    /// Expands the value of a setting. Config files use `$` for their own ends, so only the names
    /// that are likely to be ours are replaced, unless the value starts with a `$`.
    pub fn value(&self, written: &str) -> Result<String> {
        if written.starts_with('$') {
            return self.text(written);
        }
        variables::expand(written, |name, reference| self.if_ours(name, reference))
    }

    /// Returns the value of `name` if it is likely to be ours, and else `reference` as it stands.
    fn if_ours(&self, name: &str, reference: &str) -> Result<String> {
        let is_ours = name.ends_with("_path")
            || name.ends_with("_folder")
            || self.inputs.contains_key(name)
            || self.host.defines(name)?;
        if is_ours {
            self.variable(name)
        } else {
            Ok(reference.into())
        }
    }

    fn variable(&self, name: &str) -> Result<String> {
        if let Some(given) = self.inputs.get(name) {
            return Ok(given.clone());
        }
        match self.host.variable(name)? {
            Some(value) => Ok(value),
            None => Err(Error::failed(format!("the preset uses ${name}"))
                .why("that variable is unset or empty")
                .remedy("set it in the component's functions file")),
        }
    }
}
