//! This module holds what a job's tasks share, and what they leave for its commit to write.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use crate::engine::{
    config::setup::Setup,
    error::Result,
    formats::components::{
        installed::{
            self, ComponentRecords, ComponentSettings, InstalledComponent, PreviousValues,
        },
        presets::{PendingEdits, PresetEditor},
        recipe::preset_spec::{Preset, PresetKey},
        scripts::ScriptHost,
    },
    fs::{lock::Lock, merge::Merge, path},
    progress::Reporter,
    store,
};

#[derive(Default)]
pub struct PendingSettings {
    edits: PendingEdits,
    states: Vec<PresetState>,
    /// The key is a component's id.
    previous_values: BTreeMap<String, PreviousValues>,
    /// The presets of the component with this id are to be forgotten.
    forgotten: Option<String>,
    /// The components are read once for all of the job's tasks.
    installed: Option<Arc<[InstalledComponent]>>,
    /// All of this job's scripts back up into this dated folder.
    pub(super) backup_folder: OnceLock<PathBuf>,
    /// This keeps other jobs from the settings until the commit is over.
    lock: Option<Lock>,
}

struct PresetState {
    component_id: String,
    preset: PresetKey,
    value: String,
}

impl PendingSettings {
    /// Returns what the commit is to write: the config files, and after them the presets' states.
    /// The settings are read only now, since a script may have changed them on the way.
    pub fn merges(&self, setup: &Setup) -> Result<Vec<Merge>> {
        if self.states.is_empty() && self.forgotten.is_none() {
            return Ok(Vec::new());
        }
        let mut settings = ComponentSettings::load(setup)?;
        for state in &self.states {
            settings.set_state(&state.component_id, &state.preset, &state.value);
        }
        let previous_values = self.previous_values.clone();
        settings.records.previous_values.extend(previous_values);
        if let Some(id) = &self.forgotten {
            settings.forget_component(id);
        }

        let records_file = ComponentRecords::file(&settings.data_dir);
        let records = store::encode(&records_file, &settings.records)?;
        let config = &settings.config;
        let mut edits = self.edits.clone();
        edits.write(&path::real(&records_file), records)?;
        edits.write(&path::real(&config.file), config.to_bytes())?;
        Ok(edits.to_merges(&settings.all_folders()))
    }

    /// Adds the edits that set `preset` to `value`. If that fails, none of them is added.
    pub(super) fn set_preset(
        &mut self,
        host: &ScriptHost,
        preset: &Preset,
        value: &str,
        inputs: BTreeMap<String, String>,
    ) -> Result<()> {
        let id = &host.component.id;
        let stored = host.settings.records.previous_values.get(id);
        let previous_values = self.previous_values.get(id).or(stored);
        let previous_values = previous_values.cloned().unwrap_or_default();
        let mut editor = PresetEditor::new(host, inputs, self.edits.clone(), previous_values)?;
        editor.apply(preset, value)?;

        self.edits = editor.edits;
        self.previous_values
            .insert(id.clone(), editor.previous_values);
        self.states.push(PresetState {
            component_id: id.clone(),
            preset: preset.key.clone(),
            value: value.into(),
        });
        Ok(())
    }

    pub(super) fn forget_component(&mut self, id: &str) {
        self.forgotten = Some(id.into());
    }

    pub(super) fn installed(&mut self, data_dir: &Path) -> Result<Arc<[InstalledComponent]>> {
        if let Some(installed) = &self.installed {
            return Ok(installed.clone());
        }
        let installed: Arc<[_]> = InstalledComponent::all(data_dir)?.into();
        self.installed = Some(installed.clone());
        Ok(installed)
    }

    /// Takes the settings' lock, for a job whose own target is a component and not the settings.
    pub(super) fn lock(&mut self, data_dir: &Path, reporter: Reporter) -> Result<()> {
        let shared = installed::shared_target().at(data_dir);
        if self.lock.is_none() {
            let waiting_for = "another job to finish with the components' settings";
            self.lock = Some(Lock::wait(&shared.job_lock(), waiting_for, reporter)?);
        }
        store::swap::recover(&shared)
    }
}
