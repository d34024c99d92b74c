//! This module does what each [`Task`] asks for when its step runs.
//!
//! A script works on the real folders at once, while a preset's edits wait for the commit.

use std::{collections::BTreeMap, path::Path};

use super::{move_folder, pending_settings::PendingSettings};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::components::{
        command::PrepareAction,
        installed::{ComponentSettings, InstalledComponent, links::LinkRegistry},
        presets,
        recipe::preset_spec::{Preset, PresetKey},
        scripts::{self, ScriptContext, ScriptHost},
        step::Task,
    },
};

pub struct TaskRunner<'a> {
    pub context: ScriptContext<'a>,
    pub pending: &'a mut PendingSettings,
    /// This is the root that the job is putting together.
    pub staging: &'a Path,
}

impl<'a> TaskRunner<'a> {
    pub fn perform(&mut self, task: &Task) -> Result<()> {
        let data_dir = self.data_dir();
        let reporter = self.context.reporter;
        if matches!(task, Task::SetUp { .. } | Task::Forget { .. }) {
            self.pending.lock(data_dir, reporter)?;
        }
        // A job that was killed may have left either of these to do.
        scripts::remove_stale_scratch_folders(data_dir);
        LinkRegistry::load(data_dir)?.finish_tracking()?;

        match task {
            Task::SetUp { id, is_first: true } => self.set_up_first_install(id),
            Task::SetUp {
                id,
                is_first: false,
            } => self.set_up_update(id),
            Task::Forget { id } => {
                self.pending.forget_component(id);
                Ok(())
            }
            Task::Presets { id, changes, .. } => self.change_presets(id, changes),
            Task::Command { id, command } => self.run_menu_command(id, command),
            Task::Prepare { id, name, action } => self.prepare(id, name, action),
            Task::CopyFolder { name, to } => self.copy_data_folder(name, to),
            Task::RemoveCopied { from, to } => move_folder::remove_old_folder(from, to, reporter),
        }
    }

    fn set_up_first_install(&mut self, id: &str) -> Result<()> {
        let host = self.register_staged(id)?;
        self.reset(&host, id)
    }

    /// Applies the presets that are on again, except those that would have to ask for an input.
    fn set_up_update(&mut self, id: &str) -> Result<()> {
        let host = self.register_staged(id)?;
        for preset in &host.component.manifest.presets {
            let value = host.settings.preset_state(id, preset);
            if !preset.inputs.is_empty() || value == preset.off_value() {
                continue;
            }
            if preset.values.contains(&value) {
                self.set_preset_or_warn(&host, preset, &value)?;
            } else {
                self.context.reporter.warn(format!(
                    "{} no longer has the value {value}; set it again",
                    preset.key
                ));
            }
        }
        Ok(())
    }

    /// Adds the staged component to the settings, and returns a host in which it takes the place of
    /// the installed one.
    fn register_staged(&self, id: &str) -> Result<ScriptHost<'a>> {
        let staged = InstalledComponent::from_staged(id, self.staging.into(), self.context.grants)?;
        let mut settings = ComponentSettings::load(self.context.setup)?;
        settings.make_folders()?;
        settings.register_component(id, &staged.manifest)?;
        settings.save()?;

        let mut installed = InstalledComponent::all(self.data_dir())?;
        installed.retain(|other| other.id != id);
        installed.push(staged.clone());
        let backup_folder = &self.pending.backup_folder;
        ScriptHost::new(self.context, staged, installed.into(), backup_folder)
    }

    fn change_presets(&mut self, id: &str, changes: &[(PresetKey, String)]) -> Result<()> {
        let host = self.host(id)?;
        let manifest = host.component.require_manifest()?;
        host.component.refuse_while_running(self.data_dir())?;
        for (key, value) in changes {
            self.set_preset(&host, manifest.preset(key)?, value)?;
        }
        Ok(())
    }

    fn run_menu_command(&mut self, id: &str, command: &str) -> Result<()> {
        let host = self.host(id)?;
        host.component.require_manifest()?;
        host.run_command(command)
    }

    /// Runs the prepare script of the component `id`, which sees `name` as `$component`.
    fn prepare(&mut self, id: &str, name: &str, action: &PrepareAction) -> Result<()> {
        let host = self.host(id)?;
        if *action != PrepareAction::Reset {
            return host.run_prepare(name, action);
        }
        host.component.require_manifest()?;
        host.component.refuse_while_running(self.data_dir())?;
        self.reset(&host, name)
    }

    /// Runs the reset of `name`. If that is the host's own component, its presets end up off.
    fn reset(&mut self, host: &ScriptHost, name: &str) -> Result<()> {
        let component = &host.component;
        let has_script = component.can_prepare();
        if has_script {
            host.run_prepare(name, &PrepareAction::Reset)?;
        }
        let mut settings = ComponentSettings::load(self.context.setup)?;
        if name != component.id {
            return Ok(());
        }
        if has_script {
            settings.mark_presets_off(component);
        }
        // Where no script puts the files back, the presets must undo themselves.
        for preset in &component.manifest.presets {
            if settings.preset_state(&component.id, preset) != preset.off_value() {
                self.set_preset_or_warn(host, preset, preset.off_value())?;
            }
        }
        let id = component.id.clone();
        settings.records.reset_components.insert(id);
        settings.save()
    }

    fn copy_data_folder(&mut self, name: &str, to: &Path) -> Result<()> {
        let data_dir = self.data_dir();
        for component in self.pending.installed(data_dir)?.iter() {
            component.refuse_while_running(data_dir)?;
        }
        move_folder::copy_data_folder(self.context.setup, name, to, self.context.reporter)
    }

    /// Sets a preset that is not what the user asked about, so that its failure is only a warning.
    fn set_preset_or_warn(
        &mut self,
        host: &ScriptHost,
        preset: &Preset,
        value: &str,
    ) -> Result<()> {
        match self.set_preset(host, preset, value) {
            Err(error) if error.kind == ErrorKind::Failed => {
                let warning = format!("{} was not set to {value}: {error}", preset.key);
                self.context.reporter.warn(warning);
                Ok(())
            }
            result => result,
        }
    }

    fn set_preset(&mut self, host: &ScriptHost, preset: &Preset, value: &str) -> Result<()> {
        let inputs = if value == preset.off_value() {
            BTreeMap::new()
        } else {
            presets::gather_inputs(self.context, preset)?
        };
        self.pending.set_preset(host, preset, value, inputs)
    }

    fn host(&mut self, id: &str) -> Result<ScriptHost<'a>> {
        let installed = self.pending.installed(self.data_dir())?;
        let found = installed.iter().find(|component| component.id == id);
        let Some(component) = found.cloned() else {
            return Err(Error::failed(format!("{id} is no longer installed")));
        };
        let backup_folder = &self.pending.backup_folder;
        ScriptHost::new(self.context, component, installed, backup_folder)
    }

    fn data_dir(&self) -> &'a Path {
        &self.context.setup.data_dir
    }
}
