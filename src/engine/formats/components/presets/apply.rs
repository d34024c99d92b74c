//! This module does or undoes each of a preset's actions, in an order that can be taken back.

use super::{editor::PresetEditor, path_policy::PathPolicy};
use crate::engine::{
    error::{ErrorKind, Result},
    formats::components::{
        installed,
        recipe::preset_spec::{LineEdit, Preset, PresetEffect},
    },
    store::swap,
};

/// A `Step` is the effect of one action, which is to be done or undone.
struct Step<'a> {
    effect: &'a PresetEffect,
    is_on: bool,
}

impl Step<'_> {
    /// Returns the component's function that this step calls, if any.
    fn function(&self) -> Option<&str> {
        self.effect.function(self.is_on)
    }
}

impl PresetEditor<'_> {
    /// Undoes each action that `value` leaves inactive, and then does each active one.
    pub fn apply(&mut self, preset: &Preset, value: &str) -> Result<()> {
        let steps = steps_of(preset, value)?;
        if steps.iter().any(|step| step.function().is_some()) {
            for step in &steps {
                self.check_and_track(step)?;
            }
        }
        for step in &steps {
            if step.is_on {
                self.turn_on(preset, step.effect)?;
            } else {
                self.turn_off(preset, step.effect)?;
            }
            if let Some(function) = step.function() {
                self.call_function(function)?;
            }
        }
        Ok(())
    }

    /// A function can be taken back only in the files that have an edit. So before one runs, each
    /// of the preset's files gets an edit, and a step that is sure to fail does so.
    fn check_and_track(&mut self, step: &Step) -> Result<()> {
        if step.is_on {
            self.expander.value(step.effect.value())?;
        }
        match step.effect {
            PresetEffect::Change {
                line: LineEdit { target, .. },
                ..
            }
            | PresetEffect::Add(LineEdit { target, .. })
            | PresetEffect::Write { target, .. }
            | PresetEffect::Patch { target, .. } => {
                let file = self.target_path(target)?;
                self.edits.track(&file)?;
            }
            PresetEffect::Install { destination, .. } => {
                self.target_path(destination)?;
            }
            PresetEffect::Enable { target } | PresetEffect::Symlink { target, .. } => {
                self.entry_path(target)?;
            }
            PresetEffect::Run { .. } => {}
        }
        Ok(())
    }

    fn turn_on(&mut self, preset: &Preset, effect: &PresetEffect) -> Result<()> {
        match effect {
            PresetEffect::Change { line, .. } if self.is_token_file(line)? => {
                self.write_file(&line.target, &line.value)
            }
            PresetEffect::Change { line, defaults } => {
                self.change_line(preset, line, defaults.as_deref())
            }
            PresetEffect::Add(line) => self.add_line(line),
            PresetEffect::Write { target, value } => self.write_file(target, value),
            PresetEffect::Install {
                source,
                destination,
            } => self.install(source, destination),
            PresetEffect::Enable { target } => self.enable_file(target),
            PresetEffect::Symlink { source, target } => self.make_link(source, target),
            PresetEffect::Patch { patch, target } => self.apply_patch(patch, target),
            PresetEffect::Run { .. } => Ok(()),
        }
    }

    fn turn_off(&mut self, preset: &Preset, effect: &PresetEffect) -> Result<()> {
        match effect {
            PresetEffect::Change { line, .. } if self.is_token_file(line)? => {
                self.remove_file(&line.target)
            }
            PresetEffect::Change { line, defaults } => {
                self.restore_line(preset, line, defaults.as_deref())
            }
            PresetEffect::Add(line) => self.remove_line(line),
            PresetEffect::Write { target, .. } => self.remove_file(target),
            PresetEffect::Install {
                source,
                destination,
            } => self.uninstall(source, destination),
            PresetEffect::Enable { target } => self.disable_file(target),
            PresetEffect::Symlink { target, .. } => self.remove_link(target),
            PresetEffect::Patch { patch, target } => self.revert_patch(patch, target),
            PresetEffect::Run { .. } => Ok(()),
        }
    }

    /// The older dialects write PPSSPP's token file with a `change`. The file often shows its
    /// ending only once its path is expanded.
    fn is_token_file(&self, line: &LineEdit) -> Result<bool> {
        if line.format != "ppsspp" {
            return Ok(false);
        }
        let file = self.expander.path(&line.target)?;
        Ok(file.extension().is_some_and(|extension| extension == "dat"))
    }

    /// The edits are on disk while `function` runs, and then take over what it made of them.
    fn call_function(&mut self, function: &str) -> Result<()> {
        let context = self.host.context;
        let shared = installed::shared_target().at(&context.setup.data_dir);
        let merges = self.edits.to_merges(&self.host.settings.all_folders());
        let mut result = Ok(());
        swap::try_out(&shared, &merges, context.reporter, || {
            result = self.host.run_command(function);
            self.absorb_changes_on_disk()
        })?;
        self.policy = PathPolicy::new(self.host)?;
        result
    }

    /// Brings the edits up to date with the disk. If no edits can stand for what is there, it drops
    /// them all and returns true, since the disk must then stay as it is.
    fn absorb_changes_on_disk(&mut self) -> bool {
        let refreshed = self.edits.refreshed_from_disk();
        let must_stay_on_disk = refreshed.is_none();
        self.edits = refreshed.unwrap_or_default();
        must_stay_on_disk
    }
}

/// Returns the steps that set `preset` to `value`, with those that undo something first.
fn steps_of<'a>(preset: &'a Preset, value: &str) -> Result<Vec<Step<'a>>> {
    let mut steps = Vec::new();
    for action in &preset.actions {
        let effect = match &action.effect {
            Ok(effect) => effect,
            Err(fault) => return Err(fault.clone().with_kind(ErrorKind::Failed)),
        };
        let is_on = preset.activates(action, value);
        steps.push(Step { effect, is_on });
    }
    steps.sort_by_key(|step| step.is_on);
    Ok(steps)
}
