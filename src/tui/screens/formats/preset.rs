//! A component's preset is a menu entry that steps through its values. Setting one takes a moment
//! and can be undone, so it has no review unless there is something to ask.

use crate::{
    engine::{
        Outcome,
        error::{ErrorKind, Result},
        formats::components::{ComponentCommand, InstalledComponent, Preset},
        plan::Planned,
        progress::Reporter,
        prompt::Prompt,
        text,
    },
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest, TaskContext},
        screens::common::{MenuEntry, show_error},
        state::AppState,
        wizard::Wizard,
    },
};

pub fn preset_entry(
    component: &InstalledComponent,
    preset: &Preset,
    state: &AppState,
) -> MenuEntry {
    let value = match &state.disk.component_settings {
        Some(settings) => settings.preset_state(&component.id, preset),
        None => "?".into(),
    };
    let current = preset.values.iter().position(|other| *other == value);
    let role = if value == preset.off_value() {
        Role::Muted
    } else {
        Role::Success
    };
    MenuEntry::stepper(
        &component.manifest.preset_label(preset),
        &describe(component, preset),
        &preset.values,
        current.unwrap_or(0),
        |new_value| set_preset(component, preset, new_value),
    )
    .with_stepper_note(role, Preset::display_value(&value))
}

fn describe(component: &InstalledComponent, preset: &Preset) -> String {
    let values = preset
        .values
        .iter()
        .map(|value| Preset::display_value(value));
    let values = text::join(values, ", ");
    let mut description = format!("A preset, which changes at once. Its values: {values}.");
    let rivals = text::join(
        component
            .manifest
            .conflicting_presets(preset)
            .map(Preset::display_name),
        " or ",
    );
    if !rivals.is_empty() {
        description += &format!("\nIt cannot be on together with {rivals}.");
    }
    description
}

fn set_preset(component: &InstalledComponent, preset: &Preset, value: &str) -> Effect {
    let label = component.manifest.preset_label(preset);
    let success_message = format!("{label} is now {}.", Preset::display_value(value));
    let command = ComponentCommand::Preset {
        id: component.id.clone(),
        switch: preset.key.clone(),
        value: value.to_owned(),
    };
    Effect::task("Setting the preset", move |context, reporter| {
        run_command(command, success_message, context, reporter)
    })
}

fn run_command(
    command: ComponentCommand,
    success_message: String,
    context: &TaskContext,
    reporter: Reporter,
) -> Result<Effect> {
    let engine = &context.engine;
    let request = context.options.request(command.into());
    let Planned::Ready(plan) = engine.plan(&context.catalog, &request, reporter)? else {
        return Ok(Effect::None);
    };
    if !plan.consents.is_empty() || !plan.blockers.is_empty() {
        return Ok(Wizard::new(&plan.name, request).next_step());
    }
    let (_, outcome) = engine.run(&plan, reporter.cancel, &refuse_to_answer, &|_| {});
    let effect = match &outcome {
        Outcome::Done { .. } => {
            Effect::status(Role::Success, success_message).then(RuntimeRequest::Refresh)
        }
        // A task cannot ask, so the plan runs again as a job, whose screen can.
        Outcome::Failed(failure) if failure.error.kind == ErrorKind::Unanswered => {
            Effect::open_job(engine.detach(&plan)?)
        }
        Outcome::Failed(failure) => show_error(&failure.error),
        Outcome::Cancelled { not_undone } if not_undone.is_empty() => {
            Effect::status(Role::Warning, "The preset was not changed.")
        }
        Outcome::Cancelled { .. } => {
            Effect::status(Role::Warning, format!("{}.", outcome.summary()))
        }
    };
    Ok(effect)
}

fn refuse_to_answer(prompt: &Prompt) -> Result<Option<String>> {
    Err(prompt.unanswered())
}
