//! Every key, by the screen that takes it. `docs/reference.md` is generated from these.

use super::{Action, Binding, Key};

const fn bind(key: Key, action: Action, label: &'static str, help: &'static str) -> Binding {
    Binding {
        key,
        action,
        label,
        help,
    }
}

pub const fn vertical(label: &'static str) -> [Binding; 2] {
    [
        bind(Key::Up, Action::Up, label, "Up"),
        bind(Key::Down, Action::Down, label, "Down"),
    ]
}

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

/// On every screen, unless its own table takes the key or it is typing.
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
    bind(Key::Char('1'), Action::Tab(0), "", "Show games"),
    bind(Key::Char('2'), Action::Tab(1), "", "Show components"),
    bind(Key::Char('3'), Action::Tab(2), "", "Show mods"),
    bind(Key::Char('4'), Action::Tab(3), "", "Show bundles"),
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

#[cfg(test)]
pub const BY_SCREEN: &[(&str, &[Binding])] = &[
    ("any screen", &vertical("")),
    ("any screen", &horizontal("")),
    ("any screen", &[CHOOSE, BACK]),
    ("any screen", EVERYWHERE),
    ("the library", LIBRARY),
    ("the library, searched or filtered", &[SHOW_ALL]),
    ("a choice that lacks a ROM", &[IMPORT_ROM]),
    ("a checklist", CHECKLIST),
    ("a text field", FIELD),
    ("a text field", EDITING),
    ("a field's grid of keys", GRID),
    ("the file browser", BROWSER),
    ("a running job", JOB_RUNNING),
    ("the question whether to cancel", JOB_CANCELLING),
    ("a finished job", JOB_DONE),
    ("a failed or cancelled job", JOB_FAILED),
];
