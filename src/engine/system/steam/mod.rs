//! This module puts shortcuts in Steam's library and takes them out again.
//!
//! Each shortcut has these files in `$XDG_DATA_HOME/forge-tui/steam/`:
//!
//! ```text
//! NAME.sh        what the shortcut runs; an entry is ours if it names this
//! NAME.json      the pictures we gave Steam, to take back if unchanged
//! NAME.desktop   what a running Steam is asked to add
//! ```
//!
//! The scripts stay there when the data folder moves, so no shortcut ever has to change.

mod account;
mod artwork;
mod client;
mod script;
mod shortcut;
mod vdf;

pub use self::{
    client::Steam,
    shortcut::{AddedShortcut, Shortcut, ShortcutDetails},
};
