//! This form describes a new Minecraft instance. It is a menu whose entries each edit one part of
//! the draft in the app's state.

use std::path::PathBuf;

use crate::{
    engine::{
        formats::mods::{InstanceCommand, InstanceSpec, LauncherChoice, Side},
        text,
    },
    theme::Role,
    tui::{
        effect::Effect,
        screens::common::{BrowseFor, Field, Menu, MenuEntry, browse},
        state::{AppState, StateChange},
        wizard::Wizard,
    },
};

const TITLE: &str = "Create an instance";

/// This is one value of an entry that steps through several, with the draft that it gives.
struct DraftChoice {
    label: &'static str,
    draft: InstanceSpec,
}

pub fn create_entry(state: &AppState) -> MenuEntry {
    MenuEntry::new(
        "Create an instance…",
        "A client for a launcher to play, or a server.",
        open_form(None, state),
    )
}

/// Returns the entry for a mod that has no instance to go in. It makes one, and then offers
/// `install`.
pub fn create_first_entry(label: &str, install: Wizard, state: &AppState) -> MenuEntry {
    MenuEntry::new(
        label,
        "A mod goes into a Minecraft instance, and there is none yet. This makes one first.",
        open_form(Some(install), state),
    )
}

fn open_form(follow_up: Option<Wizard>, state: &AppState) -> Effect {
    let heading = if follow_up.is_some() {
        "A mod needs one to go in. Change what you like, then continue"
    } else {
        "Change what you like, then continue"
    };
    let menu = Menu::new(TITLE, heading, move |state| {
        entries(follow_up.clone(), state)
    });
    let draft = state.catalog().propose_instance(state.disk.launcher);
    set_draft(draft).then(Effect::push(menu))
}

fn set_draft(draft: InstanceSpec) -> Effect {
    StateChange::InstanceDraft(draft).into()
}

fn entries(follow_up: Option<Wizard>, state: &AppState) -> Vec<MenuEntry> {
    let Some(draft) = &state.instance_draft else {
        return Vec::new();
    };
    vec![
        continue_entry(draft, follow_up, state),
        name_entry(draft),
        minecraft_entry(draft),
        kind_entry(draft),
        loader_entry(draft),
        java_entry(draft),
        game_folder_entry(draft),
    ]
}

fn continue_entry(draft: &InstanceSpec, follow_up: Option<Wizard>, state: &AppState) -> MenuEntry {
    let command = InstanceCommand::Create(draft.clone().into());
    let name = format!("the instance {}", draft.name);
    let mut wizard = Wizard::new(name, state.options.request(command.into()));
    wizard.follow_up = follow_up.map(Box::new);
    let select = StateChange::SelectInstance(draft.name.clone());
    MenuEntry::new(
        "Continue",
        "Review what will be downloaded and written.",
        Effect::from(select).then(wizard.next_step()),
    )
}

fn name_entry(draft: &InstanceSpec) -> MenuEntry {
    let description = "What you and your launcher call it.";
    text_entry("Name", description, &draft.name, draft, |draft, typed| {
        draft.name = typed.into();
    })
}

fn minecraft_entry(draft: &InstanceSpec) -> MenuEntry {
    let description = "A version such as 1.20.4, `latest`, or the path of a version file.";
    text_entry(
        "Minecraft",
        description,
        &draft.minecraft,
        draft,
        |draft, typed| {
            draft.minecraft = InstanceSpec::version_or_file(typed);
        },
    )
}

fn java_entry(draft: &InstanceSpec) -> MenuEntry {
    let description = "Only if it will run on another Java than its version asks for.";
    let java = draft.java.as_deref().unwrap_or_default();
    let entry = text_entry("Java", description, java, draft, |draft, typed| {
        draft.java = (!typed.is_empty()).then(|| typed.into());
    });
    entry.with_note_if(java.is_empty(), Role::Accent, "the version's own")
}

/// Returns an entry that shows `value`, and opens a field whose text `edit` puts into the draft.
fn text_entry(
    label: &str,
    description: &str,
    value: &str,
    draft: &InstanceSpec,
    edit: fn(&mut InstanceSpec, &str),
) -> MenuEntry {
    let draft = draft.clone();
    let field = Field::new(TITLE, label, value, move |typed, _| {
        let mut edited = draft.clone();
        edit(&mut edited, typed);
        Ok(set_draft(edited))
    });
    MenuEntry::new(label, description, Effect::push(field)).with_note(Role::Accent, value)
}

fn kind_entry(draft: &InstanceSpec) -> MenuEntry {
    let kinds = [
        ("client, no launcher", Side::Client, None),
        (
            "client for Prism Launcher",
            Side::Client,
            Some(LauncherChoice::Prism),
        ),
        (
            "client for the official launcher",
            Side::Client,
            Some(LauncherChoice::Official),
        ),
        ("server", Side::Server, None),
    ];
    let mut choices = Vec::new();
    for (label, side, launcher) in kinds {
        let mut draft = draft.clone();
        draft.side = side;
        draft.launcher = launcher;
        choices.push(DraftChoice { label, draft });
    }
    let description = "A client is played through a launcher. A server runs here, with Java.";
    choice_entry("Kind", description, &choices, draft)
}

fn loader_entry(draft: &InstanceSpec) -> MenuEntry {
    let mut choices = vec![loader_choice(None, draft)];
    for loader in InstanceSpec::LOADERS {
        choices.push(loader_choice(Some(loader), draft));
    }
    choice_entry("Loader", "Most of today's mods need one.", &choices, draft)
}

fn loader_choice(loader: Option<&'static str>, draft: &InstanceSpec) -> DraftChoice {
    let mut draft = draft.clone();
    draft.loader = loader.map(str::to_owned);
    DraftChoice {
        label: loader.unwrap_or("none"),
        draft,
    }
}

fn choice_entry(
    label: &str,
    description: &str,
    choices: &[DraftChoice],
    draft: &InstanceSpec,
) -> MenuEntry {
    let current = choices
        .iter()
        .position(|choice| choice.draft == *draft)
        .unwrap_or(0);
    let entry = MenuEntry::stepper(label, description, choices, current, |choice| {
        set_draft(choice.draft.clone())
    });
    entry.with_stepper_note(Role::Accent, choices[current].label)
}

fn game_folder_entry(draft: &InstanceSpec) -> MenuEntry {
    let note = match &draft.game_dir {
        Some(folder) => text::path(folder),
        None => "a new one".into(),
    };
    let draft = draft.clone();
    let browse_for = BrowseFor::Folder("Use this folder");
    let pick_folder = browse("The game folder", browse_for, move |folder| {
        use_game_folder(draft.clone(), folder)
    });
    let description = "Holds mods/ and the worlds. Pick one to take over a game that you have.";
    MenuEntry::new("Game folder", description, pick_folder).with_note(Role::Accent, note)
}

fn use_game_folder(mut draft: InstanceSpec, folder: PathBuf) -> Effect {
    draft.game_dir = Some(folder);
    Effect::Pop.then(set_draft(draft))
}
