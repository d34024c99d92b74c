//! The settings. Each change is saved at once, so a theme is its own preview.

use toml_edit::Value;

use super::{
    field::Field,
    libraries, machine,
    menu::{Entry, Menu},
    page,
};
use crate::{
    engine::{
        Mirror,
        config::settings::Setting,
        text::{self, detail_rows::DetailRows},
    },
    theme::Role,
    tui::{effect::Effect, state::Change},
};

const CACHE_LIMITS_MB: [u64; 7] = [0, 1000, 2000, 4000, 8000, 16_000, 32_000];
const STALL_SECONDS: [u64; 5] = [10, 30, 60, 120, 300];

pub fn menu() -> Menu {
    Menu::new("Settings", "Saved as you change them", |world| {
        let settings = &world.config.settings;
        let switch = |label, about, setting, is_on: bool| {
            let (role, word) = if is_on {
                (Role::Success, "✓ on")
            } else {
                (Role::Muted, "off")
            };
            Entry::new(label, about, save(setting, (!is_on).into()))
                .stepping_back(save(setting, (!is_on).into()))
                .noted(role, word)
        };
        let themes = &world.config.themes;
        let theme = themes
            .iter()
            .position(|name| *name == world.config.theme.name)
            .unwrap_or(0);
        let count = |count: usize| count.to_string();
        vec![
            stepper("Theme", "Your own go in the themes folder beside the settings file.", Setting::Theme, themes, theme)
                .noted(Role::Accent, format!("← {} →", world.config.theme.name)),
            switch("ASCII only", "For a terminal that draws lines and ticks wrongly or too wide.", Setting::Ascii, settings.ascii),
            switch("Mouse", "Click and scroll. While it is on, hold Shift to select text.", Setting::Mouse, settings.mouse),
            switch("Screen reader", "Shows the cursor on the focus, drops borders, and redraws only when a step changes.", Setting::ScreenReader, settings.screen_reader),
            machine::data_folder("Data folder…", world),
            machine::steam(None, world),
            Entry::new("Libraries", "Where recipes come from.", Effect::push(libraries::menu()))
                .noted(Role::Muted, count(world.config.engine.libraries().len())),
            Entry::new("Mirrors", "Fetch some URLs from elsewhere: a cache on your network, or a copy of a dead link.", Effect::push(mirrors()))
                .noted(Role::Muted, count(settings.mirrors.len())),
            switch("Offline", "Use only the download cache and local files.", Setting::Offline, settings.offline),
            amount("Cache size", "Past this, the downloads used longest ago are dropped.", Setting::CacheLimitMb, &CACHE_LIMITS_MB, settings.cache_limit_mb)
                .noted(Role::Accent, format!("← {} →", text::bytes(world.config.engine.cache_limit()))),
            amount("Patience", "How long a server may send nothing before a download is tried again.", Setting::StallSeconds, &STALL_SECONDS, settings.stall_seconds)
                .noted(Role::Accent, format!("← {} s →", settings.stall_seconds)),
            Entry::new("Clear the cache…", "Downloads are fetched again when they are next needed.", clear_cache())
                .noted(Role::Muted, text::bytes(world.disk.overview.cache_bytes)),
            Entry::new("Delete old installs…", "Delete failed build folders, and the installs kept for rolling back.", free_space()),
        ]
    })
}

pub fn save(setting: Setting, value: Value) -> Effect {
    let saving = Effect::change("Saving", move |tools, _| {
        tools
            .engine
            .settings_file()?
            .save(setting, &value)
            .map(|()| "Saved.".into())
    });
    Effect::from(Change::Unflag(setting)).then(saving)
}

fn stepper(label: &str, about: &str, setting: Setting, values: &[String], current: usize) -> Entry {
    let step = |by: usize| {
        save(
            setting,
            values[(current + by) % values.len()].as_str().into(),
        )
    };
    Entry::new(label, about, step(1)).stepping_back(step(values.len() - 1))
}

fn amount(label: &str, about: &str, setting: Setting, steps: &[u64], now: u64) -> Entry {
    let values: Vec<_> = steps.iter().map(u64::to_string).collect();
    stepper(
        label,
        about,
        setting,
        &values,
        steps.iter().position(|it| *it >= now).unwrap_or(0),
    )
}

fn mirrors() -> Menu {
    let save_all = |mirrors: Vec<Mirror>| {
        save(
            Setting::Mirrors,
            mirrors.iter().map(Mirror::to_string).collect(),
        )
    };
    Menu::new("Mirrors", "FROM=TO", move |world| {
        let field = Field::new("Add a mirror", "FROM=TO", "", move |typed, world| {
            let mirror = typed.parse::<Mirror>().map_err(|error| error.in_full())?;
            Ok(save_all(
                [&world.config.settings.mirrors[..], &[mirror]].concat(),
            ))
        });
        let field =
            field.hint(|_, _| "Any URL that starts with FROM is fetched from TO instead.".into());
        let existing = world.config.settings.mirrors.iter().map(|mirror| {
            let gone = mirror.clone();
            let remove = page::confirm(
                "Remove this mirror?".into(),
                DetailRows::paragraph(mirror.to_string()),
                "Remove",
                move |world| {
                    save_all(
                        world
                            .config
                            .settings
                            .mirrors
                            .iter()
                            .filter(|other| **other != gone)
                            .cloned()
                            .collect(),
                    )
                },
            );
            Entry::new(mirror.to_string(), "Enter offers to remove it.", remove)
        });
        [Entry::new(
            "Add a mirror…",
            "Type it as FROM=TO.",
            Effect::push(field),
        )]
        .into_iter()
        .chain(existing)
        .collect()
    })
}

fn freed(bytes: u64) -> String {
    format!("Freed {}.", text::bytes(bytes))
}

fn clear_cache() -> Effect {
    let detail_rows = DetailRows::paragraph(
        "Installs and saves stay. A repair or an update will download its files again.",
    );
    page::confirm(
        "Clear the download cache?".into(),
        detail_rows,
        "Clear",
        |_| {
            Effect::change("Clearing the cache", |tools, _| {
                tools.engine.empty_cache().map(freed)
            })
        },
    )
}

fn free_space() -> Effect {
    let detail_rows = DetailRows::paragraph(
        "Installs and saves stay, but nothing can be rolled back until its next update.",
    );
    page::confirm(
        "Delete earlier installs and failed builds?".into(),
        detail_rows,
        "Delete",
        |_| {
            Effect::change("Freeing space", |tools, reporter| {
                tools.engine.clean_all(reporter).map(freed)
            })
        },
    )
}
