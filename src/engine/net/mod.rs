//! Everything that reaches the web goes through here. Downloads are cached, checked, resumable
//! and started ahead of the step that needs them, and API answers are kept for offline use.

mod api;
mod api_request;
mod cache;
mod downloads;
mod http;
mod network;
mod part_file;
mod transfer;
mod web_url;

pub use self::{
    api::{ApiClient, ResponseCache},
    cache::Cache,
    downloads::{Download, Downloads},
    network::{Mirror, Network},
    transfer::Fetched,
    web_url::{RecipeUrl, WebUrl},
};
