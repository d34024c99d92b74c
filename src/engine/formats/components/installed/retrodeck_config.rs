//! This module reads and writes `retrodeck.json`, which scripts and users edit too.
//!
//! Unknown keys and the order of all keys are kept. A value is addressed by the keys that lead to
//! it from the top.

use std::{
    fs::File,
    path::{Path, PathBuf},
};

use serde_json::{Map, Value};

use crate::engine::{
    error::{Error, IoContext, Result, if_present},
    fs::disk,
    recipe::json::JsonSource,
};

/// A script's section is one of these, or else the name of a preset.
const PLAIN_SECTIONS: [&str; 2] = ["paths", "options"];

#[derive(Debug, Clone)]
pub struct RetroDeckConfig {
    pub file: PathBuf,
    root: Map<String, Value>,
}

impl RetroDeckConfig {
    /// Reads `file`. The result is empty if there is no such file.
    pub fn load(file: &Path) -> Result<Self> {
        let mut root = Map::new();
        if let Some(opened) = if_present(File::open(file)).cannot("read", file)? {
            let source = JsonSource::from_reader(opened, file.into())?;
            root = parse_object(&source).map_err(malformed)?;
        }
        Ok(Self {
            file: file.into(),
            root,
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        format!("{:#}\n", Value::Object(self.root.clone())).into()
    }

    pub fn save(&self) -> Result<()> {
        disk::write_atomically(&self.file, &self.to_bytes())
    }

    /// Returns the string, boolean or number at `keys`, as text.
    pub fn get(&self, keys: &[impl AsRef<str>]) -> Option<String> {
        match self.value(keys)? {
            Value::String(text) => Some(text.clone()),
            value @ (Value::Bool(_) | Value::Number(_)) => Some(value.to_string()),
            Value::Null | Value::Array(_) | Value::Object(_) => None,
        }
    }

    /// Returns the names of the members of the object at `keys`.
    pub fn member_names(&self, keys: &[&str]) -> Vec<String> {
        match self.value(keys) {
            Some(Value::Object(object)) => object.keys().cloned().collect(),
            _ => Vec::new(),
        }
    }

    pub fn set(&mut self, keys: &[impl AsRef<str>], value: &str) {
        update(&mut self.root, keys, Some(value));
    }

    pub fn set_if_absent(&mut self, keys: &[&str], value: &str) {
        if self.get(keys).is_none() {
            self.set(keys, value);
        }
    }

    pub fn remove(&mut self, keys: &[impl AsRef<str>]) {
        update(&mut self.root, keys, None);
    }

    /// Returns the keys of the value that a script means by `key` and `section`.
    pub fn keys_for_script(&self, key: &str, section: Option<&str>) -> Vec<String> {
        let section_with_key = PLAIN_SECTIONS
            .into_iter()
            .find(|section| self.value(&[section, key]).is_some());
        match section.or(section_with_key) {
            None => vec![key.into()],
            Some(section) if PLAIN_SECTIONS.contains(&section) => vec![section.into(), key.into()],
            Some(preset) => self.keys_in_preset(preset, key),
        }
    }

    /// A core's state lies one level deeper than a component's, in a group of cores.
    fn keys_in_preset(&self, preset: &str, key: &str) -> Vec<String> {
        for group in self.member_names(&["presets", preset]) {
            if self.value(&["presets", preset, &group, key]).is_some() {
                return vec!["presets".into(), preset.into(), group, key.into()];
            }
        }
        vec!["presets".into(), preset.into(), key.into()]
    }

    fn value(&self, keys: &[impl AsRef<str>]) -> Option<&Value> {
        let (first, rest) = keys.split_first()?;
        let mut value = self.root.get(first.as_ref())?;
        for key in rest {
            value = value.get(key.as_ref())?;
        }
        Some(value)
    }
}

fn parse_object(source: &JsonSource) -> Result<Map<String, Value>> {
    let document = source.parse()?;
    let value = document.root().object()?.to_value();
    Ok(value.as_object().cloned().unwrap_or_default())
}

fn malformed(cause: Error) -> Error {
    Error::failed("cannot read the components' settings")
        .why(cause)
        .remedy("correct the file at that place; it was left as it is")
}

/// Sets the member at `keys`, or removes it if `value` is `None`. Whatever lies on the way to it
/// becomes an object.
fn update(object: &mut Map<String, Value>, keys: &[impl AsRef<str>], value: Option<&str>) {
    let Some((key, rest)) = keys.split_first() else {
        return;
    };
    let key = key.as_ref();
    if rest.is_empty() {
        match value {
            Some(value) => object.insert(key.into(), value.into()),
            None => object.shift_remove(key),
        };
        return;
    }
    if value.is_none() && !object.contains_key(key) {
        return;
    }
    let member = object.entry(key).or_insert(Value::Null);
    let mut inner = member.as_object().cloned().unwrap_or_default();
    update(&mut inner, rest, value);
    *member = Value::Object(inner);
}
