//! The settings file is edited in place, so the user's comments, order and spelling of keys stay.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use toml_edit::{DocumentMut, Item, TomlError, Value};

use super::{setting::Setting, values::Settings};
use crate::engine::{
    config::{library_location::LibraryLocation, paths::HomeDirs},
    error::{Error, IoContext, Result, if_present},
    fs::disk,
    text::encoding,
};

pub struct SettingsFile {
    path: PathBuf,
    document: DocumentMut,
}

impl SettingsFile {
    /// Opens the settings file in `config_dir`. An absent one sets nothing.
    pub fn open(config_dir: &Path) -> Result<Self> {
        let path = config_dir.join("config.toml");
        let document = read_toml(&path)?.unwrap_or_default();
        Ok(Self { path, document })
    }

    /// Returns the settings, and a warning for each key that is unknown. Relative paths are taken
    /// from the file's folder.
    pub fn read(&self) -> Result<(Settings, Vec<String>)> {
        let mut settings = Settings::defaults(&HomeDirs::find()?);
        let mut warnings = Vec::new();
        let base = self.path.parent().unwrap_or(Path::new("/"));
        for (key, item) in self.document.iter() {
            let setting = match Setting::from_name(key) {
                Ok(setting) => setting,
                Err(error) => {
                    warnings.push(error.at(self.path.display()).in_full());
                    continue;
                }
            };
            let Some(value) = item.as_value() else {
                let what = format!("`{key}` must be a value, not a section");
                return Err(Error::invalid(what).at(self.path.display()));
            };
            settings
                .set(setting, value, base)
                .map_err(|error| error.at(self.path.display()))?;
        }
        Ok((settings, warnings))
    }

    /// Checks `value` and saves it. Relative paths are taken from the current folder.
    pub fn save(&mut self, setting: Setting, value: &Value) -> Result<()> {
        let mut checked = Settings::defaults(&HomeDirs::find()?);
        checked.set(setting, value, &env::current_dir().unwrap_or_default())?;
        let mut value = checked.get(setting);

        let key = self.key_for(setting).to_owned();
        if let Some(old) = self.document.get(&key).and_then(Item::as_value) {
            // The decor is the spacing and the comment around a value.
            *value.decor_mut() = old.decor().clone();
        }
        self.document[&key] = Item::Value(value);
        disk::write_atomically(&self.path, self.document.to_string().as_bytes())
    }

    pub fn edit_libraries(&mut self, edit: impl FnOnce(&mut Vec<LibraryLocation>)) -> Result<()> {
        let (mut settings, _warnings) = self.read()?;
        edit(&mut settings.libraries);
        self.save(Setting::Libraries, &settings.get(Setting::Libraries))
    }

    /// Returns the key of `setting` as the file spells it, or its usual name if it is not there.
    fn key_for(&self, setting: Setting) -> &str {
        for (key, _) in self.document.iter() {
            if Setting::from_name(key) == Ok(setting) {
                return key;
            }
        }
        setting.name()
    }
}

/// Reads a TOML file in whatever encoding it was saved. An absent file gives `None`.
pub fn read_toml(path: &Path) -> Result<Option<DocumentMut>> {
    let Some(bytes) = if_present(fs::read(path)).cannot("read", path)? else {
        return Ok(None);
    };
    let text = encoding::decode_file(&bytes, path)?;
    match text.parse() {
        Ok(document) => Ok(Some(document)),
        Err(error) => Err(syntax_error(&error, &text, path)),
    }
}

fn syntax_error(error: &TomlError, text: &str, path: &Path) -> Error {
    let offset = error.span().map_or(0, |span| span.start);
    let before = text.get(..offset).unwrap_or_default();
    let line = before.matches('\n').count() + 1;
    Error::invalid("not valid TOML")
        .why(error.message().trim())
        .at(format!("{}:{line}", path.display()))
        .remedy("correct that line, or delete the file to get the defaults")
}
