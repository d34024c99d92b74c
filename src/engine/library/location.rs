//! Where a library comes from: a folder, a URL that is downloaded into the data folder, or the demo.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::demo;
use crate::engine::{
    error::{Error, Result},
    host::{
        fetch::{Download, WebUrl},
        path::RelPath,
    },
    plan::{Action, Commit, Plan, Request},
    settings,
    setup::Setup,
    store::target::{Area, TargetId},
};

/// Offered on the first run.
pub const PUBLIC_CATALOGUES: [(&str, &str); 2] = [
    ("PortForge's catalogue", "https://github.com/zamiba/portforge-mediaitems"),
    ("PortForge's earlier catalogue", "https://github.com/portforge/portforge-mediaitems"),
];

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Location {
    Folder(PathBuf),
    /// A GitHub repository, or an archive.
    Url(WebUrl),
    Demo,
}

impl Location {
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
            Self::Folder(path) => {
                path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
            }
            Self::Url(url) => match github(url) {
                Some((repository, _)) => repository,
                None => url.file_name(),
            },
            Self::Demo => "demo".into(),
        }
    }

    pub fn target(&self) -> TargetId {
        TargetId::new(Area::Libraries, &self.to_string())
    }

    /// The folder that holds its recipes.
    pub fn folder(&self, setup: &Setup) -> Result<PathBuf> {
        let (folder, remedy) = match self {
            Self::Demo => return demo::unpack(&setup.cache_dir),
            Self::Folder(path) => {
                (path.clone(), "check the path, and that its drive is plugged in")
            }
            Self::Url(_) => {
                (self.target().at(&setup.data_dir).root(), "run `forge-tui library update`")
            }
        };
        folder.canonicalize().ok().filter(|folder| folder.is_dir()).ok_or_else(|| {
            Error::invalid(format!("the library {self} is not there"))
                .why("there is no such folder")
                .remedy(remedy)
        })
    }

    /// Downloads it afresh and replaces the old copy whole.
    pub fn plan(&self, request: &Request) -> Result<Plan> {
        let Self::Url(url) = self else {
            return Err(Error::invalid(format!(
                "the library {self} is read where it is, and needs no download"
            )));
        };
        let mut download = Download::new(url.clone(), None);
        if let Some((repository, branch)) = github(url) {
            let archive = |name: &str| {
                WebUrl::parse(&format!("https://github.com/{repository}/archive/{name}.zip"))
            };
            download.url = archive(&format!("refs/heads/{}", branch.as_deref().unwrap_or("main")))?;
            download
                .fallbacks
                .extend(branch.is_none().then(|| archive("refs/heads/master")).transpose()?);
        }
        // A spec at the top of the archive takes its id from this folder.
        let name = url.file_name();
        let stem = name
            .split('.')
            .next()
            .and_then(|stem| RelPath::new(stem).ok())
            .filter(|stem| !stem.is_root());
        let folder = stem.unwrap_or_else(|| RelPath::root().child("recipes"));
        let archive = folder.with_suffix(".zip");

        let mut plan = Plan::new(request, &format!("the library {}", self.name()), self.target());
        plan.push(Action::Fetch { download, dest: archive.clone() });
        plan.push(Action::Extract { src: archive.clone(), dest: folder, plain_only: false });
        plan.push(Action::Delete(archive));
        plan.push(Action::Commit(Commit::Library(self.clone())));
        Ok(plan)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(path) => path.display().fmt(f),
            Self::Url(url) => url.fmt(f),
            Self::Demo => f.write_str("demo"),
        }
    }
}

/// `OWNER/REPO`, and the branch if the URL names one.
fn github(url: &WebUrl) -> Option<(String, Option<String>)> {
    let segments = url.segments();
    let (owner, repository, branch) = match &segments[..] {
        _ if !matches!(url.host(), "github.com" | "www.github.com") => return None,
        [owner, repository] => (owner, repository, None),
        [owner, repository, tree, branch @ ..] if tree == "tree" && !branch.is_empty() => {
            (owner, repository, Some(branch.join("/")))
        }
        _ => return None,
    };
    Some((format!("{owner}/{}", repository.trim_end_matches(".git")), branch))
}
