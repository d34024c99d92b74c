//! This module serves the scripts' calls that read or change one setting, whether in an emulator's
//! config file or in `retrodeck.json`.

use std::{fs, path::Path};

use super::writable_folders::WritableFolders;
use crate::engine::{
    error::{IoContext, Result},
    formats::components::{
        config_edit::{ConfigFormat, ConfigSetting},
        installed::retrodeck_config::RetroDeckConfig,
    },
    fs::disk,
};

/// Scripts give this as the format of `retrodeck.json`.
const RETRODECK_FORMAT: &str = "retrodeck";

pub enum SettingAction {
    Get,
    Set(String),
    /// This is like `Set`, but it also makes an emulator's config file if there is none.
    Add(String),
    Delete,
}

pub enum SettingOutcome {
    Done,
    /// This is the answer to `Get`, if the file has the setting.
    Value(String),
    /// No editor is built in for the format, though the component may bring one.
    UnknownFormat,
}

pub struct SettingCall<'a> {
    pub action: SettingAction,
    pub file: &'a Path,
    pub key: &'a str,
    pub format: &'a str,
    pub section: Option<&'a str>,
}

impl SettingOutcome {
    fn from_value(value: Option<String>) -> Self {
        value.map_or(Self::Done, Self::Value)
    }
}

impl SettingCall<'_> {
    pub fn perform(&self, writable: &WritableFolders) -> Result<SettingOutcome> {
        if self.format == RETRODECK_FORMAT {
            let config = load_existing_config(self.file)?;
            let keys = config.keys_for_script(self.key, self.section);
            return apply_to_config(config, &keys, &self.action);
        }
        match ConfigFormat::from_name(self.format, self.file) {
            Some(format) => self.apply_to_emulator_file(format, writable),
            None => Ok(SettingOutcome::UnknownFormat),
        }
    }

    fn apply_to_emulator_file(
        &self,
        format: ConfigFormat,
        writable: &WritableFolders,
    ) -> Result<SettingOutcome> {
        let file = self.file;
        let bytes = match self.action {
            SettingAction::Add(_) if !file.exists() => Vec::new(),
            SettingAction::Delete if !file.exists() => return Ok(SettingOutcome::Done),
            _ => fs::read(file).cannot("read", file)?,
        };
        let setting = ConfigSetting {
            format,
            key: self.key,
            section: self.section,
        };
        let edited = match &self.action {
            SettingAction::Get => {
                let value = setting
                    .get(&bytes)
                    .map_err(|error| error.at(file.display()))?;
                return Ok(SettingOutcome::from_value(value));
            }
            SettingAction::Set(value) | SettingAction::Add(value) => setting.set(&bytes, value),
            SettingAction::Delete => setting.remove(&bytes),
        };
        let edited = edited.map_err(|error| error.at(file.display()))?;
        if edited != bytes {
            write_or_delete(file, &edited, writable)?;
        }
        Ok(SettingOutcome::Done)
    }
}

/// Reads or sets the option `name` of the component `id` in `settings_file`.
pub fn component_option(
    settings_file: &Path,
    id: &str,
    name: &str,
    action: &SettingAction,
) -> Result<SettingOutcome> {
    let config = load_existing_config(settings_file)?;
    apply_to_config(config, &["component_options", id, name], action)
}

/// Returns the key of `line` in the format called `format`. There is no file to tell the syntax of
/// a format that has two, so both are tried.
pub fn key_of_line(line: &str, format: &str) -> Option<String> {
    ["file.ini", "file.yml"]
        .into_iter()
        .filter_map(|file| ConfigFormat::from_name(format, Path::new(file)))
        .find_map(|syntax| syntax.key_of(line))
}

fn load_existing_config(file: &Path) -> Result<RetroDeckConfig> {
    file.metadata().cannot("read", file)?;
    RetroDeckConfig::load(file)
}

fn apply_to_config(
    mut config: RetroDeckConfig,
    keys: &[impl AsRef<str>],
    action: &SettingAction,
) -> Result<SettingOutcome> {
    match action {
        SettingAction::Get => return Ok(SettingOutcome::from_value(config.get(keys))),
        SettingAction::Set(value) | SettingAction::Add(value) => config.set(keys, value),
        SettingAction::Delete => config.remove(keys),
    }
    config.save()?;
    Ok(SettingOutcome::Done)
}

/// Writes `bytes` to `file`. If they are blank and the file is no link, it is deleted instead, and
/// so is a folder that this leaves empty.
fn write_or_delete(file: &Path, bytes: &[u8], writable: &WritableFolders) -> Result<()> {
    if !bytes.trim_ascii().is_empty() || file.is_symlink() {
        return disk::write_atomically(file, bytes);
    }
    fs::remove_file(file).cannot("delete", file)?;
    if let Some(folder) = file.parent()
        && !writable.is_root_or_above(folder)
    {
        // This fails if the folder holds anything else.
        let _ = fs::remove_dir(folder);
    }
    Ok(())
}
