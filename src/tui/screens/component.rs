//! One installed component: its presets, menu entries, BIOS files and folders.

use super::{
    actions,
    browser::{self, Wanted},
    execution,
    menu::{Entry, Menu},
    page::{self, Page},
    wizard::Wizard,
};
use crate::{
    engine::{
        Outcome,
        error::ErrorKind,
        formats::components::{
            BiosStatus, ComponentCommand, DataFolder, InstalledComponent, PrepareAction,
            PrepareSubject, Preset,
        },
        plan::{Goal, Planned},
        prompt::Prompt,
        text::{self, detail_rows::DetailRows},
    },
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest},
        state::World,
    },
};

pub fn menu(id: String, name: &str) -> Menu {
    Menu::new(name, "Presets and tools", move |world| {
        world
            .disk
            .catalog
            .component(&id)
            .map(|it| entries(it, world))
            .unwrap_or_default()
    })
}

fn entries(component: &InstalledComponent, world: &World) -> Vec<Entry> {
    let (id, manifest) = (&component.id, &component.manifest);
    let reviewed = |name: &str, command| {
        Wizard::named(name, world.options.request(Goal::from(command))).begin()
    };
    let mut rows: Vec<_> = manifest
        .presets
        .iter()
        .map(|preset| preset_row(component, preset, world))
        .collect();
    rows.extend(manifest.menu.iter().map(|entry| {
        let run = reviewed(
            &entry.name,
            ComponentCommand::Run {
                id: id.clone(),
                entry: entry.address(),
            },
        );
        Entry::new(format!("{}…", entry.name), &entry.description, run)
            .noted(Role::Muted, entry.menu.replace('_', " "))
    }));
    rows.extend(
        world
            .disk
            .catalog
            .get(&component.item_id())
            .ok()
            .filter(|_| component.can_launch())
            .map(|item| actions::play(item, None)),
    );
    rows.extend((!manifest.bios.is_empty()).then(|| {
        Entry::new(
            "BIOS files",
            "Which are good, wrong or missing, and where they belong.",
            bios(component.clone()),
        )
    }));
    rows.push(Entry::new(
        "Data folders",
        "Where saves, BIOS files and ROMs are kept. Each can move, to a card for instance.",
        Effect::push(folders()),
    ));
    let prepare = |action: PrepareAction| {
        reviewed(
            &format!("{action} of {}", manifest.name),
            ComponentCommand::Prepare {
                subject: PrepareSubject::One(id.clone()),
                action,
            },
        )
    };
    if component.can_prepare() {
        rows.push(Entry::new(
            "Relink its folders…",
            "Run this after moving a data folder by hand. Settings and presets stay.",
            prepare(PrepareAction::PostMove),
        ));
    }
    rows.push(Entry::new(
        "Reset…",
        "Back to its default settings. The old ones go to the backups folder, and saves stay.",
        prepare(PrepareAction::Reset),
    ));
    rows
}

fn preset_row(component: &InstalledComponent, preset: &Preset, world: &World) -> Entry {
    let (id, values) = (&component.id, &preset.values);
    let settings = world.disk.retrodeck.as_ref();
    let state = settings.map_or_else(|| "?".into(), |settings| settings.state(id, preset));
    let label = component.manifest.label(preset);
    let at = values.iter().position(|value| *value == state).unwrap_or(0);
    let step = |by: usize| {
        let (switch, value) = (preset.key.clone(), values[(at + by) % values.len()].clone());
        let done = format!("{label} is now {}.", Preset::value_in_words(&value));
        set(
            ComponentCommand::Preset {
                id: id.clone(),
                switch,
                value,
            },
            done,
        )
    };
    let choices = text::join(
        values.iter().map(|value| Preset::value_in_words(value)),
        ", ",
    );
    let mut about = format!("A preset, which changes at once. Its values: {choices}.");
    let rivals = text::join(component.manifest.rivals(preset).map(Preset::words), " or ");
    if !rivals.is_empty() {
        about += &format!("\nIt cannot be on together with {rivals}.");
    }
    let role = if state == preset.off() {
        Role::Muted
    } else {
        Role::Success
    };
    Entry::new(&label, about, step(1))
        .stepping_back(step(values.len() - 1))
        .noted(role, format!("← {} →", Preset::value_in_words(&state)))
}

/// A preset takes a moment and can be set back, so it needs no review unless there is something to ask.
fn set(command: ComponentCommand, done: String) -> Effect {
    Effect::task("Setting the preset", move |tools, reporter| {
        let request = tools.options.request(Goal::from(command));
        let Planned::Ready(plan) = tools.engine.plan(&tools.catalog, &request, reporter)? else {
            return Ok(Effect::None);
        };
        if !plan.consents.is_empty() || !plan.blockers.is_empty() {
            return Ok(Wizard::named(&plan.name, request).begin());
        }
        let nobody = |prompt: &Prompt| Err(prompt.unanswered());
        Ok(
            match tools.engine.run(&plan, reporter.cancel, &nobody, &|_| {}).1 {
                Outcome::Failed(failure) if failure.error.kind == ErrorKind::Unanswered => {
                    execution::open(tools.engine.detach(&plan)?)
                }
                Outcome::Failed(failure) => page::error(&failure.error),
                Outcome::Cancelled { not_undone } if not_undone.is_empty() => {
                    Effect::say(Role::Warning, "The preset was not changed.")
                }
                cancelled @ Outcome::Cancelled { .. } => {
                    Effect::say(Role::Warning, format!("{}.", cancelled.summary()))
                }
                Outcome::Done { .. } => {
                    Effect::say(Role::Success, done).then(RuntimeRequest::Refresh)
                }
            },
        )
    })
}

fn bios(component: InstalledComponent) -> Effect {
    Effect::task("Checking the BIOS files", move |tools, reporter| {
        let mut files = tools.engine.bios(&[&component], reporter)?;
        // A list may have hundreds of missing files, which must not bury the few that are there.
        files.sort_by_key(|file| (file.status == BiosStatus::Missing, file.status));
        let count = |status| files.iter().filter(|file| file.status == status).count();
        let (missing, wrong) = (count(BiosStatus::Missing), count(BiosStatus::Wrong));
        let found = files.len() - missing - wrong;
        let heading = format!("BIOS files: {found} found, {wrong} wrong, {missing} missing");
        let mut detail_rows = DetailRows::default();
        for file in &files {
            let (mark, status) = file.status.shown();
            let about = file.about();
            detail_rows.marked(
                "",
                [(
                    mark,
                    format!(
                        "{}: {status}\n{about}\n{}",
                        file.filename,
                        text::path(&file.path)
                    ),
                )],
            );
        }
        Ok(Effect::push(
            Page::new(&component.manifest.name, heading, detail_rows).closable(),
        ))
    })
}

fn folders() -> Menu {
    Menu::new("Data folders", "Shared by all components", |world| {
        let row = |folder: DataFolder| {
            let (label, note, options) = (
                folder.label(),
                text::path(&folder.path),
                world.options.clone(),
            );
            let pick = move |parent| {
                let command = ComponentCommand::Move {
                    name: folder.name.clone(),
                    to: folder.place_in(parent),
                };
                let name = format!("the move of {}", folder.name);
                Effect::Pop.then(Wizard::named(&name, options.request(Goal::from(command))).begin())
            };
            let browse = browser::open(
                "Where it should go",
                Wanted::Folder("Move it into this folder"),
                pick,
            );
            let how = "Enter moves it. The old folder goes only once the copy has been checked.";
            Entry::new(label, format!("{note}\n{how}"), browse).noted(Role::Muted, note)
        };
        world
            .disk
            .retrodeck
            .iter()
            .flat_map(|settings| settings.data_folders())
            .map(row)
            .collect()
    })
}
