//! This module asks version 2 of Modrinth's API, and translates its answers into projects.

mod api;
mod projects;
mod search;
mod translate;
mod types;

pub use self::{
    api::versions_by_hash,
    projects::{client_only_names, fetch_project, fetch_updates},
    search::{SearchHit, search},
    types::ProjectType,
};
