//! What can be done with one item, likeliest first.

use std::sync::{Arc, Mutex};

use super::{
    component, computers, execution,
    field::Field,
    instances, machine,
    menu::{Entry, Menu},
    pack,
    page::{self, Page},
    wizard::{self, Wizard},
};
use crate::{
    engine::{
        CleanScope,
        id::ItemId,
        item::{Install, Item, Status},
        launch::{Launch, LaunchOptions},
        plan::{AnswerKey, Goal, Request},
        text::{self, detail_rows::DetailRows},
    },
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest},
        state::{Change, World},
    },
};

pub fn menu(item: &Item) -> Menu {
    let id = item.id.clone();
    Menu::new(&item.name, "Actions", move |world| {
        world
            .disk
            .catalog
            .get(&id)
            .map(|item| entries(item, world))
            .unwrap_or_default()
    })
}

fn entries(item: &Item, world: &World) -> Vec<Entry> {
    let catalog = &world.disk.catalog;
    let profile = catalog.profile(item.id.kind);
    let mut rows = Vec::new();
    rows.extend(world.job_on(&item.id).map(|followed| {
        Entry::new(
            "Show the running job",
            &followed.job.info.title,
            execution::open(followed.job.clone()),
        )
        .closing()
    }));
    rows.extend(install_marked(world));
    let request = |goal| world.options.request(goal);
    match &item.install {
        Some(install) => {
            let entries = &install.entries;
            rows.extend(pack::entry(item, catalog));
            if catalog.as_installed_component(item).is_some() {
                let screen = Effect::push(component::menu(item.id.id.clone(), &item.name));
                rows.push(
                    Entry::new(
                        "Presets and tools",
                        "Its presets, menu entries, BIOS files, data folders and reset.",
                        screen,
                    )
                    .unless(busy(item, world)),
                );
            }
            rows.extend(profile.can_launch.then(|| play(item, None).closing()));
            rows.extend(
                entries
                    .iter()
                    .skip(1)
                    .map(|entry| play(item, Some(entry)).closing()),
            );
            rows.push(self::install(item, world));
            let reconfigure = Wizard::new(
                item,
                Request {
                    grants: world.options.grants(),
                    ..world.disk.catalog.reconfigure_request(item)
                },
            );
            rows.extend(profile.can_reconfigure.then(|| {
                guarded(
                    "Reconfigure",
                    "Answer its questions again, keeping this version and your saves.",
                    reconfigure,
                    item,
                    world,
                )
                .unless(
                    (!world.disk.catalog.can_reconfigure(item))
                        .then_some("Its recipe has changed. Update asks the same questions."),
                )
            }));
            rows.push(Entry::new(
                "Verify",
                "Compare every installed file with the receipt, and offer a repair.",
                verify(item),
            ));
            rows.push(roll_back(item, install, world));
            rows.extend(
                item.can_launch()
                    .then(|| machine::steam(Some(&item.id), world)),
            );
        }
        None => rows.extend(
            [install(item, world)]
                .into_iter()
                .chain(pack::entry(item, catalog)),
        ),
    }
    if catalog.takes(item, &AnswerKey::Computer) {
        rows.push(
            computers::elsewhere(item, world)
                .unless(not_installable(item))
                .unless(busy(item, world)),
        );
        rows.extend(computers::switch(world));
    }
    rows.push(Entry::new(
        "Details",
        "Everything that its library says about it.",
        details(item),
    ));
    rows.push(mark(item, world).closing());
    rows.extend(another_version(item, world));
    if catalog.install_choices(item).has_other_platforms {
        let wizard = Wizard::new(
            item,
            request(Goal::Install {
                items: vec![item.id.clone()],
                ask_platform: true,
            }),
        );
        let about = "Take the Windows or Mac build, to run elsewhere or through Proton.";
        rows.push(
            Entry::new("Install for another system", about, wizard.begin())
                .unless(busy(item, world)),
        );
    }
    if item.has_failed_build {
        let about = "A build that failed left its folder for debugging.";
        rows.push(
            Entry::new("Delete build folder…", about, delete_build(item.id.clone()))
                .unless(busy(item, world)),
        );
    }
    if item.install.is_some() || item.has_leftovers {
        rows.push(uninstall(item, world));
    }
    rows
}

fn roll_back(item: &Item, install: &Install, world: &World) -> Entry {
    let request = world.options.request(Goal::Rollback(item.id.clone()));
    let entry = match &install.shared_target {
        Some(name) => Entry::new(
            "Roll back the instance",
            format!("Undo the last change to {name}, whichever of its mods that was. Worlds stay."),
            Wizard::named(&format!("the instance {name}"), request).begin(),
        ),
        None => Entry::new(
            "Roll back",
            "Go back to the install before this one. Your newest saves stay.",
            Wizard::new(item, request).begin(),
        ),
    };
    let none = "There is no earlier install: one is kept after an update.";
    entry
        .unless((!install.can_roll_back).then_some(none))
        .unless(busy(item, world))
}

fn busy(item: &Item, world: &World) -> Option<&'static str> {
    world.job_on(&item.id).map(|_| "A job is working on it.")
}

fn not_installable(item: &Item) -> Option<String> {
    match item.status() {
        Status::Installed if !item.has_recipe() => {
            Some("No library has a working recipe for it now.".into())
        }
        status => status.reason().map(str::to_owned),
    }
}

fn guarded(label: &str, about: &str, wizard: Wizard, item: &Item, world: &World) -> Entry {
    if world.disk.catalog.lacks_instance_for(item) {
        let about =
            "A mod goes into a Minecraft instance, and there is none yet. This makes one first.";
        return Entry::new(label, about, instances::create(world, Some(wizard)))
            .unless(not_installable(item));
    }
    Entry::new(label, about, wizard.begin())
        .unless(not_installable(item))
        .unless(busy(item, world))
}

pub fn install(item: &Item, world: &World) -> Entry {
    let wizard = Wizard::new(
        item,
        Request {
            grants: world.options.grants(),
            ..world.disk.catalog.update_request(item)
        },
    );
    if item.install.is_none() {
        return guarded(
            "Install",
            "Answer its questions and review the plan. Nothing changes before that.",
            wizard,
            item,
            world,
        );
    }
    let entry = guarded(
        "Update",
        "Install it again, in any version its recipe offers. Your saves are kept.",
        wizard,
        item,
        world,
    );
    if item.has_update {
        entry.noted(Role::Warning, "↑ update")
    } else {
        entry.noted(Role::Muted, "up to date")
    }
}

fn another_version(item: &Item, world: &World) -> Option<Entry> {
    let versions = world.disk.catalog.install_choices(item).versions?;
    let wizard = Wizard::new(
        item,
        Request {
            grants: world.options.grants(),
            ..world.disk.catalog.update_request(item)
        },
    );
    let begin = move |version: &str| {
        let mut wizard = wizard.clone();
        wizard.request.answers.set(AnswerKey::Version, version);
        wizard.begin()
    };
    let installed = item
        .install
        .as_ref()
        .and_then(|install| install.version.clone());
    let screen = match versions.is_empty() {
        true => Effect::push(Field::new(
            &item.name,
            "Version or tag",
            "",
            move |typed, _| {
                if typed.is_empty() {
                    Err("Type one, or go back.".into())
                } else {
                    Ok(begin(typed))
                }
            },
        )),
        false => Effect::push(Menu::new(&item.name, "Version", move |_| {
            let row = |version: &String| {
                let note = if installed.as_ref() == Some(version) {
                    "✓ installed"
                } else {
                    ""
                };
                Entry::new(version, "", begin(version)).noted(Role::Success, note)
            };
            versions.iter().map(row).collect()
        })),
    };
    let about = "Take another than the one that its recipe proposes.";
    Some(Entry::new("Choose a version…", about, screen).unless(busy(item, world)))
}

fn install_marked(world: &World) -> Option<Entry> {
    let items = world
        .marked
        .iter()
        .filter_map(|id| world.disk.catalog.get(id).ok());
    let groups = world.disk.catalog.group_by_target(items.cloned());
    let wizard = |group: &Vec<Item>| {
        let goal = Goal::Install {
            items: group.iter().map(|item| item.id.clone()).collect(),
            ask_platform: false,
        };
        Wizard::named(
            &text::join(group.iter().map(|item| &item.name), ", "),
            world.options.request(goal),
        )
    };
    let (wizards, label) = (
        groups.iter().map(wizard).collect(),
        format!("Install the {} marked", world.marked.len()),
    );
    Some(Entry::new(
        label,
        "Each asks its questions in turn, and runs as a job of its own.",
        wizard::in_turn(wizards)?,
    ))
}

pub fn mark(item: &Item, world: &World) -> Entry {
    let is_marked = world.marked.contains(&item.id);
    Entry::new(
        if is_marked { "Unmark" } else { "Mark" },
        "Mark several items to install them together.",
        Change::Mark(item.id.clone(), !is_marked),
    )
    .unless(not_installable(item).filter(|_| !is_marked))
}

pub fn play(item: &Item, title: Option<&str>) -> Entry {
    let label = title.map_or("Play".into(), |title| format!("Play: {title}"));
    Entry::new(
        label,
        "It takes over this terminal, and forge-tui comes back when it ends.",
        launch(item.id.clone(), title.map(str::to_owned)),
    )
    .unless(item.install.is_none().then_some("It is not installed."))
    .unless((!item.can_launch()).then_some("Its recipe defines nothing to launch."))
}

pub fn launch(id: ItemId, title: Option<String>) -> Effect {
    launch_as(id, title, false)
}

fn launch_as(id: ItemId, title: Option<String>, here: bool) -> Effect {
    Effect::task("Getting ready to play", move |tools, reporter| {
        // A job may have only just installed it.
        let catalog = tools.engine.scan(reporter)?;
        let item = catalog.get(&id)?;
        let launch = tools.engine.launch(
            &catalog,
            item,
            LaunchOptions {
                entry: title.as_deref(),
                args: &[],
                here,
            },
            reporter,
        )?;
        Ok(if launch.lacks_shortcut {
            machine::offer_shortcut(id.clone(), move || {
                launch_as(id.clone(), title.clone(), true)
            })
        } else {
            start(launch)
        })
    })
}

/// Hands the terminal over, first asking about any terms that it has.
pub fn start(launch: Launch) -> Effect {
    let Some(terms) = launch.terms.clone() else {
        return RuntimeRequest::Play(launch.into()).into();
    };
    let launch = Arc::new(Mutex::new(Some(launch)));
    let go = move |launch: &Mutex<Option<Launch>>| {
        launch
            .lock()
            .ok()
            .and_then(|mut it| it.take())
            .map_or(Effect::None, |it| RuntimeRequest::Play(it.into()).into())
    };
    let (without, page) = (
        launch.clone(),
        Page::new(terms.question, "", DetailRows::paragraph(terms.statement)),
    );
    let page = page
        .button("Back", |_| Effect::Pop)
        .button("I agree", move |_| {
            let (terms, launch) = (terms.clone(), launch.clone());
            Effect::Pop.then(Effect::task("Saving", move |_, _| {
                terms.accept().map(|()| go(&launch))
            }))
        });
    Effect::push(page.button("Start without agreeing", move |_| {
        Effect::Pop.then(go(&without))
    }))
}

pub fn uninstall(item: &Item, world: &World) -> Entry {
    let wizard = |purge| {
        Wizard::new(
            item,
            world.options.request(Goal::Uninstall {
                item: item.id.clone(),
                purge,
            }),
        )
    };
    let entry = match item.has_leftovers {
        true => Entry::new(
            "Delete what it left…",
            "It is uninstalled, but your own files, such as saves, are still there.",
            wizard(true).begin(),
        ),
        false => Entry::new(
            "Uninstall…",
            "Remove what was installed. Saves stay unless you say otherwise.",
            wizard(false).begin(),
        )
        .unless(item.install.is_none().then_some("It is not installed.")),
    };
    entry.unless(busy(item, world))
}

fn details(item: &Item) -> Effect {
    let item = item.clone();
    Effect::task("Reading the details", move |tools, reporter| {
        let detail_rows = tools.engine.details(&tools.catalog, &item, reporter)?.rows;
        Ok(Effect::push(
            Page::new(&item.name, "Details", detail_rows).closable(),
        ))
    })
}

fn verify(item: &Item) -> Effect {
    let item = item.clone();
    Effect::task(
        format!("Verifying {}", item.name),
        move |tools, reporter| {
            let verdict = tools.engine.verify(&tools.catalog, &item, reporter)?;
            let mut detail_rows = verdict.detail_rows();
            if verdict.is_sound() {
                return Ok(Effect::push(
                    Page::new(format!("✓ {} is sound", item.name), "Verify", detail_rows)
                        .marked(Role::Success)
                        .closable(),
                ));
            }
            detail_rows.line(
                "Repair",
                "builds it again; an altered file is kept beside the new one as NAME.old",
            );
            let repair = Wizard::new(&item, tools.options.request(Goal::Repair(item.id.clone())));
            let page = Page::new(
                format!("✗ {} differs from its receipt", item.name),
                "Verify",
                detail_rows,
            )
            .marked(Role::Error);
            Ok(Effect::push(
                page.closable()
                    .button("Repair…", move |_| repair.clone().begin()),
            ))
        },
    )
}

pub fn delete_build(id: ItemId) -> Effect {
    let detail_rows = DetailRows::paragraph(
        "It holds only what the failed build made. Installs, saves and downloads stay.",
    );
    page::confirm(
        "Delete the build folder?".into(),
        detail_rows,
        "Delete",
        move |_| {
            let id = id.clone();
            Effect::change("Deleting the build folder", move |tools, _| {
                let freed = tools.engine.clean(
                    &tools.catalog,
                    tools.catalog.get(&id)?,
                    CleanScope::FailedBuild,
                )?;
                Ok(format!("Freed {}.", text::bytes(freed)))
            })
        },
    )
}
