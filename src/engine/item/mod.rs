//! One thing that can be installed, as plain data that is the same for every format.

mod collector;
mod definition;
mod details;
mod filter;
mod install;

pub use self::{
    collector::ItemCollector,
    definition::{Item, RecipeState, Status},
    details::{Details, RecipeDetails},
    filter::Filter,
    install::Install,
};
