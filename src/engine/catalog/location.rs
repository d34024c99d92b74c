//! A library's copy on this machine: where it is, and how one from a URL is downloaded.

use std::path::PathBuf;

use super::demo;
use crate::engine::{
    config::{
        library_location::{LibraryLocation, github_repository},
        setup::Setup,
    },
    error::{Error, Result},
    fs::path::RelPath,
    net::{Download, WebUrl},
    plan::{Action, Commit, Plan, Request},
    store::{area::Area, swap::Outgoing, target::TargetId},
};

impl LibraryLocation {
    pub fn target(&self) -> TargetId {
        TargetId::new(Area::Libraries, &self.to_string())
    }

    /// The folder that holds its recipes.
    pub(in crate::engine) fn folder(&self, setup: &Setup) -> Result<PathBuf> {
        let (folder, remedy) = match self {
            Self::Demo => return demo::unpack(&setup.cache_dir),
            Self::Folder(path) => (
                path.clone(),
                "check the path, and that its drive is plugged in",
            ),
            Self::Url(_) => (
                self.target().at(&setup.data_dir).root(),
                "run `forge-tui library update`",
            ),
        };
        folder
            .canonicalize()
            .ok()
            .filter(|folder| folder.is_dir())
            .ok_or_else(|| {
                Error::invalid(format!("the library {self} is not there"))
                    .why("there is no such folder")
                    .remedy(remedy)
            })
    }

    /// Downloads it afresh and replaces the old copy whole.
    pub(in crate::engine) fn plan(&self, request: &Request) -> Result<Plan> {
        let Self::Url(url) = self else {
            return Err(Error::invalid(format!(
                "the library {self} is read where it is, and needs no download"
            )));
        };
        let mut download = Download::new(url.clone(), None);
        if let Some((repository, branch)) = github_repository(url) {
            let archive = |name: &str| {
                WebUrl::parse(&format!(
                    "https://github.com/{repository}/archive/{name}.zip"
                ))
            };
            download.url = archive(&format!(
                "refs/heads/{}",
                branch.as_deref().unwrap_or("main")
            ))?;
            download.fallbacks.extend(
                branch
                    .is_none()
                    .then(|| archive("refs/heads/master"))
                    .transpose()?,
            );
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

        let mut plan = Plan::new(
            request,
            &format!("the library {}", self.name()),
            self.target(),
        );
        plan.push(Action::Fetch {
            download,
            dest: archive.clone(),
        });
        plan.push(Action::Extract {
            src: archive.clone(),
            dest: folder,
            plain_only: false,
        });
        plan.push(Action::Delete(archive));
        plan.push(Commit {
            adds_library: Some(self.clone()),
            ..Commit::unlisted(Outgoing::DiscardAll)
        });
        Ok(plan)
    }
}
