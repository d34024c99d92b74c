//! Carrying out a component recipe: fetching its sources and picking from them the artifact's files.
//!
//! The staging root is the recipe's `$WORKDIR`. Nothing is written, moved or deleted outside it, and
//! nothing is read outside it, the recipe's repository, our Flatpak installation and what the user
//! agreed to.

pub mod assets;
pub mod flatpak;
pub mod git;
pub mod libraries;
pub mod places;
pub mod publish;
pub mod releases;
pub mod sources;
pub mod step;

use std::path::{Path, PathBuf};

use crate::engine::{
    error::Result,
    fs::{lock::Lock, path::RelPath},
    staging::Staging,
    store::receipt::Provenance,
};

pub use self::{
    releases::Release,
    step::{
        Asset, AssetKind, Build, BuildStep, Extraction, Library, LibrarySource, RuntimeVariable,
        Source, SourceKind, Text,
    },
};

/// What the steps so far have left for the next.
#[derive(Default)]
pub struct BuildState {
    downloaded: PathBuf,
    extracted: PathBuf,
    version: String,
    /// The source's `dest`, as it was before its own fetch changed the variables.
    dest: RelPath,
    /// The `files` folder of the source, if it is a Flatpak.
    flatpak: Option<PathBuf>,
    /// The `-extracted` folders of AppImages.
    appimages: Vec<PathBuf>,
    flatpak_lock: Option<Lock>,
    /// The `files` folders of the runtimes installed, by `NAME//VERSION`.
    runtimes: std::collections::HashMap<String, PathBuf>,
    pub sources: Vec<Provenance>,
}

pub struct Builder<'a> {
    pub build: &'a Build,
    pub state: &'a mut BuildState,
    pub staging: &'a Staging<'a>,
}

impl Builder<'_> {
    pub fn perform(&mut self, step: &BuildStep) -> Result<Option<String>> {
        self.staging.tree.create_dir(&self.build.artifact())?;
        match step {
            BuildStep::Fetch(source) => return self.fetch(source),
            BuildStep::Extract(source) => self.extract(source),
            BuildStep::Asset(asset) => self.asset(asset),
            BuildStep::Library(library) => self.library(library),
            BuildStep::Hoist => self.hoist(),
            BuildStep::Publish(folder) => return self.publish(folder).map(Some),
        }
        .map(|()| None)
    }

    fn expand(&self, text: &Text) -> String {
        let BuildState {
            downloaded,
            extracted,
            version,
            ..
        } = &*self.state;
        text.fill(|late| match late {
            RuntimeVariable::DownloadedFile => downloaded.to_string_lossy().into(),
            RuntimeVariable::ExtractedPath => extracted.to_string_lossy().into(),
            RuntimeVariable::SourceVersion => version.clone(),
        })
    }

    fn workdir(&self) -> &Path {
        &self.build.workdir
    }
}
