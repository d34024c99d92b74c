//! This module has the menu of what can be done with one item, and the entries in that menu.

mod actions;
mod availability;
mod install;
mod maintenance;

pub use self::{
    actions::actions_menu,
    install::{install_entry, mark_entry},
    maintenance::{confirm_delete_build, uninstall_entry},
};
