//! These modules know the machine that forge-tui runs on: its drives, its login session, Steam and
//! Steam's gamepad. The doctor reports on all of them.

pub mod doctor;
pub mod drives;
pub mod gamepad;
pub mod session;
pub mod steam;
