//! TODO

pub mod library_location;
pub mod settings;
pub mod setup;
