//! The other screens are built from these general ones, and from these tasks.

mod browser;
mod browser_rows;
mod field;
mod menu;
mod page;
mod tasks;
mod waiting;

pub use self::{
    browser::browse,
    browser_rows::BrowseFor,
    field::Field,
    menu::{Menu, MenuEntry},
    page::{NOTHING_CHANGED_YET, Page, confirm, show_error},
    tasks::{run_showing_warnings, save_setting},
    waiting::WaitingScreen,
};
