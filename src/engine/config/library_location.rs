//! A library comes from a folder, from the web or from the program itself. The settings and the
//! flags spell its location in the same way.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::paths;
use crate::engine::{
    error::{Error, Result},
    net::WebUrl,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum LibraryLocation {
    Folder(PathBuf),
    /// The URL names a GitHub repository or an archive.
    Url(WebUrl),
    /// The demo library is built into the program.
    Demo,
}

impl LibraryLocation {
    /// Parses a folder or a URL. A relative path is taken from `base`, and `github.com/…` is a URL
    /// unless there is such a folder.
    pub fn parse(typed: &str, base: &Path) -> Result<Self> {
        let typed = typed.trim();
        if typed.is_empty() {
            return Err(Error::invalid("a library needs a folder or a URL"));
        }
        if typed.contains("://") {
            return WebUrl::parse(typed.trim_end_matches('/')).map(Self::Url);
        }
        let folder = paths::absolute(typed, base);
        if typed.starts_with("github.com/") && !folder.exists() {
            return Self::parse(&format!("https://{typed}"), base);
        }
        Ok(Self::Folder(folder))
    }

    pub fn name(&self) -> String {
        match self {
            Self::Folder(path) => {
                let name = path.file_name().unwrap_or(path.as_os_str());
                name.to_string_lossy().into_owned()
            }
            Self::Url(url) => match github_repository(url) {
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

/// Returns the `OWNER/REPO` of a GitHub repository's URL, and the branch if the URL names one.
pub fn github_repository(url: &WebUrl) -> Option<(String, Option<String>)> {
    if !matches!(url.host(), "github.com" | "www.github.com") {
        return None;
    }
    let segments = url.segments();
    let [owner, repository, rest @ ..] = segments.as_slice() else {
        return None;
    };
    let branch = match rest {
        [] => None,
        [tree, branch @ ..] if tree == "tree" && !branch.is_empty() => Some(branch.join("/")),
        _ => return None,
    };
    let repository = repository.trim_end_matches(".git");
    Some((format!("{owner}/{repository}"), branch))
}
