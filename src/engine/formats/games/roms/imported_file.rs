//! An import reports what it found in each file, for both front ends and for `--json`.

use serde::Serialize;

use crate::engine::text::detail_rows::Mark;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ImportedFile {
    /// A member of an archive is called `ARCHIVE: MEMBER`.
    pub file: String,
    #[serde(flatten)]
    pub finding: ImportFinding,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "result", rename_all = "snake_case")]
pub enum ImportFinding {
    Added {
        title: String,
    },
    #[serde(rename = "known")]
    AlreadyStored {
        title: String,
    },
    Unrecognised {
        reason: String,
    },
}

impl ImportedFile {
    pub(super) fn new(file: &str, finding: ImportFinding) -> Self {
        Self {
            file: file.into(),
            finding,
        }
    }

    pub(super) fn unrecognised(file: &str, reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::new(file, ImportFinding::Unrecognised { reason })
    }

    /// Returns the finding as a line of a detail row.
    pub fn describe(&self) -> (Mark, String) {
        let file = &self.file;
        match &self.finding {
            ImportFinding::Added { title } => {
                (Mark::Good, format!("{title}: imported from {file}"))
            }
            ImportFinding::AlreadyStored { title } => {
                (Mark::Good, format!("{title}: already held ({file})"))
            }
            ImportFinding::Unrecognised { reason } => {
                (Mark::Bad, format!("{file}: not recognised; {reason}"))
            }
        }
    }
}

impl ImportFinding {
    /// Returns the title of the ROM, if the file was recognised.
    pub fn title(&self) -> Option<&str> {
        match self {
            Self::Added { title } | Self::AlreadyStored { title } => Some(title),
            Self::Unrecognised { .. } => None,
        }
    }
}
