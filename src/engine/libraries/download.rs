//! The plan that downloads a library, and replaces the old copy whole.

use crate::engine::{
    config::library_location::{LibraryLocation, github_repository},
    error::{Error, Result},
    fs::path::RelPath,
    net::{Download, WebUrl},
    plan::{Action, Commit, Plan, Request},
    store::swap::Outgoing,
};

impl LibraryLocation {
    pub(in crate::engine) fn plan(&self, request: &Request) -> Result<Plan> {
        let Self::Url(url) = self else {
            let what = format!("the library {self} is read where it is, and needs no download");
            return Err(Error::invalid(what));
        };
        let folder = folder_name(url);
        let archive = folder.with_suffix(".zip");
        let mut plan = Plan::new(
            request,
            &format!("the library {}", self.name()),
            self.target(),
        );
        plan.push(Action::Fetch {
            download: archive_download(url)?,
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

/// The address of a GitHub repository stands for the archive of its branch.
fn archive_download(url: &WebUrl) -> Result<Download> {
    let Some((repository, branch)) = github_repository(url) else {
        return Ok(Download::new(url.clone(), None));
    };
    if let Some(branch) = branch {
        return Ok(Download::new(branch_archive(&repository, &branch)?, None));
    }
    let mut download = Download::new(branch_archive(&repository, "main")?, None);
    download
        .fallbacks
        .push(branch_archive(&repository, "master")?);
    Ok(download)
}

fn branch_archive(repository: &str, branch: &str) -> Result<WebUrl> {
    WebUrl::parse(&format!(
        "https://github.com/{repository}/archive/refs/heads/{branch}.zip"
    ))
}

/// A recipe at the top of the archive takes its id from this folder.
fn folder_name(url: &WebUrl) -> RelPath {
    let name = url.file_name();
    match name.split('.').next().map(RelPath::new) {
        Some(Ok(stem)) if !stem.is_root() => stem,
        _ => RelPath::root().child("recipes"),
    }
}
