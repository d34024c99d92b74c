//! This is the full-screen interface.
//!
//! A screen turns an action into an [`effect::Effect`] and draws itself. It touches no file, clock
//! or terminal. [`app::App`] keeps the stack of screens, and [`runtime`] does everything slow on
//! threads and feeds the results back as messages.

mod app;
#[cfg(test)]
mod app_tests;
mod disk_state;
mod draw;
mod effect;
mod input;
pub mod keys;
mod runtime;
mod screens;
#[cfg(test)]
mod snapshot_tests;
mod start;
mod state;
mod terminal;
mod wizard;

pub use self::start::run;
