//! These modules carry out a component's recipe: they fetch its sources, and pick the artifact's
//! files from them.
//!
//! The staging root is the recipe's `$WORKDIR`. Nothing is written, moved or deleted outside it.
//! Nothing is read outside it, the recipe's repository, our Flatpak installation and what the user
//! agreed to.

mod assets;
mod builder;
mod confined_reads;
mod copy_files;
mod copy_library;
mod dispatch;
mod extract;
mod fetch;
mod flatpak;
mod git;
pub mod libraries;
mod paths;
mod publish;
mod release_files;
mod releases;
mod run_code;
mod step;
mod text;
mod wildcard;

pub use self::{
    builder::{BuildState, Builder},
    flatpak::FLATHUB_REPO,
    releases::ReleaseUrl,
    step::{Build, BuildAsset, BuildSource, BuildStep, LibrarySource, SharedLibrary},
    text::{BuildText, RuntimeVariable, TextPart},
};
