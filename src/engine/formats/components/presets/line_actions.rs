//! These preset actions work on one setting of a config file: `change` and `add`.
//!
//! A `change` is undone from its defaults file, or else from the value that it found. A format with
//! no built-in editor goes to the component's own functions, which work on a copy of the file.

use std::path::Path;

use super::editor::PresetEditor;
use crate::engine::{
    error::Result,
    formats::components::{
        config_edit::{ConfigFormat, ConfigSetting},
        recipe::preset_spec::{LineEdit, Preset},
    },
};

impl PresetEditor<'_> {
    pub(super) fn change_line(
        &mut self,
        preset: &Preset,
        line: &LineEdit,
        defaults: Option<&str>,
    ) -> Result<()> {
        let file = self.target_path(&line.target)?;
        let bytes = self.read_existing(&file)?;
        if self.read_defaults(defaults)?.is_none() {
            self.remember_previous_value(preset, line, &bytes)?;
        }
        let value = self.expander.value(&line.value)?;
        let edited = self.edit_setting(line, &bytes, Some(&value))?;
        self.edits.write(&file, edited)
    }

    /// Undoes a `change`. With neither a defaults file nor a previous value, it does nothing.
    pub(super) fn restore_line(
        &mut self,
        preset: &Preset,
        line: &LineEdit,
        defaults: Option<&str>,
    ) -> Result<()> {
        let file = self.target_path(&line.target)?;
        let bytes = self.read_existing(&file)?;
        let value = if let Some(default_bytes) = self.read_defaults(defaults)? {
            self.get_setting(line, &default_bytes)?
        } else if let Some(previous) = self.previous_values.remove(&record_key(preset, line)) {
            previous
        } else {
            return Ok(());
        };
        let edited = self.edit_setting(line, &bytes, value.as_deref())?;
        self.edits.write(&file, edited)
    }

    /// Returns the bytes of an action's defaults file, or `None` if there is no such file.
    fn read_defaults(&self, written: Option<&str>) -> Result<Option<Vec<u8>>> {
        let Some(written) = written else {
            return Ok(None);
        };
        let file = self.expander.path(written)?;
        if !self.policy.can_read(&file) && !file.exists() {
            return Ok(None);
        }
        let real = self.policy.resolve_source(&self.edits, &file)?;
        self.edits.read(&real)
    }

    /// Records the value that `bytes` have for `line`, unless one is recorded already. A value that
    /// may be a secret is recorded as empty.
    fn remember_previous_value(
        &mut self,
        preset: &Preset,
        line: &LineEdit,
        bytes: &[u8],
    ) -> Result<()> {
        let key = record_key(preset, line);
        if self.previous_values.contains_key(&key) {
            return Ok(());
        }
        let components = self.host.installed.iter();
        let all_presets = components.flat_map(|component| &component.manifest.presets);
        let mut previous = self.get_setting(line, bytes)?;
        if previous.is_some() && line.may_hold_secret(all_presets) {
            previous = Some(String::new());
        }
        self.previous_values.insert(key, previous);
        Ok(())
    }

    /// Sets the setting, and makes its file if there is none.
    pub(super) fn add_line(&mut self, line: &LineEdit) -> Result<()> {
        let file = self.target_path(&line.target)?;
        let value = self.expander.value(&line.value)?;
        let bytes = self.edits.read(&file)?.unwrap_or_default();
        let edited = self.edit_setting(line, &bytes, Some(&value))?;
        self.write_or_remove(line, &file, &bytes, edited)
    }

    pub(super) fn remove_line(&mut self, line: &LineEdit) -> Result<()> {
        let file = self.target_path(&line.target)?;
        let Some(bytes) = self.edits.read(&file)? else {
            return Ok(());
        };
        let edited = self.edit_setting(line, &bytes, None)?;
        self.write_or_remove(line, &file, &bytes, edited)
    }

    /// Writes `edited` to `file`, which is where the target of `line` leads. If the edit has left
    /// it blank and that target is no link, the file goes, and so does a folder that is left empty.
    fn write_or_remove(
        &mut self,
        line: &LineEdit,
        file: &Path,
        original: &[u8],
        edited: Vec<u8>,
    ) -> Result<()> {
        let has_become_blank = edited != original && edited.trim_ascii().is_empty();
        if has_become_blank && self.entry_path(&line.target)? == file {
            let target = self.expander.path(&line.target)?;
            self.edits.remove(file);
            return self.prune(target.parent().unwrap_or(&target));
        }
        self.edits.write(file, edited)
    }

    /// Returns the value that a file with `bytes` has for `line`.
    fn get_setting(&self, line: &LineEdit, bytes: &[u8]) -> Result<Option<String>> {
        let file = self.expander.path(&line.target)?;
        if let Some(setting) = built_in_setting(line, &file) {
            return setting.get(bytes).map_err(|error| error.at(file.display()));
        }
        let section = line.section.as_deref().unwrap_or_default();
        let args = [&line.key, &line.format, section];
        let copy = self
            .host
            .run_on_copy(&file, bytes, "get_setting_value", &args)?;
        Ok(Some(copy.printed))
    }

    /// Returns `bytes` with `line` set to `value`. With no value, a built-in editor removes the
    /// line, and a component's own sets it to nothing.
    fn edit_setting(&self, line: &LineEdit, bytes: &[u8], value: Option<&str>) -> Result<Vec<u8>> {
        let file = self.expander.path(&line.target)?;
        if let Some(setting) = built_in_setting(line, &file) {
            let edited = match value {
                Some(value) => setting.set(bytes, value),
                None => setting.remove(bytes),
            };
            return edited.map_err(|error| error.at(file.display()));
        }
        let section = line.section.as_deref().unwrap_or_default();
        let args = [&line.key, value.unwrap_or_default(), &line.format, section];
        let copy = self
            .host
            .run_on_copy(&file, bytes, "set_setting_value", &args)?;
        Ok(copy.bytes)
    }
}

/// Returns `None` if no editor is built in for the format of `line`.
fn built_in_setting<'a>(line: &'a LineEdit, file: &Path) -> Option<ConfigSetting<'a>> {
    Some(ConfigSetting {
        format: ConfigFormat::from_name(&line.format, file)?,
        key: &line.key,
        section: line.section.as_deref(),
    })
}

/// Returns the key under which the previous value of `line` is stored.
fn record_key(preset: &Preset, line: &LineEdit) -> String {
    let section = line.section.as_deref().unwrap_or_default();
    format!("{}|{}|{section}|{}", preset.key, line.target, line.key)
}
