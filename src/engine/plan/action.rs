//! What a plan's steps can do.

use std::{fmt, path::PathBuf};

use serde::{Deserialize, Serialize};

use crate::engine::{
    config::library_location::LibraryLocation,
    formats::{
        bundles::computer::working_copy,
        components::{build::step, installed},
        mods::instance::{ChangeMode, InstanceChange},
    },
    fs::{hash::Checksum, path::RelPath},
    net::Download,
    recipe::library_file::LibraryFile,
    store::{
        receipt::{Argument, Receipt},
        rom_dump::RomDump,
    },
    text,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub label: String,
    pub action: Action,
}

/// Paths are relative to the staging root.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Action {
    /// Starts the staging root with `names`, which lie in a folder of the library.
    Seed {
        folder: PathBuf,
        names: Vec<RelPath>,
    },
    /// Starts it as a copy of the installed root.
    CloneInstall,
    /// Starts it as what the install before this one shipped.
    RestorePrevious,
    Fetch {
        download: Download,
        dest: RelPath,
    },
    /// A "download" from the recipe's own library.
    FetchLocal {
        source: LibraryFile,
        checksum: Option<Checksum>,
        dest: RelPath,
    },
    /// `plain_only` refuses links and `..` as unsafe, wherever they lead.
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
    DeliverRom {
        dump: RomDump,
        dest: RelPath,
    },
    CreateDir(RelPath),
    Touch(RelPath),
    Delete(RelPath),
    Run(Program),
    MakeToolchain,
    /// Warns of the libraries that these programs need and the host lacks.
    CheckLibraries(Vec<RelPath>),
    /// Checks that a launch entry exists, and lets it be run.
    MakeExecutable(RelPath),
    /// Builds a Minecraft instance's own files, and works out the changes to its game folder.
    Assemble(Box<InstanceChange>),
    Build(Box<step::BuildStep>),
    RetroDeck(installed::Task),
    Bundle(working_copy::BundleStep),
    /// Deletes what the installed receipt lists, where it is unchanged.
    DropShipped,
    /// Makes the staging root the real one. Always last, and the only step that changes an install.
    Commit(Commit),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub command: Executable,
    pub args: Vec<Argument>,
    pub env: Vec<(String, Argument)>,
    pub folder: RelPath,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Executable {
    OnPath(String),
    /// Made by the steps before.
    InRoot(RelPath),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Commit {
    Install(Box<Receipt>),
    Repair(Box<Receipt>),
    Rollback,
    Uninstall,
    Purge,
    Library(LibraryLocation),
    /// The root is only a record of what is in a shared folder.
    Record,
    /// Only the changes to shared folders.
    Shared,
    /// The root is ours alone, and keeps its own record. `gone` leaves nothing of it.
    Instance {
        gone: bool,
    },
}

impl Step {
    pub fn new(action: Action) -> Self {
        Self {
            label: action.label(),
            action,
        }
    }
}

impl Action {
    fn label(&self) -> String {
        let name = |path: &RelPath| path.name().to_string_lossy().into_owned();
        match self {
            Self::Seed { .. } => "Copy the recipe's own files".into(),
            Self::CloneInstall => "Prepare a working copy".into(),
            Self::RestorePrevious => "Restore the earlier install".into(),
            Self::Fetch { download, .. } => format!("Download {}", download.url.file_name()),
            Self::FetchLocal { source, .. } => format!("Fetch {} from the library", source.name()),
            Self::Extract { src, .. } => format!("Unpack {}", name(src)),
            Self::Copy { src, dest } => format!("Copy {src} to {dest}"),
            Self::Move { src, dest } => format!("Move {src} to {dest}"),
            Self::DeliverRom { dump, .. } => format!("Copy ROM {}", dump.title),
            Self::CreateDir(path) | Self::Touch(path) => format!("Create {path}"),
            Self::Delete(path) => format!("Delete {path}"),
            Self::Run(program) => format!("Run {program}"),
            Self::MakeToolchain => "Make the podman toolchain, once".into(),
            Self::CheckLibraries(_) => "Check its libraries on this machine".into(),
            Self::MakeExecutable(path) => format!("Check the program {path}"),
            Self::Assemble(change) if matches!(change.mode, ChangeMode::Remove { .. }) => {
                "Take the instance apart".into()
            }
            Self::Assemble(_) => "Put the instance together".into(),
            Self::Build(_) => "Build".into(),
            Self::RetroDeck(_) | Self::Bundle(_) => "Configure".into(),
            Self::DropShipped => "Remove the installed files".into(),
            Self::Commit(Commit::Purge) => "Delete everything, saves included".into(),
            Self::Commit(Commit::Uninstall) => "Keep your files and finish".into(),
            Self::Commit(_) => "Save to disk and switch over".into(),
        }
    }
}

impl fmt::Display for Executable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OnPath(name) => name.fmt(f),
            Self::InRoot(path) => path.fmt(f),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let env = self
            .env
            .iter()
            .map(|(name, value)| format!("{name}={}", text::quote(&value.to_string())));
        let args = self.args.iter().map(|arg| text::quote(&arg.to_string()));
        let line = text::join(env.chain([self.command.to_string()]).chain(args), " ");
        // Control codes are spelt out, so that they cannot hide part of what will run.
        let spell = |c: char| {
            if c.is_control() {
                c.escape_debug().to_string()
            } else {
                c.into()
            }
        };
        f.write_str(&line.chars().map(spell).collect::<String>())
    }
}
