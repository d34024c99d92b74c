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
        retrodeck::{BiosStatus, Installed, Manifest, Preset, Tending},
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
    let mut rows: Vec<_> =
        manifest.presets.iter().map(|preset| preset_row(component, preset, world)).collect();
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
            "Relink its folders…",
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

fn preset_row(component: &Installed, preset: &Preset, world: &World) -> Entry {
    let (id, values) = (&component.id, &preset.values);
    let settings = world.disk.retrodeck.as_ref();
    let state = settings.map_or_else(|| "?".into(), |settings| settings.state(id, preset));
    let label = label(&component.manifest, preset);
    let at = values.iter().position(|value| *value == state).unwrap_or(0);
    let step = |by: usize| {
        let (switch, value) = (preset.switch.clone(), values[(at + by) % values.len()].clone());
        let done = format!("{label} is now {}.", in_words(&value));
        set(Tending::Preset { id: id.clone(), switch, value }, done)
    };
    let choices = text::join(values.iter().map(|value| in_words(value)), ", ");
    let mut about = format!("A preset, which changes at once. Its values: {choices}.");
    let rivals = text::join(component.manifest.rivals(preset).map(words_of), " or ");
    if !rivals.is_empty() {
        about += &format!("\nIt cannot be on together with {rivals}.");
    }
    let role = if state == preset.off() { Role::Muted } else { Role::Success };
    Entry::new(&label, about, step(1))
        .stepping_back(step(values.len() - 1))
        .noted(role, format!("← {} →", in_words(&state)))
}

fn in_words(value: &str) -> &str {
    match value {
        "false" => "off",
        "true" => "on",
        other => other,
    }
}

fn words_of(preset: &Preset) -> String {
    preset.switch.name.replace("cheevos", "RetroAchievements").replace('_', " ")
}

/// Two cores may have one name, and are then told apart by their ids.
fn label(manifest: &Manifest, preset: &Preset) -> String {
    let words = words_of(preset);
    let Some(core) = &preset.switch.core else {
        let mut letters = words.chars();
        return letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    };
    let name = manifest.cores.iter().find(|it| it.0 == *core).map_or(core, |it| &it.1);
    match manifest.cores.iter().filter(|it| it.1 == *name).count() {
        0 | 1 => format!("{name}: {words}"),
        _ => format!("{name} ({core}): {words}"),
    }
}

/// A preset takes a moment and can be set back, so it needs no review unless there is something to ask.
fn set(tending: Tending, done: String) -> Effect {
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
                Outcome::Cancelled => Effect::say(Role::Warning, "The preset was not changed."),
                _ => Effect::say(Role::Success, done).then(Outside::Refresh),
            },
        )
    })
}

fn bios(component: Installed) -> Effect {
    Effect::task("Checking the BIOS files", move |tools, watch| {
        let mut files = tools.engine.bios(&[&component], watch)?;
        // A list may have hundreds of missing files, which must not bury the few that are there.
        files.sort_by_key(|file| (file.status == BiosStatus::Missing, file.status));
        let count = |status| files.iter().filter(|file| file.status == status).count();
        let (missing, wrong) = (count(BiosStatus::Missing), count(BiosStatus::Wrong));
        let found = files.len() - missing - wrong;
        let heading = format!("BIOS files: {found} found, {wrong} wrong, {missing} missing");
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
        Ok(Effect::push(Page::new(&component.manifest.name, heading, facts).closable()))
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
