//! The `config` command shows the settings file, or changes one setting in it.

use toml_edit::Value;

use crate::{
    cli::{console::Console, context::CommandContext, exit::Exit},
    engine::{
        config::{
            paths::HomeDirs,
            settings::{Setting, Settings, SettingsFile},
        },
        error::Result,
    },
    options::Options,
    theme,
};

pub fn run(options: &Options, key: Option<&str>, new_value: Option<&str>) -> Result<Exit> {
    let setting = key.map(Setting::from_name).transpose()?;
    // The value is saved before the file is read as settings, so that it can replace a bad one.
    if let Some(setting) = setting
        && let Some(new_value) = new_value
    {
        save(options, setting, new_value)?;
    }
    let context = CommandContext::open_without_data_dir(options)?;
    let (settings, _warnings) = context.engine.settings_file()?.read()?;
    let Some(setting) = setting else {
        print_all(context.console, &settings);
        return Ok(Exit::SUCCESS);
    };
    let value = settings.get(setting);
    let text = if new_value.is_some() {
        assignment(setting, &value)
    } else {
        unquoted(&value)
    };
    context.console.result(&to_json(&value), || text);
    Ok(Exit::SUCCESS)
}

/// Saves a setting. A theme or an instance must exist, but an empty name unsets it.
fn save(options: &Options, setting: Setting, typed: &str) -> Result<()> {
    let config_dir = HomeDirs::find()?.config;
    if setting == Setting::Theme && !typed.is_empty() {
        theme::require(typed, &config_dir)?;
    }
    if setting == Setting::Instance && !typed.is_empty() {
        let context = CommandContext::open_without_data_dir(options)?;
        context.scan()?.instance(Some(typed))?;
    }
    SettingsFile::open(&config_dir)?.save(setting, &setting.parse(typed))
}

fn print_all(console: Console, settings: &Settings) {
    let mut json = serde_json::Map::new();
    let mut lines = Vec::new();
    for (setting, name) in Setting::ALL {
        let value = settings.get(setting);
        json.insert(name.into(), to_json(&value));
        lines.push(assignment(setting, &value));
    }
    console.result(&json, || lines.join("\n"));
}

/// Returns the setting as a line of the settings file.
fn assignment(setting: Setting, value: &Value) -> String {
    format!("{} = {value}", setting.name())
}

/// Returns a text without its quotes, and any other value as TOML writes it.
fn unquoted(value: &Value) -> String {
    match value.as_str() {
        Some(text) => text.to_owned(),
        None => value.to_string(),
    }
}

fn to_json(value: &Value) -> serde_json::Value {
    match value {
        Value::Array(list) => list.iter().map(to_json).collect(),
        Value::Boolean(flag) => (*flag.value()).into(),
        Value::Integer(number) => (*number.value()).into(),
        other => other.as_str().into(),
    }
}
