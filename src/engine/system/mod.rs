//! TODO

pub mod doctor;
pub mod drives;
pub mod gamepad;
pub mod session;
pub mod steam;
