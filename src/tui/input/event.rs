//! An input is something that the user did, before any screen has given it a meaning.

use ratatui::layout::Position;

use crate::tui::keys::Key;

#[derive(Debug, Clone, PartialEq)]
pub enum Input {
    Key(Key),
    Gamepad(GamepadButton),
    GamepadFound,
    Paste(String),
    Click(Position),
    /// The terminal is gone.
    Closed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GamepadButton {
    /// The button stands for this key on every screen.
    AsKey(Key),
    X,
    Menu,
}
