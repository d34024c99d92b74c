//! The runtime does what the app asks for, and holds every thread and clock of the interface.
//!
//! Keys, signals, tasks and followed jobs each have threads that only send messages to one loop. So
//! nothing slow blocks a key, and an idle interface sends no bytes and uses no processor time.

mod event_loop;
mod frame_timer;
mod message;
mod tasks;
mod terminal_owner;

pub use self::event_loop::run;
