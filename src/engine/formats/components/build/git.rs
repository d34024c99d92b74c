//! This module fetches one commit of a git repository, with the `git` that is on `PATH`. Git never
//! asks a question, and never runs a hook.

use std::path::PathBuf;

use super::builder::Builder;
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result},
    formats::components::recipe::entry::LATEST_VERSION,
    fs::{
        path::RelPath,
        tree::{EntryKind, Tree},
    },
    process,
    progress::Reporter,
};

pub struct Checkout {
    pub folder: PathBuf,
    pub commit: String,
}

/// A `Git` runs git commands in one folder.
struct Git<'a> {
    program: PathBuf,
    folder: PathBuf,
    reporter: Reporter<'a>,
}

impl Builder<'_> {
    /// Checks out `version` in `given_dest`, or else in a folder named after the repository.
    pub(super) fn clone_repository(
        &self,
        url: &str,
        version: &str,
        given_dest: Option<&RelPath>,
    ) -> Result<Checkout> {
        let dest = checkout_folder(url, given_dest)?;
        let remote = self.remote_address(url)?;

        // A `.git` that an earlier step planted would have its hooks and settings obeyed, and the
        // files of an earlier checkout of this name would pass for this commit's.
        let tree = &self.staging.tree;
        let git_dir = dest.child(".git");
        if given_dest.is_none() && tree.contains(&git_dir)? {
            tree.remove(&dest)?;
        } else {
            tree.remove(&git_dir)?;
        }

        let subtree = tree.subtree(&dest)?;
        let folder = subtree.path().canonicalize().cannot("open", &dest)?;
        let git = Git {
            program: process::require("git")?,
            folder,
            reporter: self.staging.reporter,
        };
        self.staging.digests.clear();
        git.run(&["init", "--quiet"])?;
        let reference = if version == LATEST_VERSION {
            "HEAD"
        } else {
            version
        };
        git.run(&["fetch", "--quiet", "--depth", "1", "--", &remote, reference])
            .map_err(|error| explain_failed_fetch(error, reference, url))?;
        git.run(&["checkout", "--quiet", "--force", "FETCH_HEAD"])?;
        normalize_modes(tree, &dest)?;
        Ok(Checkout {
            folder: dest.under(self.workdir()),
            commit: git.run(&["rev-parse", "HEAD"])?,
        })
    }

    /// Returns the address that git fetches `url` from, which is a mirror's if there is one.
    fn remote_address(&self, url: &str) -> Result<String> {
        let remote = self.staging.setup.network.mirrored_address(url);
        let Some(path) = local_path(&remote) else {
            if self.is_offline() {
                return Err(Error::failed(format!("cannot fetch {url}"))
                    .why("offline mode is on, and repositories are not cached"));
            }
            return Ok(remote);
        };
        // The user chose a mirror's path, but a recipe's own must be one that it may read.
        let is_mirrored = remote != url;
        if is_mirrored {
            return Ok(remote);
        }
        let repository = self.find_existing(self.workdir(), path)?;
        Ok(repository.host_path().to_string_lossy().into())
    }
}

impl Git<'_> {
    /// Runs git with `args`, and returns what it printed.
    fn run(&self, args: &[&str]) -> Result<String> {
        let mut command = process::tool(&self.program);
        command
            .args(["-c", "core.hooksPath=/dev/null"])
            .args(["-c", "core.autocrlf=false"])
            .args(["-c", "advice.detachedHead=false"])
            .arg("-C")
            .arg(&self.folder)
            .args(args)
            .env("GIT_TERMINAL_PROMPT", "0")
            .env("GIT_ALLOW_PROTOCOL", "http:https:git:ssh:file")
            .env("LC_ALL", "C")
            .env_remove("GIT_DIR")
            .env_remove("GIT_WORK_TREE")
            .env_remove("GIT_INDEX_FILE");
        process::capture(command, "git", self.reporter)
    }
}

fn checkout_folder(url: &str, given_dest: Option<&RelPath>) -> Result<RelPath> {
    let dest = match given_dest {
        Some(dest) => Some(dest.clone()),
        None => RelPath::new(repository_name(url)).ok(),
    };
    dest.filter(|dest| !dest.is_root()).ok_or_else(|| {
        Error::failed(format!("cannot fetch {url} into $WORKDIR itself"))
            .remedy("give the source a `dest`")
    })
}

fn repository_name(url: &str) -> &str {
    let last_segment = url.trim_end_matches('/').rsplit(['/', ':']).next();
    last_segment.unwrap_or_default().trim_end_matches(".git")
}

/// Returns the path that `address` names, if the repository is on this machine.
fn local_path(address: &str) -> Option<&str> {
    if !address.contains(':') || address.starts_with('/') {
        return Some(address);
    }
    address.strip_prefix("file://")
}

fn explain_failed_fetch(error: Error, reference: &str, url: &str) -> Error {
    if error.kind != ErrorKind::Failed {
        return error;
    }
    error
        .with_what(format!("cannot fetch {reference} of {url}"))
        .remedy("check the address, and that `version` is a tag, a branch or a full commit id")
}

/// Gives every file the mode 644 or 755. Git's modes follow the umask, which must not show in a
/// packed asset.
fn normalize_modes(tree: &Tree, folder: &RelPath) -> Result<()> {
    for entry in tree.walk(folder)? {
        if let EntryKind::File { mode, .. } = entry.kind {
            let plain_mode = if mode & 0o100 == 0 { 0o644 } else { 0o755 };
            tree.set_mode(&entry.path, plain_mode)?;
        }
    }
    Ok(())
}
