//! A `Builder` performs one step of a build. The files beside this one each add the methods for
//! one kind of work, and `dispatch.rs` chooses among them.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use super::{
    step::Build,
    text::{BuildText, RuntimeVariable},
};
use crate::engine::{
    fs::{lock::Lock, path::RelPath},
    staging::Staging,
    store::receipt::Provenance,
};

/// A `BuildState` holds what the steps so far have left for the next.
#[derive(Default)]
pub struct BuildState {
    /// This is the value of `$DOWNLOADED_FILE`.
    pub(super) downloaded: PathBuf,
    /// This is the value of `$EXTRACTED_PATH`.
    pub(super) extracted: PathBuf,
    /// This is the value of `$SOURCE_VERSION`.
    pub(super) version: String,
    /// This is the source's `dest`, as it was before its own fetch changed the variables.
    pub(super) dest: RelPath,
    /// This is the `files` folder of the source, if it is a Flatpak.
    pub(super) flatpak_files: Option<PathBuf>,
    /// These are the `-extracted` folders of the AppImages so far.
    pub(super) appimage_folders: Vec<PathBuf>,
    pub(super) flatpak_lock: Option<Lock>,
    /// These are the `files` folders of the runtimes that were installed, by `NAME//VERSION`.
    pub(super) runtime_files: HashMap<String, PathBuf>,
    pub sources: Vec<Provenance>,
}

pub struct Builder<'a> {
    pub build: &'a Build,
    pub state: &'a mut BuildState,
    pub staging: &'a Staging<'a>,
}

impl Builder<'_> {
    pub(super) fn expand(&self, text: &BuildText) -> String {
        text.fill(|variable| self.value_of(variable))
    }

    pub(super) fn value_of(&self, variable: RuntimeVariable) -> String {
        match variable {
            RuntimeVariable::DownloadedFile => self.state.downloaded.to_string_lossy().into(),
            RuntimeVariable::ExtractedPath => self.state.extracted.to_string_lossy().into(),
            RuntimeVariable::SourceVersion => self.state.version.clone(),
        }
    }

    pub(super) fn workdir(&self) -> &Path {
        &self.build.workdir
    }

    /// Returns the folder of our private Flatpak installation.
    pub(super) fn flatpak_dir(&self) -> PathBuf {
        self.staging.setup.flatpak_dir()
    }

    pub(super) fn is_offline(&self) -> bool {
        self.staging.setup.network.offline
    }
}
