//! This module passes each read and edit to the file's syntax, and checks that an edit reads back.

use super::{address::Address, bytes, edit_error::EditError, format::ConfigFormat, json, yaml};
use crate::engine::error::Result;

/// A `ConfigSetting` says where a value lives in a file.
#[derive(Debug, Clone, Copy)]
pub struct ConfigSetting<'a> {
    pub format: ConfigFormat,
    pub key: &'a str,
    /// An empty name counts as no section.
    pub section: Option<&'a str>,
}

impl<'a> ConfigSetting<'a> {
    /// Returns the value, without the quotes and escapes that [`Self::set`] would add.
    pub fn get(self, file: &[u8]) -> Result<Option<String>> {
        let (_mark, body) = bytes::split_byte_order_mark(file);
        self.get_from_body(body)
            .map_err(|error| error.into_error("read", self.address()))
    }

    /// Returns the file with the value set. A missing key or section is added, except in XML.
    pub fn set(self, file: &[u8], value: &str) -> Result<Vec<u8>> {
        let (mark, body) = bytes::split_byte_order_mark(file);
        let edited = self
            .set_in_body(body, value)
            .map_err(|error| error.into_error("set", self.address()))?;
        Ok([mark, &edited].concat())
    }

    /// Returns the file without the key's own lines. It is unchanged if it has no such key.
    pub fn remove(self, file: &[u8]) -> Result<Vec<u8>> {
        let (mark, body) = bytes::split_byte_order_mark(file);
        let edited = self
            .remove_from_body(body)
            .map_err(|error| error.into_error("remove", self.address()))?;
        Ok([mark, &edited].concat())
    }

    fn get_from_body(self, body: &[u8]) -> Result<Option<String>, EditError> {
        match self.format {
            ConfigFormat::Lines(style) => Ok(style.get(body, self.address())),
            ConfigFormat::Yaml => yaml::get(body, self.address()),
            ConfigFormat::Xml(layout) => layout.get(body, self.address()),
            ConfigFormat::Json => json::get(body, self.address()),
        }
    }

    fn set_in_body(self, body: &[u8], value: &str) -> Result<Vec<u8>, EditError> {
        let parts = [self.key, self.section.unwrap_or_default(), value];
        if parts.iter().any(|part| part.contains(['\n', '\r'])) {
            return Err(EditError::LineBreak);
        }
        let value = self.format.storable_part(value);
        let edited = match self.format {
            ConfigFormat::Lines(style) => style.set(body, self.address(), value),
            ConfigFormat::Yaml => yaml::set(body, self.address(), value)?,
            ConfigFormat::Xml(layout) => layout.set(body, self.address(), value)?,
            ConfigFormat::Json => json::set(body, self.address(), value)?,
        };
        match self.get_from_body(&edited) {
            Ok(Some(read_back)) if read_back == value => Ok(edited),
            _ => Err(EditError::Unwritable),
        }
    }

    fn remove_from_body(self, body: &[u8]) -> Result<Vec<u8>, EditError> {
        match self.format {
            ConfigFormat::Lines(style) => Ok(style.remove(body, self.address())),
            ConfigFormat::Yaml => Ok(yaml::remove(body, self.address())),
            ConfigFormat::Xml(layout) => layout.remove(body, self.address()),
            ConfigFormat::Json => json::remove(body, self.address()),
        }
    }

    fn address(self) -> Address<'a> {
        Address {
            key: self.key,
            section: self.section.filter(|name| !name.is_empty()),
        }
    }
}
