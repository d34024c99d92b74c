//! What a plan's steps can do.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{
    commit::Commit,
    effects::{Effects, StagedFiles, StepClass},
};
use crate::engine::{
    formats::plan_data,
    fs::{hash::Checksum, path::RelPath},
    net::Download,
    recipe::library_file::LibraryFile,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub label: String,
    pub action: Action,
}

/// The work of one step. Its paths are relative to the staging folder.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Action {
    /// Starts the staging folder with `names`, which lie in a folder of the library.
    Seed {
        folder: PathBuf,
        names: Vec<RelPath>,
    },
    /// Starts the staging folder as a copy of the installed root.
    CloneInstall,
    /// Starts the staging folder with what the install before this one shipped.
    RestorePrevious,
    Fetch {
        download: Download,
        dest: RelPath,
    },
    /// Takes a file from the recipe's own library, in place of a download.
    FetchLocal {
        source: LibraryFile,
        checksum: Option<Checksum>,
        dest: RelPath,
    },
    /// Unpacks an archive. With `plain_only`, links and `..` are refused wherever they lead.
    Extract {
        src: RelPath,
        dest: RelPath,
        plain_only: bool,
    },
    Copy {
        src: RelPath,
        dest: RelPath,
    },
    Move {
        src: RelPath,
        dest: RelPath,
    },
    CreateDir(RelPath),
    Touch(RelPath),
    Delete(RelPath),
    /// Checks that a launch entry exists, and lets it be run.
    MakeExecutable(RelPath),
    /// Deletes what the installed receipt lists, where it is unchanged.
    DropShipped,
    /// Does work that only one format has.
    Format(plan_data::Step),
    /// Makes the staging folder the real root. It is always the last step.
    Commit(Commit),
}

impl Step {
    pub fn new(action: impl Into<Action>) -> Self {
        let action = action.into();
        Self {
            label: action.label(),
            action,
        }
    }

    pub fn labelled(label: impl Into<String>, action: impl Into<Action>) -> Self {
        Self {
            label: label.into(),
            action: action.into(),
        }
    }
}

impl Action {
    /// Declares what it will do. This is the only place where a new action must say so.
    pub fn effects(&self) -> Effects<'_> {
        match self {
            Self::Fetch { download, dest } => Effects {
                download: Some(download),
                ..Effects::new(StepClass::Download, StagedFiles::Creates(dest))
            },
            Self::FetchLocal { dest, .. } => {
                Effects::new(StepClass::Copy, StagedFiles::Creates(dest))
            }
            Self::Extract { src, dest, .. } => {
                Effects::new(StepClass::Unpack, StagedFiles::Unpacks { src, dest })
            }
            Self::Copy { src, dest } => {
                Effects::new(StepClass::Copy, StagedFiles::Transfers { src, dest })
            }
            Self::Move { src, dest } => {
                Effects::new(StepClass::Other, StagedFiles::Transfers { src, dest })
            }
            Self::CreateDir(path) => Effects::new(StepClass::Other, StagedFiles::Creates(path)),
            Self::Touch(path) => Effects::new(StepClass::Other, StagedFiles::Touches(path)),
            Self::Delete(path) => Effects::new(StepClass::Other, StagedFiles::Deletes(path)),
            Self::Seed { .. } => Effects::new(StepClass::Copy, StagedFiles::Unknown),
            // A commit changes live files, but it undoes that unless it ends.
            Self::CloneInstall
            | Self::RestorePrevious
            | Self::MakeExecutable(_)
            | Self::DropShipped
            | Self::Commit(_) => Effects::new(StepClass::Other, StagedFiles::Unknown),
            Self::Format(step) => step.effects(),
        }
    }

    fn label(&self) -> String {
        match self {
            Self::Seed { .. } => "Copy the recipe's own files".into(),
            Self::CloneInstall => "Prepare a working copy".into(),
            Self::RestorePrevious => "Restore the earlier install".into(),
            Self::Fetch { download, .. } => format!("Download {}", download.url.file_name()),
            Self::FetchLocal { source, .. } => format!("Fetch {} from the library", source.name()),
            Self::Extract { src, .. } => format!("Unpack {}", src.name().display()),
            Self::Copy { src, dest } => format!("Copy {src} to {dest}"),
            Self::Move { src, dest } => format!("Move {src} to {dest}"),
            Self::CreateDir(path) | Self::Touch(path) => format!("Create {path}"),
            Self::Delete(path) => format!("Delete {path}"),
            Self::MakeExecutable(path) => format!("Check the program {path}"),
            Self::DropShipped => "Remove the installed files".into(),
            Self::Format(step) => step.label(),
            Self::Commit(commit) => commit.label().into(),
        }
    }
}

impl From<Commit> for Action {
    fn from(commit: Commit) -> Self {
        Self::Commit(commit)
    }
}

impl<T: Into<plan_data::Step>> From<T> for Action {
    fn from(step: T) -> Self {
        Self::Format(step.into())
    }
}
