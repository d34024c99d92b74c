//! What a step declares about itself before it runs.
//!
//! The review, the consents, the check for space and the early downloads all read this, so none of
//! them needs to know one action from another.

use crate::engine::{fs::path::RelPath, net::Download};

#[derive(Debug, Clone)]
pub struct Effects<'a> {
    pub class: StepClass,
    pub staged_files: StagedFiles<'a>,
    /// This download starts with the job, and the step takes it when its turn comes.
    pub download: Option<&'a Download>,
    /// The step contacts these hosts, beside that of its download.
    pub hosts: &'a [String],
    /// Each line describes code from the recipe's author that the step runs.
    pub code: Vec<String>,
    /// This describes a file of the user's that the step reads, such as a ROM.
    pub uses: Option<String>,
    /// The step writes this many bytes, where the plan alone can tell.
    pub bytes: Option<u64>,
    /// The step changes files outside the staging folder, which a failure or a cancel does not
    /// undo.
    pub changes_live_files: bool,
}

/// The review counts a plan's steps by class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StepClass {
    Download,
    Unpack,
    Copy,
    /// The step runs a program that builds the item, which may take long.
    Build,
    Apply,
    Other,
}

/// What a step does to the files in the staging folder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StagedFiles<'a> {
    /// It makes this path, and reads nothing there.
    Creates(&'a RelPath),
    /// It makes this path unless it exists.
    Touches(&'a RelPath),
    Unpacks {
        src: &'a RelPath,
        dest: &'a RelPath,
    },
    /// It copies or moves `src`.
    Transfers {
        src: &'a RelPath,
        dest: &'a RelPath,
    },
    Deletes(&'a RelPath),
    /// It may read or write any of them.
    Unknown,
}

impl<'a> Effects<'a> {
    /// Describes a step that works in the staging folder alone, with no network and no code.
    pub fn new(class: StepClass, staged_files: StagedFiles<'a>) -> Self {
        Self {
            class,
            staged_files,
            download: None,
            hosts: &[],
            code: Vec::new(),
            uses: None,
            bytes: None,
            changes_live_files: false,
        }
    }
}

impl StepClass {
    pub const ALL: [Self; 6] = [
        Self::Download,
        Self::Unpack,
        Self::Copy,
        Self::Build,
        Self::Apply,
        Self::Other,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Download => "download",
            Self::Unpack => "unpack",
            Self::Copy => "copy",
            Self::Build => "build",
            Self::Apply => "apply",
            Self::Other => "other",
        }
    }
}
