//! Reads and changes one setting in an emulator's config file.
//!
//! Files are edited as bytes and never laid out anew, so comments, spacing, line endings and text
//! in other encodings survive. An edit that would not read back as asked is refused. Errors name
//! the key; callers add the file.

pub mod bytes;
pub mod json;
pub mod lines;
#[cfg(test)]
mod properties;
#[cfg(test)]
mod tests;
pub mod xml;
pub mod yaml;

use std::path::Path;

use crate::engine::error::{Error, Result};

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// Every name that [`Format::of`] knows.
pub const NAMES: [&str; 23] = [
    "pcsx2",
    "dolphin",
    "duckstation",
    "ppsspp",
    "primehack",
    "xemu",
    "melonds",
    "rpcs3",
    "vita3k",
    "azahar",
    "libretro_scummvm",
    "retroarch_scummvm",
    "yuzu",
    "citra",
    "gzdoom",
    "dosbox-x",
    "retroarch",
    "retroarch-all",
    "mame",
    "cemu",
    "es_settings",
    "es-de",
    "ryubing",
];

/// A syntax. Many format names share one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Lines(lines::Style),
    Yaml,
    Xml(xml::Layout),
    Json,
}

impl Format {
    /// From a format name and the file it is applied to, as some emulators use two syntaxes.
    /// `None` for an unknown name, and for `retrodeck`, which is not an emulator's file.
    pub fn of(name: &str, file: &Path) -> Option<Self> {
        use crate::engine::formats::components::config_edit::lines::Style;
        use crate::engine::formats::components::config_edit::xml::Layout;
        let ends_in = |ending| {
            file.extension()
                .is_some_and(|own| own.eq_ignore_ascii_case(ending))
        };
        Some(match name {
            "pcsx2" | "dolphin" | "duckstation" | "ppsspp" | "primehack" => {
                Self::Lines(Style::Spaced)
            }
            "xemu" | "melonds" => Self::Lines(Style::Toml),
            "rpcs3" | "vita3k" if ends_in("yml") || ends_in("yaml") => Self::Yaml,
            "azahar" | "libretro_scummvm" | "retroarch_scummvm" | "yuzu" | "citra" | "gzdoom"
            | "dosbox-x" | "rpcs3" | "vita3k" => Self::Lines(Style::Tight),
            "retroarch" | "retroarch-all" => Self::Lines(Style::Quoted),
            "mame" if ends_in("cfg") => Self::Xml(Layout::Ports),
            "mame" => Self::Lines(Style::Columns),
            "cemu" => Self::Xml(Layout::Elements),
            "es_settings" | "es-de" => Self::Xml(Layout::Attributes),
            "ryubing" => Self::Json,
            _ => return None,
        })
    }

    /// The key of one line, for scripts' `get_setting_name`.
    pub fn key_of(self, line: &str) -> Option<String> {
        let line = split_mark(line.as_bytes()).1.trim_ascii();
        match self {
            Self::Lines(style) => style.key_of(line).map(bytes::text),
            Self::Yaml => yaml::key_of(line).map(bytes::text),
            Self::Xml(layout) => layout.key_of(line),
            Self::Json => json::key_of(line),
        }
    }

    /// Where no quotes enclose a value, blanks at its ends cannot be told from the file's spacing.
    fn storable(self, value: &str) -> &str {
        match self {
            Self::Lines(lines::Style::Quoted) | Self::Xml(xml::Layout::Attributes) | Self::Json => {
                value
            }
            _ => value.trim_ascii(),
        }
    }
}

/// Where a value lives in a file.
#[derive(Debug, Clone, Copy)]
pub struct Setting<'a> {
    pub format: Format,
    pub key: &'a str,
    /// An empty name counts as none.
    pub section: Option<&'a str>,
}

impl<'a> Setting<'a> {
    /// The value, without the quotes and escapes that [`Self::set`] would add.
    pub fn get(self, file: &[u8]) -> Result<Option<String>> {
        self.read(split_mark(file).1)
            .map_err(|problem| self.error("read", problem))
    }

    /// Adds a missing key or section, except in XML.
    pub fn set(self, file: &[u8], value: &str) -> Result<Vec<u8>> {
        let (mark, body) = split_mark(file);
        let edited = self
            .write(body, value)
            .map_err(|problem| self.error("set", problem))?;
        Ok([mark, &edited].concat())
    }

    /// Takes out the key's own lines. Without the key, the file comes back unchanged.
    pub fn remove(self, file: &[u8]) -> Result<Vec<u8>> {
        let (mark, body) = split_mark(file);
        let edited = match self.format {
            Format::Lines(style) => Ok(style.remove(body, self.address())),
            Format::Yaml => Ok(yaml::remove(body, self.address())),
            Format::Xml(layout) => layout.remove(body, self.address()),
            Format::Json => json::remove(body, self.address()),
        };
        Ok([
            mark,
            &edited.map_err(|problem| self.error("remove", problem))?,
        ]
        .concat())
    }

    fn read(self, body: &[u8]) -> Result<Option<String>, Problem> {
        match self.format {
            Format::Lines(style) => Ok(style.get(body, self.address())),
            Format::Yaml => yaml::get(body, self.address()),
            Format::Xml(layout) => layout.get(body, self.address()),
            Format::Json => json::get(body, self.address()),
        }
    }

    fn write(self, body: &[u8], value: &str) -> Result<Vec<u8>, Problem> {
        let parts = [self.key, self.section.unwrap_or_default(), value];
        if parts.iter().any(|part| part.contains(['\n', '\r'])) {
            return Err(Problem::LineBreak);
        }
        let value = self.format.storable(value);
        let edited = match self.format {
            Format::Lines(style) => style.set(body, self.address(), value),
            Format::Yaml => yaml::set(body, self.address(), value)?,
            Format::Xml(layout) => layout.set(body, self.address(), value)?,
            Format::Json => json::set(body, self.address(), value)?,
        };
        match self.read(&edited) {
            Ok(Some(read)) if read == value => Ok(edited),
            _ => Err(Problem::Unwritable),
        }
    }

    fn address(self) -> Address<'a> {
        Address {
            key: self.key,
            section: self.section.filter(|name| !name.is_empty()),
        }
    }

    /// Never shows the value, which may be a login token.
    fn error(self, verb: &str, problem: Problem) -> Error {
        let place = self
            .address()
            .section
            .map(|name| format!(" in `{name}`"))
            .unwrap_or_default();
        let error = Error::failed(format!("cannot {verb} `{}`{place}", self.key));
        match problem {
            Problem::LineBreak => error
                .why("a key, section or value must fit on one line")
                .remedy("take out the line break"),
            Problem::Unwritable => error
                .why("this file's syntax would not keep the key and value as given")
                .remedy("look for a comment mark, separator or control character in them"),
            Problem::Missing => error
                .why("the file has no such setting")
                .remedy("check the name, or reset the component to get its default files back"),
            Problem::NotAValue => error
                .why("it holds more than one plain value")
                .remedy("name one of the settings inside it"),
            Problem::NotASection => error
                .why("its section is not a group of settings")
                .remedy("check the section's name against the file"),
            Problem::Syntax(why) => error
                .why(why)
                .remedy("correct the file, or reset the component"),
        }
    }
}

#[derive(Clone, Copy)]
struct Address<'a> {
    key: &'a str,
    section: Option<&'a str>,
}

enum Problem {
    LineBreak,
    Unwritable,
    Missing,
    NotAValue,
    NotASection,
    Syntax(String),
}

fn split_mark(file: &[u8]) -> (&[u8], &[u8]) {
    file.split_at(if file.starts_with(BYTE_ORDER_MARK) {
        BYTE_ORDER_MARK.len()
    } else {
        0
    })
}

/// The sections called `wanted`. Scripts and files disagree on letter case, so it is ignored when
/// nothing matches exactly.
fn named<'a, T>(sections: impl Iterator<Item = (&'a [u8], T)>, wanted: &str) -> Vec<T> {
    let folded = wanted.to_lowercase();
    let (exact, loose): (Vec<_>, Vec<_>) = sections
        .filter(|(name, _)| bytes::text(name).to_lowercase() == folded)
        .partition(|(name, _)| *name == wanted.as_bytes());
    let chosen = if exact.is_empty() { loose } else { exact };
    chosen.into_iter().map(|(_, section)| section).collect()
}
