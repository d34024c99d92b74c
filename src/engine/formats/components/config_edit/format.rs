//! Components name a config format after its emulator. This module maps each name to a syntax.

use std::path::Path;

use super::{bytes, json, lines::LineStyle, xml::XmlLayout, yaml};

/// These are all the names that [`ConfigFormat::from_name`] knows.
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

/// A `ConfigFormat` is a syntax, which many format names may share.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ConfigFormat {
    Lines(LineStyle),
    Yaml,
    Xml(XmlLayout),
    Json,
}

impl ConfigFormat {
    /// Returns the syntax that `name` stands for in `file`, as some emulators use two syntaxes.
    /// It returns `None` for an unknown name, and for `retrodeck`, which is not an emulator's file.
    pub fn from_name(name: &str, file: &Path) -> Option<Self> {
        let format = match name {
            "pcsx2" | "dolphin" | "duckstation" | "ppsspp" | "primehack" => {
                Self::Lines(LineStyle::Spaced)
            }
            "xemu" | "melonds" => Self::Lines(LineStyle::Toml),
            "rpcs3" | "vita3k" if has_extension(file, "yml") || has_extension(file, "yaml") => {
                Self::Yaml
            }
            "azahar" | "libretro_scummvm" | "retroarch_scummvm" | "yuzu" | "citra" | "gzdoom"
            | "dosbox-x" | "rpcs3" | "vita3k" => Self::Lines(LineStyle::Tight),
            "retroarch" | "retroarch-all" => Self::Lines(LineStyle::Quoted),
            "mame" if has_extension(file, "cfg") => Self::Xml(XmlLayout::Ports),
            "mame" => Self::Lines(LineStyle::Columns),
            "cemu" => Self::Xml(XmlLayout::Elements),
            "es_settings" | "es-de" => Self::Xml(XmlLayout::Attributes),
            "ryubing" => Self::Json,
            _ => return None,
        };
        Some(format)
    }

    /// Returns the key of one line, for scripts' `get_setting_name`.
    pub fn key_of(self, line: &str) -> Option<String> {
        let (_mark, line) = bytes::split_byte_order_mark(line.as_bytes());
        let line = line.trim_ascii();
        match self {
            Self::Lines(style) => style.key_of(line).map(bytes::to_text),
            Self::Yaml => yaml::key_of(line).map(bytes::to_text),
            Self::Xml(layout) => layout.key_of(line),
            Self::Json => json::key_of(line),
        }
    }

    /// Returns as much of `value` as this syntax can store. Where no quotes enclose a value, blanks
    /// at its ends cannot be told from the file's spacing.
    pub(super) fn storable_part(self, value: &str) -> &str {
        match self {
            Self::Lines(LineStyle::Quoted) | Self::Xml(XmlLayout::Attributes) | Self::Json => value,
            _ => value.trim_ascii(),
        }
    }
}

fn has_extension(file: &Path, wanted: &str) -> bool {
    file.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
