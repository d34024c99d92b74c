//! These tables list every key by the screen that takes it. `docs/reference.md` is generated from
//! them.

use super::{
    action::Action,
    binding::{Binding, Key},
};

const fn bind(key: Key, action: Action, label: &'static str, help: &'static str) -> Binding {
    Binding {
        key,
        action,
        label,
        help,
    }
}

/// Returns the up and down arrows, which the footer shows as `label`.
pub const fn vertical(label: &'static str) -> [Binding; 2] {
    [
        bind(Key::Up, Action::Up, label, "Up"),
        bind(Key::Down, Action::Down, label, "Down"),
    ]
}

/// Returns the left and right arrows, which the footer shows as `label`.
pub const fn horizontal(label: &'static str) -> [Binding; 2] {
    [
        bind(Key::Left, Action::Left, label, "Left"),
        bind(Key::Right, Action::Right, label, "Right"),
    ]
}

pub const CHOOSE: Binding = bind(
    Key::Enter,
    Action::Confirm,
    "Choose",
    "Choose what has the focus",
);
pub const BACK: Binding = bind(Key::Esc, Action::Back, "Back", "Go back one level");

/// These keys work on every screen, unless its own table has the key or the user is typing.
pub const EVERYWHERE: &[Binding] = &[
    bind(Key::Char('?'), Action::Help, "", "Show this help"),
    bind(Key::F1, Action::Help, "", "Show this help"),
    bind(
        Key::Char('J'),
        Action::Jobs,
        "",
        "Show running and finished jobs",
    ),
    bind(Key::Char('k'), Action::Up, "", "Up"),
    bind(Key::Char('j'), Action::Down, "", "Down"),
    bind(Key::Char('h'), Action::Left, "", "Left"),
    bind(Key::Char('l'), Action::Right, "", "Right"),
    bind(Key::BackTab, Action::Left, "", "Left"),
    bind(Key::Tab, Action::Right, "", "Right"),
    bind(Key::PageUp, Action::PageUp, "", "Up a page"),
    bind(Key::PageDown, Action::PageDown, "", "Down a page"),
    bind(Key::Home, Action::First, "", "Go to the start"),
    bind(Key::End, Action::Last, "", "Go to the end"),
    bind(Key::Ctrl('l'), Action::Repaint, "", "Repaint the screen"),
    bind(Key::Ctrl('z'), Action::Suspend, "", "Suspend to the shell"),
    bind(Key::Char('q'), Action::Quit, "", "Quit; jobs keep running"),
    bind(Key::Ctrl('c'), Action::Quit, "", "Quit; jobs keep running"),
];

pub const LIBRARY: &[Binding] = &[
    bind(
        Key::Enter,
        Action::Confirm,
        "Actions",
        "List what can be done with this item",
    ),
    bind(Key::Esc, Action::Back, "Menu", "Open the menu"),
    bind(
        Key::Char('i'),
        Action::Install,
        "Install",
        "Install or update this item",
    ),
    bind(
        Key::Char('/'),
        Action::Search,
        "Search",
        "Search the libraries",
    ),
    bind(Key::Char('p'), Action::Play, "Play", "Play this item"),
    bind(
        Key::Char('u'),
        Action::Uninstall,
        "Uninstall",
        "Uninstall this item, after asking",
    ),
    bind(
        Key::Char(' '),
        Action::Mark,
        "",
        "Mark this item, to install several",
    ),
    bind(Key::Char('1'), Action::ShowTab(0), "", "Show games"),
    bind(Key::Char('2'), Action::ShowTab(1), "", "Show components"),
    bind(Key::Char('3'), Action::ShowTab(2), "", "Show mods"),
    bind(Key::Char('4'), Action::ShowTab(3), "", "Show bundles"),
];
pub const SHOW_ALL: Binding = bind(
    Key::Esc,
    Action::Back,
    "Show all",
    "Clear the search and the filter",
);

pub const IMPORT_ROM: Binding = bind(
    Key::Char('r'),
    Action::ImportRom,
    "Import a ROM",
    "Import a ROM",
);

pub const CHECKLIST: &[Binding] = &[
    bind(
        Key::Enter,
        Action::Confirm,
        "Choose or tick",
        "Press the button, or tick the row",
    ),
    BACK,
    bind(Key::Char(' '), Action::Mark, "", "Tick the row"),
];

pub const FIELD: &[Binding] = &[
    bind(Key::Enter, Action::Confirm, "Accept", "Accept the text"),
    bind(Key::Down, Action::Down, "Keys", "Go to the grid of keys"),
    BACK,
];
pub const GRID: &[Binding] = &[
    bind(
        Key::Enter,
        Action::Confirm,
        "Type this key",
        "Press the key that has the focus",
    ),
    bind(
        Key::Esc,
        Action::Back,
        "Back to the field",
        "Leave the grid",
    ),
];
pub const EDITING: &[Binding] = &[
    bind(
        Key::Backspace,
        Action::DeleteBefore,
        "",
        "Delete the letter before the cursor",
    ),
    bind(
        Key::Delete,
        Action::DeleteAfter,
        "",
        "Delete the letter at the cursor",
    ),
    bind(
        Key::Ctrl('w'),
        Action::DeleteWord,
        "",
        "Delete the word before the cursor",
    ),
    bind(Key::Ctrl('u'), Action::Clear, "Clear", "Empty the field"),
];

pub const BROWSER: &[Binding] = &[
    bind(Key::Right, Action::Right, "Open", "Open this folder"),
    bind(Key::Left, Action::Left, "Up", "Go up one folder"),
];

pub const JOB_RUNNING: &[Binding] = &[
    bind(
        Key::Esc,
        Action::Back,
        "Background",
        "Leave the job running",
    ),
    bind(
        Key::Char('c'),
        Action::Cancel,
        "Cancel",
        "Stop and undo, after asking",
    ),
    bind(
        Key::Ctrl('c'),
        Action::Cancel,
        "",
        "Stop and undo, after asking",
    ),
];
pub const JOB_CANCELLING: &[Binding] =
    &[bind(Key::Esc, Action::Back, "Keep going", "Do not cancel")];
const CLOSE: Binding = bind(Key::Esc, Action::Back, "Close", "Close this screen");
pub const JOB_DONE: &[Binding] = &[CLOSE, bind(Key::Char('p'), Action::Play, "", "Play it")];
pub const JOB_FAILED: &[Binding] = &[
    CLOSE,
    bind(Key::Char('r'), Action::Retry, "Retry", "Run the job again"),
];

/// A section of the reference lists the keys of one screen, or of one state of a screen.
#[cfg(test)]
pub struct ReferenceSection {
    pub screen: &'static str,
    pub bindings: Vec<Binding>,
}

#[cfg(test)]
pub fn reference_sections() -> Vec<ReferenceSection> {
    fn section(screen: &'static str, tables: &[&[Binding]]) -> ReferenceSection {
        ReferenceSection {
            screen,
            bindings: tables.concat(),
        }
    }
    vec![
        section(
            "any screen",
            &[&vertical(""), &horizontal(""), &[CHOOSE, BACK], EVERYWHERE],
        ),
        section("the library", &[LIBRARY]),
        section("the library, searched or filtered", &[&[SHOW_ALL]]),
        section("a choice that lacks a ROM", &[&[IMPORT_ROM]]),
        section("a checklist", &[CHECKLIST]),
        section("a text field", &[FIELD, EDITING]),
        section("a field's grid of keys", &[GRID]),
        section("the file browser", &[BROWSER]),
        section("a running job", &[JOB_RUNNING]),
        section("the question whether to cancel", &[JOB_CANCELLING]),
        section("a finished job", &[JOB_DONE]),
        section("a failed or cancelled job", &[JOB_FAILED]),
    ]
}
