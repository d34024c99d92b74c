//! An action is what the user means by a key, a gamepad button or a click. Screens see only
//! actions.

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
    Click(ClickTarget),
    ShowTab(usize),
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
pub enum ClickTarget {
    Row(usize),
    Button(usize),
    GridKey(GridPosition),
}

/// This is the place of a key in the grid under a text field.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct GridPosition {
    pub row: usize,
    pub column: usize,
}
