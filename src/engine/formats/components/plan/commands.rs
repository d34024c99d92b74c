//! Plans for the commands that only components have: presets, prepare actions, menu entries and
//! moving a data folder.

use std::path::Path;

use super::planner::ComponentPlanner;
use crate::engine::{
    error::{Error, Result},
    formats::components::{
        command::{ComponentCommand, PrepareAction, PrepareSubject},
        installed::{self, ComponentSettings, InstalledComponent},
        recipe::preset_spec::{Preset, PresetKey},
        step::{ComponentStep, Task},
    },
    plan::{Commit, Consent, Plan},
    store::{receipt::Grants, swap::Outgoing},
    text,
};

const RESET_NOTE: &str = "its settings and presets go back to their defaults; the old files go to \
                          the backups folder, and saves stay";

impl ComponentPlanner<'_> {
    pub fn command(
        &self,
        command: &ComponentCommand,
        installed: &[InstalledComponent],
    ) -> Result<Plan> {
        let setup = self.context.setup;
        let mut plan = Plan::new(self.request, "", installed::shared_target());
        plan.writes = Some(installed::folder(&setup.data_dir));
        let involved = match command {
            ComponentCommand::Build {
                recipe,
                out,
                workdir,
            } => return self.build(recipe, out, workdir.as_deref()),
            ComponentCommand::Preset { id, switch, value } => {
                let component = find(installed, id)?;
                self.add_preset(&mut plan, component, switch, value)?;
                vec![component]
            }
            ComponentCommand::Run { id, entry } => {
                let component = find(installed, id)?;
                add_menu_entry(&mut plan, component, entry)?;
                vec![component]
            }
            ComponentCommand::Prepare { subject, action } => {
                let involved = add_prepare(&mut plan, installed, subject, action)?;
                if *action == PrepareAction::Reset {
                    // A reset needs the manifest, so a damaged one is refused before any is reset.
                    for component in &involved {
                        component.require_manifest()?;
                    }
                }
                involved
            }
            ComponentCommand::Move { name, to } => self.add_move(&mut plan, installed, name, to)?,
        };
        plan.push_labelled("Save the settings", Commit::unlisted(Outgoing::DiscardAll));
        if !plan.code().is_empty() {
            self.require_tool(&mut plan, "bash");
        }
        let recorded = Grants {
            code: involved.iter().all(|component| component.grants.code),
            no_sandbox: involved.iter().all(|component| component.grants.no_sandbox),
            ..Grants::default()
        };
        plan.ask_for_code(recorded, self.context.reporter.cancel);
        // What the user starts by hand may download firmware and the like.
        if !setup.network.offline && !matches!(command, ComponentCommand::Preset { .. }) {
            plan.grants.network = true;
        }
        Ok(plan)
    }

    fn add_preset(
        &self,
        plan: &mut Plan,
        component: &InstalledComponent,
        switch: &PresetKey,
        typed: &str,
    ) -> Result<()> {
        let manifest = component.require_manifest()?;
        let settings = ComponentSettings::load(self.context.setup)?;
        let preset = manifest.preset(switch)?;
        let value = find_value(preset, switch, typed)?;

        let mut changes = Vec::new();
        for rival in manifest.conflicting_presets(preset) {
            if value != preset.off_value()
                && settings.preset_state(&component.id, rival) != rival.off_value()
            {
                changes.push((rival.key.clone(), rival.off_value().to_owned()));
                plan.changes.push(format!(
                    "Turn off {}, which cannot be on together with {switch}",
                    rival.key
                ));
            }
        }
        if !plan.changes.is_empty() && !plan.grants.extras {
            plan.consents
                .push(Consent::ChangeOthers(plan.changes.clone()));
        }
        changes.push((switch.clone(), value.into()));
        plan.name = format!("{switch} of {}", manifest.name);

        let mut code = Vec::new();
        if component.functions_file().is_some() {
            code.push(format!(
                "the functions file of {}, to read its variables",
                component.id
            ));
        }
        let runs_commands = preset.runs_commands()
            || manifest
                .conflicting_presets(preset)
                .any(Preset::runs_commands);
        if runs_commands {
            code.push(format!("the commands of the preset {switch}"));
        }
        let task = Task::Presets {
            id: component.id.clone(),
            changes,
            runs_commands,
        };
        let label = format!("Set {switch} to {}", Preset::display_value(value));
        plan.push_labelled(label, ComponentStep::task(task, code));
        Ok(())
    }

    /// Returns the components whose scripts are told of the move.
    fn add_move<'a>(
        &self,
        plan: &mut Plan,
        installed: &'a [InstalledComponent],
        name: &str,
        to: &Path,
    ) -> Result<Vec<&'a InstalledComponent>> {
        let from = ComponentSettings::load(self.context.setup)?.check_move(name, to)?;
        let old_place = text::path(&from);
        plan.name = format!("the move of {name}");
        plan.writes = Some(to.into());
        plan.changes.push(format!(
            "Move {old_place} to {}; the old folder goes once the copy is checked",
            text::path(to)
        ));

        let copy = Task::CopyFolder {
            name: name.into(),
            to: to.into(),
        };
        plan.push_labelled(
            format!("Copy {old_place} and check the copy"),
            ComponentStep::task(copy, Vec::new()),
        );
        let involved = InstalledComponent::in_prepare_order(installed, &PrepareAction::PostMove);
        for component in &involved {
            add_prepare_step(plan, component, &component.id, &PrepareAction::PostMove);
        }
        let remove = Task::RemoveCopied {
            from,
            to: to.into(),
        };
        plan.push_labelled(
            "Remove the old folder",
            ComponentStep::task(remove, Vec::new()),
        );
        Ok(involved)
    }
}

fn find<'a>(installed: &'a [InstalledComponent], id: &str) -> Result<&'a InstalledComponent> {
    if let Some(component) = installed.iter().find(|component| component.id == id) {
        return Ok(component);
    }
    let remedy = format!(
        "install it with `forge-tui install component:{}`",
        text::quote(id)
    );
    Err(Error::failed(format!("the component {id} is not installed")).remedy(remedy))
}

/// Returns the preset's value that is `typed`, or that is shown in those words.
fn find_value<'a>(preset: &'a Preset, switch: &PresetKey, typed: &str) -> Result<&'a str> {
    let values = preset.values.iter().map(String::as_str);
    let found = values.clone().find(|value| *value == typed).or_else(|| {
        values
            .clone()
            .find(|value| Preset::display_value(value) == typed)
    });
    found.ok_or_else(|| {
        Error::invalid(format!("`{typed}` is not a value of {switch}"))
            .remedy(text::suggest(typed, values))
    })
}

fn add_menu_entry(plan: &mut Plan, component: &InstalledComponent, key: &str) -> Result<()> {
    let entry = component.require_manifest()?.menu_entry(key)?;
    plan.name = entry.name.clone();
    let task = Task::Command {
        id: component.id.clone(),
        command: entry.command.clone(),
    };
    plan.push_labelled(
        format!("Run {}", entry.command),
        ComponentStep::task(task, vec![entry.command.clone()]),
    );
    Ok(())
}

/// Returns the components whose scripts are run.
fn add_prepare<'a>(
    plan: &mut Plan,
    installed: &'a [InstalledComponent],
    subject: &PrepareSubject,
    action: &PrepareAction,
) -> Result<Vec<&'a InstalledComponent>> {
    if *action == PrepareAction::Reset {
        plan.notes.push(RESET_NOTE.into());
    }
    match subject {
        PrepareSubject::All => {
            plan.name = format!("{action} of every component");
            let involved = InstalledComponent::in_prepare_order(installed, action);
            for component in &involved {
                add_prepare_step(plan, component, &component.id, action);
            }
            Ok(involved)
        }
        PrepareSubject::One(name) => {
            plan.name = format!("{action} of {name}");
            // The oldest dialect's scripts test the name themselves, and may answer to others.
            let shared = installed
                .iter()
                .find(|component| component.has_shared_prepare());
            let component = find(installed, name).or_else(|error| shared.ok_or(error))?;
            add_prepare_step(plan, component, name, action);
            Ok(vec![component])
        }
    }
}

/// The script sees `name` as `$component`.
fn add_prepare_step(
    plan: &mut Plan,
    component: &InstalledComponent,
    name: &str,
    action: &PrepareAction,
) {
    let mut code = Vec::new();
    if component.can_prepare() {
        code.push(format!("the prepare script of {}", component.id));
    } else if *action != PrepareAction::Reset {
        plan.warnings
            .push(format!("{name} has no prepare script, so nothing is run"));
        return;
    }
    let task = Task::Prepare {
        id: component.id.clone(),
        name: name.into(),
        action: action.clone(),
    };
    plan.push_labelled(format!("{name}: {action}"), ComponentStep::task(task, code));
}
