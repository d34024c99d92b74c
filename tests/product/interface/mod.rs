//! The full-screen interface, on a pseudo-terminal.

mod stories;
mod terminals;
mod tools;
