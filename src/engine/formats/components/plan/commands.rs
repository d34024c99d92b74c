//! Plans for installed components: presets, prepare actions, menu entries and moving a data folder.

use super::planner::Planner;
use crate::engine::{
    error::{Error, Result},
    formats::components::{
        installed::{self, ComponentCommand, ComponentSettings, InstalledComponent, Task},
        recipe::preset_spec::{Preset, PresetKey},
    },
    plan::{Action, Commit, Consent, Plan, Step},
    store::receipt::Grants,
    text,
};

impl Planner<'_> {
    pub fn tend(
        &self,
        tending: &ComponentCommand,
        installed: &[InstalledComponent],
    ) -> Result<Plan> {
        let find = |id: &str| {
            installed.iter().find(|it| it.id == id).ok_or_else(|| {
                Error::failed(format!("the component {id} is not installed")).remedy(format!(
                    "install it with `forge-tui install component:{}`",
                    text::quote(id)
                ))
            })
        };
        let mut plan = Plan::new(self.request, "", installed::shared_target());
        plan.writes = Some(installed::folder(&self.setup.data_dir));
        let mut involved = Vec::new();
        match tending {
            ComponentCommand::Preset { id, switch, value } => {
                involved.push(find(id)?);
                self.preset(&mut plan, find(id)?, switch, value)?;
            }
            ComponentCommand::Run { id, entry } => {
                let entry = find(id)?.manifest.entry(entry)?;
                involved.push(find(id)?);
                plan.name = entry.name.clone();
                plan.code.push(entry.command.clone());
                push(
                    &mut plan,
                    format!("Run {}", entry.command),
                    Task::Command {
                        id: id.clone(),
                        command: entry.command.clone(),
                    },
                );
            }
            ComponentCommand::Prepare { id, action } => {
                involved = match find(id) {
                    _ if id == "all" => InstalledComponent::in_order(installed, action),
                    Ok(component) => vec![component],
                    // The older dialect's scripts test the name themselves, and may answer to others.
                    Err(error) => {
                        vec![
                            installed
                                .iter()
                                .find(|it| it.has_shared_prepare())
                                .ok_or(error)?,
                        ]
                    }
                };
                plan.name = format!(
                    "{action} of {}",
                    if id == "all" { "every component" } else { id }
                );
                prepare(
                    &mut plan,
                    &involved,
                    action,
                    Some(id).filter(|id| *id != "all"),
                );
                plan.notes.extend((action == "reset").then(|| "its settings and presets go back to their defaults; the old files go to the backups folder, and saves stay".into()));
            }
            ComponentCommand::Move { name, to } => {
                let from = ComponentSettings::load(self.setup)?.movable(name, to)?;
                involved = InstalledComponent::in_order(installed, "postmove");
                plan.name = format!("the move of {name}");
                plan.writes = Some(to.clone());
                plan.changes.push(format!(
                    "Move {} to {}; the old folder goes once the copy is checked",
                    text::path(&from),
                    text::path(to)
                ));
                push(
                    &mut plan,
                    format!("Copy {} and check the copy", text::path(&from)),
                    Task::CopyFolder {
                        name: name.clone(),
                        to: to.clone(),
                    },
                );
                prepare(&mut plan, &involved, "postmove", None);
                push(
                    &mut plan,
                    "Remove the old folder".into(),
                    Task::RemoveCopied {
                        from,
                        to: to.clone(),
                    },
                );
            }
        }
        plan.steps.push(Step {
            label: "Save the settings".into(),
            action: Action::Commit(Commit::Shared),
        });
        let tools = (!plan.code.is_empty()).then_some("bash");
        self.require(&mut plan, tools);
        let all =
            |given: fn(&Grants) -> bool| involved.iter().all(|component| given(&component.grants));
        plan.ask_for_code(
            Grants {
                code: all(|it| it.code),
                no_sandbox: all(|it| it.no_sandbox),
                ..Grants::default()
            },
            self.reporter.cancel,
        );
        // What the user starts by hand may download firmware and the like.
        plan.grants.network |=
            !self.setup.network.offline && !matches!(tending, ComponentCommand::Preset { .. });
        Ok(plan)
    }

    fn preset(
        &self,
        plan: &mut Plan,
        component: &InstalledComponent,
        switch: &PresetKey,
        value: &str,
    ) -> Result<()> {
        let (manifest, settings) = (&component.manifest, ComponentSettings::load(self.setup)?);
        let preset = manifest.preset(switch)?;
        let is_meant = |known: &&String| Preset::value_in_words(known) == value;
        let exact = preset.values.iter().find(|known| *known == value);
        let Some(value) = exact.or(preset.values.iter().find(is_meant)) else {
            return Err(
                Error::invalid(format!("`{value}` is not a value of {switch}")).remedy(
                    text::suggest(value, preset.values.iter().map(String::as_str)),
                ),
            );
        };
        let rivals = manifest.rivals(preset).filter(|rival| {
            value != preset.off() && settings.state(&component.id, rival) != rival.off()
        });
        let mut changes: Vec<_> = rivals
            .map(|rival| (rival.switch.clone(), rival.off().to_owned()))
            .collect();
        let others: Vec<_> = changes
            .iter()
            .map(|(rival, _)| {
                format!("Turn off {rival}, which cannot be on together with {switch}")
            })
            .collect();
        plan.consents.extend(
            (!others.is_empty() && !plan.grants.extras)
                .then(|| Consent::ChangeOthers(others.clone())),
        );
        plan.changes = others;
        changes.push((switch.clone(), value.into()));
        plan.name = format!("{switch} of {}", component.manifest.name);
        plan.code.extend(component.functions().map(|_| {
            format!(
                "the functions file of {}, to read its variables",
                component.id
            )
        }));
        let has_commands = manifest
            .rivals(preset)
            .chain([preset])
            .any(|it| it.runs_commands());
        plan.code
            .extend(has_commands.then(|| format!("the commands of the preset {switch}")));
        push(
            plan,
            format!("Set {switch} to {}", Preset::value_in_words(value)),
            Task::Presets {
                id: component.id.clone(),
                changes,
            },
        );
        Ok(())
    }
}

fn push(plan: &mut Plan, label: String, task: Task) {
    plan.steps.push(Step {
        label,
        action: Action::RetroDeck(task),
    });
}

/// `typed` is the name that the scripts are to see, if not each component's own.
fn prepare(
    plan: &mut Plan,
    components: &[&InstalledComponent],
    action: &str,
    typed: Option<&String>,
) {
    for component in components {
        let name = typed.unwrap_or(&component.id).clone();
        plan.code.extend(
            component
                .can_prepare()
                .then(|| format!("the prepare script of {}", component.id)),
        );
        plan.warnings.extend(
            (!component.can_prepare() && action != "reset")
                .then(|| format!("{name} has no prepare script, so nothing is run")),
        );
        if component.can_prepare() || action == "reset" {
            push(
                plan,
                format!("{name}: {action}"),
                Task::Prepare {
                    id: component.id.clone(),
                    name,
                    action: action.into(),
                },
            );
        }
    }
}
