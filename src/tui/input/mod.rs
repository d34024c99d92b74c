//! This module reads the keyboard, the mouse and the gamepad.

mod decode;
mod event;
mod gamepad;
mod reader;

pub use self::{
    event::{GamepadButton, Input},
    reader::InputReader,
};
