//! Where a library comes from, as the settings and the flags spell it.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::settings;
use crate::engine::{
    error::{Error, Result},
    net::WebUrl,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum LibraryLocation {
    Folder(PathBuf),
    /// A GitHub repository, or an archive.
    Url(WebUrl),
    Demo,
}

impl LibraryLocation {
    /// A relative path is taken from `base`.
    pub fn parse(typed: &str, base: &Path) -> Result<Self> {
        let typed = typed.trim();
        let folder = settings::absolute(typed, base);
        if typed.contains("://") {
            WebUrl::parse(typed.trim_end_matches('/')).map(Self::Url)
        } else if typed.starts_with("github.com/") && !folder.exists() {
            Self::parse(&format!("https://{typed}"), base)
        } else if typed.is_empty() {
            Err(Error::invalid("a library needs a folder or a URL"))
        } else {
            Ok(Self::Folder(folder))
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Folder(path) => path
                .file_name()
                .unwrap_or(path.as_os_str())
                .to_string_lossy()
                .into(),
            Self::Url(url) => match github(url) {
                Some((repository, _)) => repository,
                None => url.file_name(),
            },
            Self::Demo => "demo".into(),
        }
    }
}

impl fmt::Display for LibraryLocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(path) => path.display().fmt(f),
            Self::Url(url) => url.fmt(f),
            Self::Demo => f.write_str("demo"),
        }
    }
}

/// `OWNER/REPO`, and the branch if the URL names one.
pub fn github(url: &WebUrl) -> Option<(String, Option<String>)> {
    let segments = url.segments();
    let (owner, repository, branch) = match &segments[..] {
        _ if !matches!(url.host(), "github.com" | "www.github.com") => return None,
        [owner, repository] => (owner, repository, None),
        [owner, repository, tree, branch @ ..] if tree == "tree" && !branch.is_empty() => {
            (owner, repository, Some(branch.join("/")))
        }
        _ => return None,
    };
    Some((
        format!("{owner}/{}", repository.trim_end_matches(".git")),
        branch,
    ))
}
