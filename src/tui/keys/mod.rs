//! Keys and what they do. One table for each screen drives key handling, the footer and help, so
//! those cannot disagree.

mod tables;

use std::fmt;

pub use tables::*;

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

/// Each action of `bindings` once, with all the keys that do it.
pub fn by_action<'a>(bindings: &[&'a Binding]) -> Vec<(&'a Binding, Vec<Key>)> {
    let mut rows: Vec<(&Binding, Vec<Key>)> = Vec::new();
    for binding in bindings {
        match rows.iter_mut().find(|row| row.0.action == binding.action) {
            Some(row) => row.1.push(binding.key),
            None => rows.push((binding, vec![binding.key])),
        }
    }
    rows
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
