//! This is the crate's public surface. It wraps the engine's types, so that those stay free to
//! change.

#![warn(missing_docs)]

mod error;
mod installer;
mod plan;
mod progress;
mod request;

pub use self::{
    error::Error,
    installer::{Installer, Item},
    plan::{Plan, Planned},
    progress::{Cancel, Event},
    request::{Choice, Question, Request},
};
