//! A theme says how things look: the colour of each role, and which glyphs the terminal can draw.
//!
//! All of it is decided from the settings and the environment. The terminal is never asked.

mod choose;
mod colors;
mod definition;
mod files;
mod glyphs;
mod role;

pub use self::{
    definition::Theme,
    files::{names, require},
    glyphs::Glyphs,
    role::Role,
};
