//! The libraries in use, read into one catalogue together with what is installed.
//!
//! A library is only ever read. One broken recipe is one broken item.

mod available_actions;
mod check;
mod definition;
mod lookup;
mod misnamed;
mod search;
mod walk;

pub use self::definition::Catalog;
