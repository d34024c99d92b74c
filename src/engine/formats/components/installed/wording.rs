//! What presets and data folders are called on screen, and which of them a user means.

use std::{collections::BTreeSet, path::PathBuf};

use super::settings::{ComponentSettings, HOME};
use crate::engine::{
    error::{Error, Result},
    formats::components::recipe::{
        manifest::ComponentManifest,
        preset_spec::{Preset, PresetKey},
    },
    text,
};

pub struct DataFolder {
    /// As in the settings file.
    pub name: String,
    pub path: PathBuf,
}

impl Preset {
    pub fn words(&self) -> String {
        self.key
            .name
            .replace("cheevos", "RetroAchievements")
            .replace('_', " ")
    }

    pub fn value_in_words(value: &str) -> &str {
        match value {
            "false" => "off",
            "true" => "on",
            other => other,
        }
    }
}

impl ComponentManifest {
    /// Two cores may have one name, and are then told apart by their ids.
    pub fn label(&self, preset: &Preset) -> String {
        let words = preset.words();
        let Some(core) = &preset.key.core else {
            let mut letters = words.chars();
            return letters
                .next()
                .into_iter()
                .flat_map(char::to_uppercase)
                .chain(letters)
                .collect();
        };
        let name = self
            .cores
            .iter()
            .find(|it| it.0 == *core)
            .map_or(core, |it| &it.1);
        match self.cores.iter().filter(|it| it.1 == *name).count() {
            0 | 1 => format!("{name}: {words}"),
            _ => format!("{name} ({core}): {words}"),
        }
    }

    /// The preset `name`, or else those of `core`, or else all.
    pub fn presets_of(&self, name: Option<String>, core: Option<String>) -> Result<Vec<&Preset>> {
        if let Some(name) = name {
            return Ok(vec![self.preset(&PresetKey { core, name })?]);
        }
        let Some(core) = core else {
            return Ok(self.presets.iter().collect());
        };
        let cores: BTreeSet<_> = self
            .presets
            .iter()
            .filter_map(|it| it.key.core.as_deref())
            .collect();
        if cores.contains(core.as_str()) {
            return Ok(self
                .presets
                .iter()
                .filter(|it| it.key.core.as_ref() == Some(&core))
                .collect());
        }
        let remedy = if cores.is_empty() {
            "leave out `--core`".into()
        } else {
            text::suggest(&core, cores)
        };
        Err(Error::invalid(format!(
            "{} has no presets for the core `{core}`",
            self.name
        ))
        .remedy(remedy))
    }
}

impl ComponentSettings {
    pub fn data_folders(&self) -> impl Iterator<Item = DataFolder> {
        self.paths()
            .into_iter()
            .map(|(name, path)| DataFolder { name, path })
    }
}

impl DataFolder {
    pub fn label(&self) -> String {
        match self.name.as_str() {
            HOME => "all of them".into(),
            name => name.trim_end_matches("_path").replace('_', " "),
        }
    }

    /// Where it would be if it were moved into `parent`.
    pub fn place_in(&self, parent: PathBuf) -> PathBuf {
        let own = if self.name == HOME {
            "retrodeck".as_ref()
        } else {
            self.path.file_name().unwrap_or_default()
        };
        if parent.ends_with(own) {
            parent
        } else {
            parent.join(own)
        }
    }
}
