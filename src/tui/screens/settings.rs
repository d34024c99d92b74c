//! This is the menu of settings. Each change is saved at once, so a theme is its own preview.

use super::{
    common::{Field, Menu, MenuEntry, confirm, save_setting},
    data_folder, libraries, steam,
};
use crate::{
    engine::{
        Mirror,
        config::settings::{Setting, Settings},
        text::{self, detail_rows::DetailRows},
    },
    theme::Role,
    tui::{effect::Effect, state::AppState},
};

const CACHE_LIMITS_MB: [u64; 7] = [0, 1000, 2000, 4000, 8000, 16_000, 32_000];
const STALL_SECONDS: [u64; 5] = [10, 30, 60, 120, 300];

pub fn menu() -> Menu {
    Menu::new("Settings", "Saved as you change them", entries)
}

fn entries(state: &AppState) -> Vec<MenuEntry> {
    let mut entries = vec![theme_entry(state)];
    entries.extend(terminal_entries(&state.config.settings));
    entries.push(data_folder::entry("Data folder…", state));
    entries.push(steam::shortcut_entry(None, state));
    entries.extend(download_entries(state));
    entries.push(clear_cache_entry(state));
    entries.push(delete_old_installs_entry());
    entries
}

fn theme_entry(state: &AppState) -> MenuEntry {
    let names = &state.config.theme_names;
    let current_name = &state.config.theme.name;
    let current = names.iter().position(|name| name == current_name);
    MenuEntry::stepper(
        "Theme",
        "Your own go in the themes folder beside the settings file.",
        names,
        current.unwrap_or(0),
        |name| save_setting(Setting::Theme, name.as_str().into()),
    )
    .with_stepper_note(Role::Accent, current_name)
}

fn terminal_entries(settings: &Settings) -> Vec<MenuEntry> {
    vec![
        switch_entry(
            "ASCII only",
            "For a terminal that draws lines and ticks wrongly or too wide.",
            Setting::Ascii,
            settings.ascii,
        ),
        switch_entry(
            "Mouse",
            "Click and scroll. While it is on, hold Shift to select text.",
            Setting::Mouse,
            settings.mouse,
        ),
        switch_entry(
            "Screen reader",
            "Shows the cursor on the focus, drops borders, and redraws only when a step changes.",
            Setting::ScreenReader,
            settings.screen_reader,
        ),
    ]
}

fn download_entries(state: &AppState) -> Vec<MenuEntry> {
    let settings = &state.config.settings;
    let engine = &state.config.engine;
    let libraries = MenuEntry::new(
        "Libraries",
        "Where recipes come from.",
        Effect::push(libraries::menu()),
    );
    let mirrors = MenuEntry::new(
        "Mirrors",
        "Fetch some URLs from elsewhere: a cache on your network, or a copy of a dead link.",
        Effect::push(Menu::new("Mirrors", "FROM=TO", mirror_entries)),
    );
    let offline = switch_entry(
        "Offline",
        "Use only the download cache and local files.",
        Setting::Offline,
        settings.offline,
    );
    let cache_size = number_entry(
        "Cache size",
        "Past this, the downloads used longest ago are dropped.",
        Setting::CacheLimitMb,
        &CACHE_LIMITS_MB,
        settings.cache_limit_mb,
    );
    let stall_time = number_entry(
        "Patience",
        "How long a server may send nothing before a download is tried again.",
        Setting::StallSeconds,
        &STALL_SECONDS,
        settings.stall_seconds,
    );
    vec![
        libraries.with_note(Role::Muted, engine.libraries().len().to_string()),
        mirrors.with_note(Role::Muted, settings.mirrors.len().to_string()),
        offline,
        cache_size.with_stepper_note(Role::Accent, &text::bytes(engine.cache_limit())),
        stall_time.with_stepper_note(Role::Accent, &format!("{} s", settings.stall_seconds)),
    ]
}

fn switch_entry(label: &str, description: &str, setting: Setting, is_on: bool) -> MenuEntry {
    let current = usize::from(is_on);
    let entry = MenuEntry::stepper(label, description, &[false, true], current, |value| {
        save_setting(setting, (*value).into())
    });
    if is_on {
        entry.with_note(Role::Success, "✓ on")
    } else {
        entry.with_note(Role::Muted, "off")
    }
}

fn number_entry(
    label: &str,
    description: &str,
    setting: Setting,
    choices: &[u64],
    value: u64,
) -> MenuEntry {
    // The settings file may hold a value that lies between two of the choices.
    let current = choices.iter().position(|choice| *choice >= value);
    MenuEntry::stepper(
        label,
        description,
        choices,
        current.unwrap_or(0),
        |choice| save_setting(setting, choice.to_string().into()),
    )
}

fn mirror_entries(state: &AppState) -> Vec<MenuEntry> {
    let field = Field::new("Add a mirror", "FROM=TO", "", add_mirror)
        .with_hint("Any URL that starts with FROM is fetched from TO instead.");
    let add = MenuEntry::new("Add a mirror…", "Type it as FROM=TO.", Effect::push(field));
    let mut entries = vec![add];
    for mirror in &state.config.settings.mirrors {
        entries.push(MenuEntry::new(
            mirror.to_string(),
            "Enter offers to remove it.",
            confirm_mirror_removal(mirror.clone()),
        ));
    }
    entries
}

fn add_mirror(typed: &str, state: &AppState) -> Result<Effect, String> {
    let mirror = typed.parse::<Mirror>().map_err(|error| error.in_full())?;
    let mut mirrors = state.config.settings.mirrors.clone();
    mirrors.push(mirror);
    Ok(save_mirrors(&mirrors))
}

fn confirm_mirror_removal(mirror: Mirror) -> Effect {
    let rows = DetailRows::paragraph(mirror.to_string());
    confirm("Remove this mirror?", rows, "Remove", move |state| {
        let mut mirrors = state.config.settings.mirrors.clone();
        mirrors.retain(|other| *other != mirror);
        save_mirrors(&mirrors)
    })
}

fn save_mirrors(mirrors: &[Mirror]) -> Effect {
    let value = mirrors.iter().map(Mirror::to_string).collect();
    save_setting(Setting::Mirrors, value)
}

fn clear_cache_entry(state: &AppState) -> MenuEntry {
    let explanation = DetailRows::paragraph(
        "Installs and saves stay. A repair or an update will download its files again.",
    );
    let clear = confirm("Clear the download cache?", explanation, "Clear", |_| {
        Effect::task_with_refresh("Clearing the cache", |context, _| {
            context.engine.empty_cache().map(freed_message)
        })
    });
    let description = "Downloads are fetched again when they are next needed.";
    MenuEntry::new("Clear the cache…", description, clear)
        .with_note(Role::Muted, text::bytes(state.disk.overview.cache_bytes))
}

fn delete_old_installs_entry() -> MenuEntry {
    let question = "Delete earlier installs and failed builds?";
    let explanation = DetailRows::paragraph(
        "Installs and saves stay, but nothing can be rolled back until its next update.",
    );
    let delete = confirm(question, explanation, "Delete", |_| {
        Effect::task_with_refresh("Freeing space", |context, reporter| {
            context.engine.clean_all(reporter).map(freed_message)
        })
    });
    let description = "Delete failed build folders, and the installs kept for rolling back.";
    MenuEntry::new("Delete old installs…", description, delete)
}

fn freed_message(bytes: u64) -> String {
    format!("Freed {}.", text::bytes(bytes))
}
