//! This module holds the screens. Most are a menu, a page or a field from `common/`, which a
//! function fills in. The rest have a state, an `update` and a `view` of their own.
//!
//! No two files import each other. A screen that leads back to one that imports it returns a
//! [`Route`](super::effect::Route), which `router.rs` opens.

mod authoring;
mod common;
mod data_folder;
mod doctor;
mod execution;
mod formats;
mod help;
mod item;
mod jobs;
mod launch;
mod libraries;
mod library;
mod main_menu;
mod router;
mod search;
mod settings;
mod steam;
mod wizard;

pub use self::{
    common::{WaitingScreen, show_error},
    help::open_help,
    libraries::welcome,
    library::LibraryScreen,
    router::open_route,
};
