//! One installed component: its presets, menu entries, BIOS files and folders.

use super::{
    actions,
    browser::{self, Purpose},
    execution,
    menu::{Entry, Menu},
    page::{self, Page},
    wizard::Wizard,
};
use crate::{
    engine::{
        components,
        error::ErrorKind,
        facts::Facts,
        plan::{Goal, Planned},
        retrodeck::{Installed, Tending},
        run::{Outcome, jobs},
        text,
    },
    theme::Role,
    tui::{
        effect::{Effect, Outside},
        world::World,
    },
};

pub fn menu(id: String, name: &str) -> Menu {
    Menu::new(name, "Presets and tools", move |world| {
        world.disk.catalog.component(&id).map(|it| entries(it, world)).unwrap_or_default()
    })
}

fn entries(component: &Installed, world: &World) -> Vec<Entry> {
    let (id, manifest) = (&component.id, &component.manifest);
    let reviewed = |name: &str, tending| {
        Wizard::named(name, world.options.request(Goal::Tend(tending))).begin()
    };
    let mut rows = Vec::new();
    for preset in &manifest.presets {
        let state = world
            .disk
            .retrodeck
            .as_ref()
            .map_or_else(|| "?".into(), |settings| settings.state(id, preset));
        let (at, count) = (
            preset.values.iter().position(|value| *value == state).unwrap_or(0),
            preset.values.len(),
        );
        let step = |by: usize| {
            set(Tending::Preset {
                id: id.clone(),
                switch: preset.switch.clone(),
                value: preset.values[(at + by) % count].clone(),
            })
        };
        let core =
            preset.switch.core.as_ref().map(|core| {
                manifest.cores.iter().find(|it| it.0 == *core).map_or(core, |it| &it.1)
            });
        let label =
            text::join(core.into_iter().chain([&preset.switch.name.replace('_', " ")]), ": ");
        let about = format!(
            "A preset, changed at once: {}. The first turns it off.",
            preset.values.join(", ")
        );
        let role = if state == preset.off() { Role::Muted } else { Role::Success };
        rows.push(
            Entry::new(label, about, step(1))
                .stepping_back(step(count - 1))
                .noted(role, format!("← {state} →")),
        );
    }
    rows.extend(manifest.menu.iter().map(|entry| {
        let run = reviewed(&entry.name, Tending::Run { id: id.clone(), entry: entry.address() });
        Entry::new(format!("{}…", entry.name), &entry.description, run)
            .noted(Role::Muted, entry.menu.replace('_', " "))
    }));
    rows.extend(
        world
            .disk
            .catalog
            .get(&components::item_id(id))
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
    let prepare = |action: &str| {
        reviewed(
            &format!("{action} of {}", manifest.name),
            Tending::Prepare { id: id.clone(), action: action.into() },
        )
    };
    if component.can_prepare() {
        rows.push(Entry::new(
            "Point it at the folders…",
            "Run this after moving a data folder by hand. Settings and presets stay.",
            prepare("postmove"),
        ));
    }
    rows.push(Entry::new(
        "Reset…",
        "Back to its default settings. The old ones go to the backups folder, and saves stay.",
        prepare("reset"),
    ));
    rows
}

/// A preset takes a moment and can be set back, so it needs no review unless there is something to ask.
fn set(tending: Tending) -> Effect {
    Effect::task("Setting the preset", move |tools, watch| {
        let request = tools.options.request(Goal::Tend(tending));
        let Planned::Ready(plan) = tools.engine.plan(&tools.catalog, &request, watch)? else {
            return Ok(Effect::None);
        };
        if !plan.consents.is_empty() || !plan.blockers.is_empty() {
            return Ok(Wizard::named(&plan.name, request).begin());
        }
        let setup = &tools.engine.setup;
        Ok(
            match jobs::run_here(
                setup,
                &plan,
                watch.cancel,
                &|prompt| Err(prompt.unanswered()),
                &|_| {},
            )
            .1
            {
                Outcome::Failed(failure) if failure.error.kind == ErrorKind::Unanswered => {
                    execution::open(jobs::detach(setup, &plan)?)
                }
                Outcome::Failed(failure) => page::error(&failure.error),
                outcome => Effect::say(Role::Success, format!("{}.", outcome.summary()))
                    .then(Outside::Refresh),
            },
        )
    })
}

fn bios(component: Installed) -> Effect {
    Effect::task("Checking the BIOS files", move |tools, watch| {
        let mut files = tools.engine.bios(&[&component], watch)?;
        files.sort_by_key(|file| std::cmp::Reverse(file.status));
        let mut facts = Facts::default();
        for file in &files {
            let (mark, status) = file.status.shown();
            let about = text::join(
                [&file.description]
                    .into_iter()
                    .chain(&file.required)
                    .filter(|part| !part.is_empty()),
                "; ",
            );
            facts.marked(
                "",
                [(
                    mark,
                    format!("{}: {status}\n{about}\n{}", file.filename, text::path(&file.path)),
                )],
            );
        }
        Ok(Effect::push(
            Page::new(&component.manifest.name, text::count(files.len(), "BIOS file"), facts)
                .closable(),
        ))
    })
}

fn folders() -> Menu {
    Menu::new("Data folders", "Shared by all components", |world| {
        let row = |(name, from): (String, std::path::PathBuf)| {
            let (label, note, options) = (
                name.trim_end_matches("_path").replace("rd_home", "all of them").replace('_', " "),
                text::path(&from),
                world.options.clone(),
            );
            let pick = move |folder: std::path::PathBuf| {
                let own_name = if name == "rd_home_path" {
                    "retrodeck".as_ref()
                } else {
                    from.file_name().unwrap_or_default()
                };
                let to = if folder.ends_with(own_name) { folder } else { folder.join(own_name) };
                Effect::Pop.then(
                    Wizard::named(
                        &format!("the move of {name}"),
                        options.request(Goal::Tend(Tending::Move { name: name.clone(), to })),
                    )
                    .begin(),
                )
            };
            let browse = browser::open(Purpose {
                title: "Where it should go",
                take_folder: "Move it into this folder",
                wants_roms: false,
                pick: Box::new(pick),
            });
            Entry::new(label, format!("{note}\nEnter moves it. The old folder goes only once the copy has been checked."), browse).noted(Role::Muted, note)
        };
        world.disk.retrodeck.iter().flat_map(|settings| settings.paths()).map(row).collect()
    })
}
