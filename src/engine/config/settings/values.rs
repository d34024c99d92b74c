//! The settings' values have precise types here. A TOML value is checked on its way in, whether it
//! comes from the file or from the command line.

use std::{
    path::{Path, PathBuf},
    str::FromStr,
};

use toml_edit::Value;

use super::setting::Setting;
use crate::engine::{
    config::{
        library_location::LibraryLocation,
        paths::{self, HomeDirs},
    },
    error::{Error, Result},
    net::Mirror,
};

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    pub data_dir: PathBuf,
    pub libraries: Vec<LibraryLocation>,
    pub demo: bool,
    pub instance: Option<String>,
    pub mirrors: Vec<Mirror>,
    pub offline: bool,
    pub cache_limit_mb: u64,
    pub stall_seconds: u64,
    pub theme: Option<String>,
    pub ascii: bool,
    pub mouse: bool,
    pub screen_reader: bool,
}

/// A `RawValue` is a value that was given for a setting and has not been checked yet.
struct RawValue<'a> {
    setting: Setting,
    value: &'a Value,
}

impl Settings {
    pub fn defaults(homes: &HomeDirs) -> Self {
        Self {
            data_dir: homes.data.clone(),
            libraries: Vec::new(),
            demo: false,
            instance: None,
            mirrors: Vec::new(),
            offline: false,
            cache_limit_mb: 8000,
            stall_seconds: 30,
            theme: None,
            ascii: false,
            mouse: false,
            screen_reader: false,
        }
    }

    pub fn get(&self, setting: Setting) -> Value {
        match setting {
            Setting::DataDir => self.data_dir.to_string_lossy().as_ref().into(),
            Setting::Libraries => toml_list(&self.libraries),
            Setting::Demo => self.demo.into(),
            Setting::Instance => self.instance.as_deref().unwrap_or_default().into(),
            Setting::Mirrors => toml_list(&self.mirrors),
            Setting::Offline => self.offline.into(),
            Setting::CacheLimitMb => toml_integer(self.cache_limit_mb),
            Setting::StallSeconds => toml_integer(self.stall_seconds),
            Setting::Theme => self.theme.as_deref().unwrap_or_default().into(),
            Setting::Ascii => self.ascii.into(),
            Setting::Mouse => self.mouse.into(),
            Setting::ScreenReader => self.screen_reader.into(),
        }
    }

    /// Checks `value` and makes it that of `setting`. Relative paths are taken from `base`.
    pub fn set(&mut self, setting: Setting, value: &Value, base: &Path) -> Result<()> {
        let raw = RawValue { setting, value };
        match setting {
            Setting::DataDir => self.data_dir = raw.data_dir(base)?,
            Setting::Libraries => {
                self.libraries = raw.list(|text| LibraryLocation::parse(text, base))?;
            }
            Setting::Demo => self.demo = raw.flag()?,
            Setting::Instance => self.instance = raw.optional_text()?,
            Setting::Mirrors => self.mirrors = raw.list(Mirror::from_str)?,
            Setting::Offline => self.offline = raw.flag()?,
            Setting::CacheLimitMb => self.cache_limit_mb = raw.number_at_least(0)?,
            Setting::StallSeconds => self.stall_seconds = raw.number_at_least(1)?,
            Setting::Theme => self.theme = raw.optional_text()?,
            Setting::Ascii => self.ascii = raw.flag()?,
            Setting::Mouse => self.mouse = raw.flag()?,
            Setting::ScreenReader => self.screen_reader = raw.flag()?,
        }
        Ok(())
    }
}

impl RawValue<'_> {
    fn flag(&self) -> Result<bool> {
        if let Some(flag) = self.value.as_bool() {
            return Ok(flag);
        }
        let word = self.value.as_str().unwrap_or_default().to_lowercase();
        match word.as_str() {
            "true" | "on" | "yes" | "1" => Ok(true),
            "false" | "off" | "no" | "0" => Ok(false),
            _ => Err(self.expected("true or false")),
        }
    }

    /// Reads a whole number of at most 32 bits, which may be written as text.
    fn number_at_least(&self, minimum: u32) -> Result<u64> {
        let integer = match self.value.as_str() {
            Some(text) => text.trim().parse().ok(),
            None => self.value.as_integer(),
        };
        match integer.map(u32::try_from) {
            Some(Ok(number)) if number >= minimum => Ok(number.into()),
            _ => Err(self.expected(&format!("a whole number from {minimum}"))),
        }
    }

    /// Reads text, of which an empty one means that the setting is not set.
    fn optional_text(&self) -> Result<Option<String>> {
        match self.value.as_str() {
            Some("") => Ok(None),
            Some(text) => Ok(Some(text.to_owned())),
            None => Err(self.expected("text in quotes")),
        }
    }

    fn data_dir(&self, base: &Path) -> Result<PathBuf> {
        match self.optional_text()? {
            Some(typed) => Ok(paths::absolute(&typed, base)),
            None => Ok(HomeDirs::find()?.data),
        }
    }

    /// Reads each text of a list with `parse`. A single text counts as a list of one.
    fn list<T>(&self, parse: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
        let items = match self.value.as_array() {
            Some(array) => array.iter().collect(),
            None => vec![self.value],
        };
        let texts: Option<Vec<&str>> = items.into_iter().map(Value::as_str).collect();
        let texts = texts.ok_or_else(|| self.expected("a list of texts"))?;
        texts.into_iter().map(parse).collect()
    }

    fn expected(&self, wanted: &str) -> Error {
        let name = self.setting.name();
        let given = self.value.to_string();
        Error::invalid(format!("`{name}` cannot be {}", given.trim()))
            .remedy(format!("give it {wanted}"))
    }
}

fn toml_integer(number: u64) -> Value {
    i64::try_from(number).unwrap_or(i64::MAX).into()
}

fn toml_list(items: &[impl ToString]) -> Value {
    items.iter().map(ToString::to_string).collect()
}
