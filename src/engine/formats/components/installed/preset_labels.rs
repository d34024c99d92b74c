//! This module says what presets are called on screen, and which of them a user means.

use std::collections::BTreeSet;

use crate::engine::{
    error::{Error, Result},
    formats::components::recipe::{
        manifest::ComponentManifest,
        preset_spec::{Preset, PresetKey},
    },
    text,
};

impl Preset {
    /// Returns the preset's name as a player would say it.
    pub fn display_name(&self) -> String {
        self.key
            .name
            .replace("cheevos", "RetroAchievements")
            .replace('_', " ")
    }

    pub fn display_value(value: &str) -> &str {
        match value {
            "false" => "off",
            "true" => "on",
            other => other,
        }
    }
}

impl ComponentManifest {
    /// Returns the title of `preset` in a menu. Two cores may have one name, and are then told
    /// apart by their ids.
    pub fn preset_label(&self, preset: &Preset) -> String {
        let words = preset.display_name();
        let Some(core_id) = &preset.key.core else {
            return capitalize(&words);
        };
        let core_name = match self.cores.iter().find(|(id, _)| id == core_id) {
            Some((_, name)) => name,
            None => core_id,
        };
        let namesakes = self.cores.iter().filter(|(_, name)| name == core_name);
        if namesakes.count() > 1 {
            format!("{core_name} ({core_id}): {words}")
        } else {
            format!("{core_name}: {words}")
        }
    }

    /// Returns the preset `name`, or else those of `core`, or else all.
    pub fn select_presets(
        &self,
        name: Option<String>,
        core: Option<String>,
    ) -> Result<Vec<&Preset>> {
        if let Some(name) = name {
            return Ok(vec![self.preset(&PresetKey { core, name })?]);
        }
        let Some(core) = core else {
            return Ok(self.presets.iter().collect());
        };
        let presets: Vec<_> = self
            .presets
            .iter()
            .filter(|preset| preset.key.core.as_ref() == Some(&core))
            .collect();
        if presets.is_empty() {
            return Err(self.no_presets_for(&core));
        }
        Ok(presets)
    }

    fn no_presets_for(&self, core: &str) -> Error {
        let cores_with_presets: BTreeSet<_> = self
            .presets
            .iter()
            .filter_map(|preset| preset.key.core.as_deref())
            .collect();
        let remedy = if cores_with_presets.is_empty() {
            "leave out `--core`".into()
        } else {
            text::suggest(core, cores_with_presets)
        };
        let what = format!("{} has no presets for the core `{core}`", self.name);
        Error::invalid(what).remedy(remedy)
    }
}

fn capitalize(text: &str) -> String {
    let mut letters = text.chars();
    match letters.next() {
        Some(first) => first.to_uppercase().chain(letters).collect(),
        None => String::new(),
    }
}
