//! This module reads and changes one setting in an emulator's config file.
//!
//! Files are edited as bytes and never laid out anew, so comments, spacing, line endings and text
//! in other encodings survive. An edit that would not read back as asked is refused. Errors name
//! the key, and callers add the file.

mod address;
mod bytes;
mod edit_error;
mod format;
mod json;
mod lines;
#[cfg(test)]
mod properties;
mod setting;
#[cfg(test)]
mod tests;
mod xml;
mod xml_scanner;
mod yaml;

pub use self::{
    format::{ConfigFormat, NAMES},
    setting::ConfigSetting,
};
