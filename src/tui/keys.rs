//! Keys and what they do. One table for each screen drives key handling, the footer and help, so
//! those cannot disagree.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Up,
    Down,
    Left,
    Right,
    Enter,
    Esc,
    Tab,
    BackTab,
    Backspace,
    Delete,
    Home,
    End,
    PageUp,
    PageDown,
    F1,
    Char(char),
    Ctrl(char),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Up,
    Down,
    Left,
    Right,
    PageUp,
    PageDown,
    First,
    Last,
    Confirm,
    Back,
    /// A click on a row, a button or a key of the grid.
    Point(Spot),
    Tab(usize),
    Type(char),
    DeleteBefore,
    DeleteAfter,
    DeleteWord,
    Clear,
    Search,
    Install,
    Play,
    Uninstall,
    Mark,
    ImportRom,
    Cancel,
    Retry,
    Jobs,
    Help,
    Repaint,
    Suspend,
    Quit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spot {
    Row(usize),
    Button(usize),
    GridKey(usize, usize),
}

#[derive(Debug, Clone, Copy)]
pub struct Binding {
    pub key: Key,
    pub action: Action,
    /// For the footer; empty leaves it out. Neighbours with one label share an entry.
    pub label: &'static str,
    pub help: &'static str,
}

pub const fn bind(key: Key, action: Action, label: &'static str, help: &'static str) -> Binding {
    Binding { key, action, label, help }
}

pub const fn vertical(label: &'static str) -> [Binding; 2] {
    [bind(Key::Up, Action::Up, label, "Up"), bind(Key::Down, Action::Down, label, "Down")]
}

pub const fn horizontal(label: &'static str) -> [Binding; 2] {
    [bind(Key::Left, Action::Left, label, "Left"), bind(Key::Right, Action::Right, label, "Right")]
}

pub const CHOOSE: Binding =
    bind(Key::Enter, Action::Confirm, "Choose", "Choose what has the focus");
pub const BACK: Binding = bind(Key::Esc, Action::Back, "Back", "Go back one level");

/// On every screen, unless its own table takes the key or it is typing.
pub const EVERYWHERE: &[Binding] = &[
    bind(Key::Char('?'), Action::Help, "", "Show this help"),
    bind(Key::F1, Action::Help, "", "Show this help"),
    bind(Key::Char('J'), Action::Jobs, "", "Show running and finished jobs"),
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

pub fn action_for(own: &[Binding], pressed: Key, is_typing: bool) -> Option<Action> {
    match pressed {
        Key::Char(c) if is_typing => Some(Action::Type(c)),
        _ => own
            .iter()
            .chain(EVERYWHERE)
            .find(|binding| binding.key == pressed)
            .map(|binding| binding.action),
    }
}

/// The keys and the label of each entry of the footer.
pub fn footer(own: &[Binding], for_pad: bool) -> Vec<(String, &'static str)> {
    let name = |binding: &Binding| match binding.key {
        key @ (Key::Up | Key::Down | Key::Left | Key::Right) => Some(key.to_string()),
        key if !for_pad => Some(key.to_string()),
        Key::Enter => Some("A".into()),
        Key::Esc => Some("B".into()),
        Key::Char(' ') => Some("Y".into()),
        _ => (binding.action == Action::Search).then(|| "X".into()),
    };
    let mut shown: Vec<_> = own
        .iter()
        .filter(|it| !it.label.is_empty())
        .filter_map(|it| Some((name(it)?, it.label)))
        .collect();
    shown.extend(
        (for_pad && own.iter().any(|it| it.action == Action::DeleteBefore))
            .then(|| ("X".into(), "Delete")),
    );
    shown
        .chunk_by(|a, b| a.1 == b.1)
        .map(|same| (same.iter().map(|it| it.0.as_str()).collect(), same[0].1))
        .collect()
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Up => f.write_str("↑"),
            Self::Down => f.write_str("↓"),
            Self::Left => f.write_str("←"),
            Self::Right => f.write_str("→"),
            Self::BackTab => f.write_str("Shift-Tab"),
            Self::PageUp => f.write_str("PgUp"),
            Self::PageDown => f.write_str("PgDn"),
            Self::Char(' ') => f.write_str("Space"),
            Self::Char(c) => write!(f, "{c}"),
            Self::Ctrl(c) => write!(f, "Ctrl-{}", c.to_ascii_uppercase()),
            named => write!(f, "{named:?}"),
        }
    }
}
