//! This module says what each key does. One table for each screen drives key handling, the footer
//! and help, so those cannot disagree.

mod action;
mod binding;
mod lookup;
mod tables;

pub use self::{
    action::{Action, ClickTarget, GridPosition},
    binding::{Binding, Key},
    lookup::{ActionKeys, FooterHint, InputDevice, action_for, footer_hints, group_by_action},
    tables::*,
};
