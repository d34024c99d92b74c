//! The user's settings file. Changing one value keeps the rest of the file, comments included.

use std::{
    fs,
    path::{Path, PathBuf},
};

use etcetera::BaseStrategy;
use toml_edit::{Array, DocumentMut, Item, Value};

use super::library_location::LibraryLocation;
use crate::engine::{
    error::{Error, IoContext, Result, if_present},
    fs::disk,
    net::Mirror,
    text::{self, encoding},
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

/// Our folders under the XDG base folders.
pub struct HomeDirs {
    pub config: PathBuf,
    pub data: PathBuf,
    pub cache: PathBuf,
}

pub struct SettingsFile {
    path: PathBuf,
    document: DocumentMut,
}

impl HomeDirs {
    pub fn find() -> Result<Self> {
        let base = etcetera::choose_base_strategy()
            .map_err(|_| Error::failed("cannot find your home folder").remedy("set HOME"))?;
        let [config, data, cache] =
            [base.config_dir(), base.data_dir(), base.cache_dir()].map(|at| at.join("forge-tui"));
        Ok(Self {
            config,
            data,
            cache,
        })
    }
}

impl Setting {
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
        Self::ALL[self as usize].1
    }

    pub fn named(name: &str) -> Result<Self> {
        let plain = name.replace('-', "_").to_lowercase();
        Self::ALL
            .into_iter()
            .find(|row| row.1 == plain)
            .map(|row| row.0)
            .ok_or_else(|| {
                Error::invalid(format!("there is no setting `{name}`"))
                    .remedy(text::suggest(name, Self::ALL.map(|row| row.1)))
            })
    }

    /// A value as typed on a command line. A list is comma-separated, or written as in TOML.
    pub fn parse(self, typed: &str) -> Value {
        match self {
            Self::Libraries | Self::Mirrors => match typed.parse() {
                Ok(list @ Value::Array(_)) => list,
                _ => typed
                    .split(',')
                    .map(str::trim)
                    .filter(|item| !item.is_empty())
                    .collect(),
            },
            _ => typed.into(),
        }
    }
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
        let number = |number: u64| i64::try_from(number).unwrap_or(i64::MAX).into();
        match setting {
            Setting::DataDir => self.data_dir.to_string_lossy().as_ref().into(),
            Setting::Libraries => self
                .libraries
                .iter()
                .map(LibraryLocation::to_string)
                .collect(),
            Setting::Demo => self.demo.into(),
            Setting::Instance => self.instance.as_deref().unwrap_or_default().into(),
            Setting::Mirrors => self.mirrors.iter().map(Mirror::to_string).collect(),
            Setting::Offline => self.offline.into(),
            Setting::CacheLimitMb => number(self.cache_limit_mb),
            Setting::StallSeconds => number(self.stall_seconds),
            Setting::Theme => self.theme.as_deref().unwrap_or_default().into(),
            Setting::Ascii => self.ascii.into(),
            Setting::Mouse => self.mouse.into(),
            Setting::ScreenReader => self.screen_reader.into(),
        }
    }

    /// Relative paths are taken from `base`.
    pub fn set(&mut self, setting: Setting, value: &Value, base: &Path) -> Result<()> {
        let wrong = |wanted: &str| {
            Error::invalid(format!(
                "`{}` cannot be {}",
                setting.name(),
                value.to_string().trim()
            ))
            .remedy(format!("give it {wanted}"))
        };
        let flag = || match value.as_str().map(str::to_lowercase).as_deref() {
            Some("true" | "on" | "yes" | "1") => Ok(true),
            Some("false" | "off" | "no" | "0") => Ok(false),
            _ => value.as_bool().ok_or_else(|| wrong("true or false")),
        };
        let number = |least: u64| {
            let number = value
                .as_integer()
                .or_else(|| value.as_str()?.trim().parse().ok());
            let number = number
                .and_then(|number| u32::try_from(number).ok())
                .map(u64::from);
            number
                .filter(|n| *n >= least)
                .ok_or_else(|| wrong(&format!("a whole number from {least}")))
        };
        let word = || value.as_str().ok_or_else(|| wrong("text in quotes"));
        let name = || word().map(|word| (!word.is_empty()).then(|| word.to_owned()));
        let words = || {
            let list = value
                .as_array()
                .map_or(vec![value], |list| list.iter().collect());
            let words: Option<Vec<_>> = list.into_iter().map(Value::as_str).collect();
            words.ok_or_else(|| wrong("a list of texts"))
        };
        match setting {
            Setting::DataDir if word()?.is_empty() => self.data_dir = HomeDirs::find()?.data,
            Setting::DataDir => self.data_dir = absolute(word()?, base),
            Setting::Libraries => {
                let locations = words()?
                    .into_iter()
                    .map(|word| LibraryLocation::parse(word, base));
                self.libraries = locations.collect::<Result<_>>()?;
            }
            Setting::Demo => self.demo = flag()?,
            Setting::Instance => self.instance = name()?,
            Setting::Mirrors => {
                self.mirrors = words()?
                    .into_iter()
                    .map(str::parse)
                    .collect::<Result<_>>()?;
            }
            Setting::Offline => self.offline = flag()?,
            Setting::CacheLimitMb => self.cache_limit_mb = number(0)?,
            Setting::StallSeconds => self.stall_seconds = number(1)?,
            Setting::Theme => self.theme = name()?,
            Setting::Ascii => self.ascii = flag()?,
            Setting::Mouse => self.mouse = flag()?,
            Setting::ScreenReader => self.screen_reader = flag()?,
        }
        Ok(())
    }
}

/// A path as a person types it, `~` included, made absolute.
pub fn absolute(typed: &str, base: &Path) -> PathBuf {
    let path = match (Path::new(typed).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => base.join(typed),
    };
    path.components().collect()
}

/// Reads a TOML file as people save them; an absent one is `None`.
pub fn read_toml(path: &Path) -> Result<Option<DocumentMut>> {
    let Some(bytes) = if_present(fs::read(path)).cannot("read", path)? else {
        return Ok(None);
    };
    parse_toml(&encoding::decode_file(&bytes, path)?, path).map(Some)
}

pub fn parse_toml(text: &str, path: &Path) -> Result<DocumentMut> {
    text.parse().map_err(|error: toml_edit::TomlError| {
        let before = text
            .get(..error.span().map_or(0, |span| span.start))
            .unwrap_or_default();
        Error::invalid("not valid TOML")
            .why(error.message().trim())
            .at(format_args!(
                "{}:{}",
                path.display(),
                before.matches('\n').count() + 1
            ))
            .remedy("correct that line, or delete the file to get the defaults")
    })
}

impl SettingsFile {
    pub fn open(config_dir: &Path) -> Result<Self> {
        let path = config_dir.join("config.toml");
        Ok(Self {
            document: read_toml(&path)?.unwrap_or_default(),
            path,
        })
    }

    /// The settings, and a warning for each key that is unknown.
    pub fn read(&self) -> Result<(Settings, Vec<String>)> {
        let (mut settings, mut warnings) = (Settings::defaults(&HomeDirs::find()?), Vec::new());
        let base = self.path.parent().unwrap_or(Path::new("/"));
        for (name, item) in self.document.iter() {
            match (Setting::named(name), item.as_value()) {
                (Ok(setting), Some(value)) => {
                    settings
                        .set(setting, value, base)
                        .map_err(|error| error.at(self.path.display()))?;
                }
                (Ok(_), None) => {
                    let what = format!("`{name}` must be a value, not a section");
                    return Err(Error::invalid(what).at(self.path.display()));
                }
                (Err(error), _) => warnings.push(error.at(self.path.display()).in_full()),
            }
        }
        Ok((settings, warnings))
    }

    /// Checks `value` and saves it. Relative paths are taken from the current folder.
    pub fn save(&mut self, setting: Setting, value: &Value) -> Result<()> {
        let mut checked = Settings::defaults(&HomeDirs::find()?);
        checked.set(setting, value, &std::env::current_dir().unwrap_or_default())?;
        let mut value = checked.get(setting);
        let spelling = self
            .document
            .iter()
            .find(|row| Setting::named(row.0) == Ok(setting));
        let name = spelling.map_or(setting.name(), |row| row.0).to_owned();
        if let Some(old) = self.document.get(&name).and_then(Item::as_value) {
            *value.decor_mut() = old.decor().clone();
        }
        self.document[&name] = Item::Value(value);
        disk::write_atomically(&self.path, self.document.to_string().as_bytes())
    }

    pub fn edit_libraries(&mut self, edit: impl FnOnce(&mut Vec<LibraryLocation>)) -> Result<()> {
        let mut libraries = self.read()?.0.libraries;
        edit(&mut libraries);
        let list: Array = libraries.iter().map(LibraryLocation::to_string).collect();
        self.save(Setting::Libraries, &list.into())
    }
}
