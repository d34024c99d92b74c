//! This module knows the installed components, and the settings and folders that they share.
//!
//! ```text
//! DATA/components/ID/                      each component, as it was built
//! DATA/retrodeck/{config,data,cache}/      the private folders, which all components share
//! DATA/retrodeck/config/retrodeck/retrodeck.json    paths, options and preset states
//! DATA/retrodeck/home/                     the data folders, until the user moves them
//! DATA/state/retrodeck/memory.json         the records that only we keep
//! DATA/state/retrodeck/links.json          the links that scripts made to outside places
//! DATA/state/retrodeck/app/                links that stand for /app; made again when stale
//! ```

pub mod component;
mod data_folders;
pub mod layout;
pub mod links;
pub mod paths;
mod preset_labels;
mod records;
pub mod resolved_path;
pub mod retrodeck_config;
pub mod settings;

pub use self::{
    component::{InstalledComponent, MANIFESTS, SCRIPTS},
    paths::{folder, shared_target, target},
    records::{ComponentRecords, PreviousValues, was_reset},
    settings::{ComponentSettings, DataFolder},
};
