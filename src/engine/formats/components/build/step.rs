//! A recipe's steps as plain data, with only the variables left that earlier steps fill.

use std::{collections::BTreeMap, fmt, path::PathBuf};

use serde::{Deserialize, Serialize};

use crate::engine::{archive::pack::PackFormat, fs::path::RelPath, net::Download};

/// What holds for all the steps of one build.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Build {
    pub name: String,
    pub workdir: PathBuf,
    pub repo_root: PathBuf,
    pub recipe_folder: PathBuf,
    /// What a relative URL must stay in.
    #[serde(default)]
    pub library: PathBuf,
    /// Further paths that the user lets it read.
    pub outside: Vec<PathBuf>,
    /// Never copied along with a folder that holds them.
    pub left_out: Vec<PathBuf>,
    /// For scripts.
    pub variables: BTreeMap<String, String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum BuildStep {
    Fetch(Source),
    Extract(Source),
    Asset(Asset),
    Library(Library),
    /// Makes the artifact the whole staging root.
    Hoist,
    /// Packs the artifact into this folder.
    Publish(PathBuf),
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Text(pub Vec<Result<String, RuntimeVariable>>);

/// A variable that is known only when its step runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum RuntimeVariable {
    DownloadedFile,
    ExtractedPath,
    SourceVersion,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub kind: SourceKind,
    pub url: Text,
    pub version: Option<Text>,
    pub dest: Option<Text>,
    pub extraction: Extraction,
    /// Set where the address needs no look-up, so that the download can start early.
    pub planned: Option<Download>,
    /// Which of a release's files to take, if the URL names none.
    pub asset: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum SourceKind {
    Http,
    GitHub,
    GitLab,
    Git,
    Local,
    FlatpakId,
    FlatpakBundle,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Extraction {
    AsItIs,
    Archive,
    AppImage,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Asset {
    pub kind: AssetKind,
    pub source: Text,
    pub dest: Text,
    pub contents: Text,
    /// From the older dialect's `extras`.
    pub is_extra: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum AssetKind {
    File,
    Rename,
    Dir {
        overwrites: bool,
        skips_only_git: bool,
    },
    Create,
    Symlink,
    /// With the ending of the archive's name.
    Pack(PackFormat, String),
    Cleanup {
        is_dir: bool,
    },
    Script {
        is_sourced: bool,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Library {
    pub name: String,
    pub from: LibrarySource,
    pub dest: Text,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum LibrarySource {
    Folder(Text),
    Runtime {
        name: String,
        version: Text,
    },
    /// Anywhere in what was extracted.
    Extracted,
}

impl BuildStep {
    pub fn download(&self) -> Option<&Download> {
        match self {
            Self::Fetch(source) => source.planned.as_ref(),
            _ => None,
        }
    }
}

impl Build {
    pub fn artifact(&self) -> RelPath {
        RelPath::root().child(format!("{}-artifact", self.name))
    }
}

impl RuntimeVariable {
    pub const ALL: [(Self, &'static str); 3] = [
        (Self::DownloadedFile, "DOWNLOADED_FILE"),
        (Self::ExtractedPath, "EXTRACTED_PATH"),
        (Self::SourceVersion, "SOURCE_VERSION"),
    ];
}

impl Text {
    pub fn fill(&self, value: impl Fn(RuntimeVariable) -> String) -> String {
        self.0
            .iter()
            .map(|part| part.clone().unwrap_or_else(&value))
            .collect()
    }

    /// The text, if no earlier step has a part in it.
    pub fn known(&self) -> Option<String> {
        self.0.iter().map(|part| part.as_deref().ok()).collect()
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self(vec![Ok(text.into())])
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.fill(|late| format!("${}", RuntimeVariable::ALL[late as usize].1)))
    }
}
