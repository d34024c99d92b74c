//! The user's settings are read and saved here, and combined with the flags into the setup that
//! the engine works with.

pub mod library_location;
pub mod paths;
pub mod settings;
pub mod setup;
