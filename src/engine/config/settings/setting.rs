//! Each setting has one name, which serves in the file and on the command line.

use toml_edit::Value;

use crate::engine::{
    error::{Error, Result},
    text,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    DataDir,
    Libraries,
    Demo,
    Instance,
    Mirrors,
    Offline,
    CacheLimitMb,
    StallSeconds,
    Theme,
    Ascii,
    Mouse,
    ScreenReader,
}

impl Setting {
    /// This lists every setting with its name. [`Self::name`] relies on the order being the enum's.
    pub const ALL: [(Self, &'static str); 12] = [
        (Self::DataDir, "data_dir"),
        (Self::Libraries, "libraries"),
        (Self::Demo, "demo"),
        (Self::Instance, "instance"),
        (Self::Mirrors, "mirrors"),
        (Self::Offline, "offline"),
        (Self::CacheLimitMb, "cache_limit_mb"),
        (Self::StallSeconds, "stall_seconds"),
        (Self::Theme, "theme"),
        (Self::Ascii, "ascii"),
        (Self::Mouse, "mouse"),
        (Self::ScreenReader, "screen_reader"),
    ];

    pub fn name(self) -> &'static str {
        let (_, name) = Self::ALL[self as usize];
        name
    }

    /// Finds a setting by its name, which may be in any letter case and have `-` for `_`.
    pub fn from_name(typed: &str) -> Result<Self> {
        let normalized = typed.replace('-', "_").to_lowercase();
        for (setting, name) in Self::ALL {
            if name == normalized {
                return Ok(setting);
            }
        }
        let names = Self::ALL.map(|(_, name)| name);
        Err(Error::invalid(format!("there is no setting `{typed}`"))
            .remedy(text::suggest(typed, names)))
    }

    /// Reads a value as typed on a command line. A list is comma-separated, or written as in TOML.
    pub fn parse(self, typed: &str) -> Value {
        match self {
            Self::Libraries | Self::Mirrors => parse_list(typed),
            _ => typed.into(),
        }
    }
}

fn parse_list(typed: &str) -> Value {
    if let Ok(list @ Value::Array(_)) = typed.parse() {
        return list;
    }
    typed
        .split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .collect()
}
