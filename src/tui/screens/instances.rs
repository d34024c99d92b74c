//! Minecraft instances: the list, one instance, making one, and finding mods on Modrinth.

use super::{
    actions,
    browser::{self, Wanted},
    field::Field,
    menu::{Entry, Menu},
    page::Page,
    settings,
    wizard::Wizard,
};
use crate::{
    engine::{
        config::settings::Setting,
        formats::mods::{Instance, InstanceCommand, InstanceSpec, LauncherChoice, SearchHit, Side},
        plan::Goal,
        text,
    },
    theme::Role,
    tui::{
        effect::Effect,
        state::{Change, World},
    },
};

const MOST_HITS: usize = 200;

fn is_current(instance: &Instance, world: &World) -> bool {
    world.config.engine.chosen_instance() == Some(&instance.name)
}

pub fn menu() -> Menu {
    Menu::new("Instances", "Mods go into the current one", |world| {
        let instances = &world.disk.catalog.instances();
        let listed = instances.iter().map(|instance| {
            let mods = text::join(instance.mods.iter().map(|it| &it.name), ", ");
            let about = format!(
                "{}. {}",
                instance.describe(),
                if mods.is_empty() {
                    "No mods yet."
                } else {
                    &mods
                }
            );
            let current = if is_current(instance, world) {
                "✓ current, "
            } else {
                ""
            };
            Entry::new(
                &instance.name,
                about,
                Effect::push(one(instance.name.clone())),
            )
            .noted(
                Role::Muted,
                format!("{current}{}", text::count(instance.mods.len(), "mod")),
            )
        });
        let more = [
            Entry::new(
                "Create an instance…",
                "A client for a launcher to play, or a server.",
                create(world, None),
            ),
            Entry::new(
                "Search Modrinth…",
                "Find mods that fit the current instance.",
                search(),
            )
            .unless(instances.is_empty().then_some("Create an instance first.")),
        ];
        listed.chain(more).collect()
    })
}

fn one(name: String) -> Menu {
    Menu::new(name.clone(), "Instance", move |world| {
        let Ok(instance) = world.disk.catalog.instance(Some(&name)) else {
            return Vec::new();
        };
        let wizard = |goal| {
            Wizard::named(&format!("the instance {name}"), world.options.request(goal)).begin()
        };
        let (shown, played) = (instance.clone(), instance.clone());
        let details = Effect::task("Reading the instance", move |tools, _| {
            Ok(Effect::push(
                Page::new(
                    &shown.name,
                    "Instance",
                    shown.detail_rows(tools.engine.data_dir())?,
                )
                .closable(),
            ))
        });
        let play = Effect::task("Getting ready to play", move |tools, reporter| {
            tools
                .engine
                .launch_instance(&played, &[], reporter)
                .map(actions::start)
        });
        vec![
            Entry::new(
                "Play",
                "A server runs in this terminal; a client opens in its launcher.",
                play,
            ),
            Entry::new(
                "Mods and details",
                "Its mods with their forks, its folder and its classpath.",
                details,
            ),
            Entry::new(
                "Make it the current one",
                "The Mods tab and the commands then show and change this one.",
                settings::save(Setting::Instance, name.as_str().into()),
            )
            .closing()
            .noted(
                Role::Success,
                if is_current(instance, world) {
                    "✓ current"
                } else {
                    ""
                },
            ),
            Entry::new(
                "Update its mods",
                "Look for newer versions in the libraries and on Modrinth.",
                wizard(Goal::from(InstanceCommand::Update(name.clone()))),
            ),
            Entry::new(
                "Remove…",
                "Its worlds stay unless you say otherwise.",
                wizard(Goal::from(InstanceCommand::Remove {
                    name: name.clone(),
                    purge: false,
                })),
            ),
        ]
    })
}

/// `sequel` is the install that is waiting for an instance.
pub fn create(world: &World, sequel: Option<Wizard>) -> Effect {
    let catalog = &world.disk.catalog;
    let draft = catalog.propose_instance(world.disk.launcher);
    let heading = match sequel {
        Some(_) => "A mod needs one to go in. Change what you like, then continue",
        None => "Change what you like, then continue",
    };
    let menu = Menu::new("Create an instance", heading, move |world| {
        form(world, sequel.clone())
    });
    Effect::from(Change::Draft(draft)).then(Effect::push(menu))
}

fn form(world: &World, sequel: Option<Wizard>) -> Vec<Entry> {
    let Some(draft) = world.draft.clone() else {
        return Vec::new();
    };
    let typed = |label: &'static str,
                 about: &str,
                 shown: &str,
                 value: &str,
                 set: fn(&mut InstanceSpec, String)| {
        let draft = draft.clone();
        let field = Field::new("Create an instance", label, value, move |typed, _| {
            let mut draft = draft.clone();
            set(&mut draft, typed.into());
            Ok(Change::Draft(draft).into())
        });
        Entry::new(label, about, Effect::push(field)).noted(Role::Accent, shown)
    };
    let stepped = |label: &str, about: &str, choices: Vec<(&str, InstanceSpec)>| {
        let now = choices
            .iter()
            .position(|choice| choice.1 == draft)
            .unwrap_or(0);
        let step =
            |by: usize| Effect::from(Change::Draft(choices[(now + by) % choices.len()].1.clone()));
        Entry::new(label, about, step(1))
            .stepping_back(step(choices.len() - 1))
            .noted(Role::Accent, format!("← {} →", choices[now].0))
    };
    let with_launcher = |launcher| InstanceSpec {
        side: Side::Client,
        launcher,
        ..draft.clone()
    };
    let kinds = vec![
        ("client, no launcher", with_launcher(None)),
        (
            "client for Prism Launcher",
            with_launcher(Some(LauncherChoice::Prism)),
        ),
        (
            "client for the official launcher",
            with_launcher(Some(LauncherChoice::Official)),
        ),
        (
            "server",
            InstanceSpec {
                side: Side::Server,
                launcher: None,
                ..draft.clone()
            },
        ),
    ];
    let loaders = [None]
        .into_iter()
        .chain(InstanceSpec::LOADERS.map(Some))
        .map(|it| {
            (
                it.unwrap_or("none"),
                InstanceSpec {
                    loader: it.map(str::to_owned),
                    ..draft.clone()
                },
            )
        });
    let base = draft.clone();
    let folder = browser::open(
        "The game folder",
        Wanted::Folder("Use this folder"),
        move |folder| {
            Effect::Pop.then(Change::Draft(InstanceSpec {
                game_dir: Some(folder),
                ..base.clone()
            }))
        },
    );
    let java = draft.java.as_deref().unwrap_or_default();
    let goal = Goal::from(InstanceCommand::Create(draft.clone().into()));
    let mut wizard = Wizard::named(
        &format!("the instance {}", draft.name),
        world.options.request(goal),
    );
    wizard.sequel = sequel.map(Box::new);
    vec![
        Entry::new(
            "Continue",
            "Review what will be downloaded and written.",
            Effect::from(Change::Instance(draft.name.clone())).then(wizard.begin()),
        ),
        typed(
            "Name",
            "What you and your launcher call it.",
            &draft.name,
            &draft.name,
            |it, name| it.name = name,
        ),
        typed(
            "Minecraft",
            "A version such as 1.20.4, `latest`, or the path of a version file.",
            &draft.minecraft,
            &draft.minecraft,
            |it, name| it.minecraft = InstanceSpec::version_or_file(&name),
        ),
        stepped(
            "Kind",
            "A client is played through a launcher. A server runs here, with Java.",
            kinds,
        ),
        stepped(
            "Loader",
            "Most of today's mods need one.",
            loaders.collect(),
        ),
        typed(
            "Java",
            "Only if it will run on another Java than its version asks for.",
            if java.is_empty() {
                "the version's own"
            } else {
                java
            },
            java,
            |it, java| {
                it.java = Some(java).filter(|java| !java.is_empty());
            },
        ),
        Entry::new(
            "Game folder",
            "Holds mods/ and the worlds. Pick one to take over a game that you have.",
            folder,
        )
        .noted(
            Role::Accent,
            draft
                .game_dir
                .as_deref()
                .map_or("a new one".into(), text::path),
        ),
    ]
}

fn search() -> Effect {
    Effect::push(Field::new("Search Modrinth", "Words", "", |typed, _| {
        let words = typed.to_owned();
        Ok(Effect::task(
            "Searching Modrinth",
            move |tools, reporter| {
                let hits =
                    tools
                        .engine
                        .search_modrinth(&tools.catalog, &words, MOST_HITS, reporter)?;
                Ok(if hits.is_empty() {
                    Effect::say(
                        Role::Warning,
                        format!("Nothing on Modrinth matches {words}."),
                    )
                } else {
                    Effect::push(results(&words, hits))
                })
            },
        ))
    }))
}

fn results(words: &str, hits: Vec<SearchHit>) -> Menu {
    Menu::new(
        format!("Modrinth: {words}"),
        "Enter installs",
        move |world| {
            let entry = |hit: &SearchHit| {
                let entry = Entry::new(
                    &hit.title,
                    &hit.description,
                    Wizard::named(&hit.title, world.options.request(Goal::install(hit.item())))
                        .begin(),
                );
                match world.disk.catalog.get(&hit.item()) {
                    Ok(_) => entry.noted(Role::Success, "✓ installed"),
                    Err(_) => entry.noted(Role::Muted, format!("{} downloads", hit.downloads)),
                }
            };
            hits.iter().map(entry).collect()
        },
    )
}
