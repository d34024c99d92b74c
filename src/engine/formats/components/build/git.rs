//! One commit of a git repository, fetched with the `git` on `PATH`.

use std::path::PathBuf;

use super::Builder;
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result},
    fs::{path::RelPath, tree::EntryKind},
    process,
};

impl Builder<'_> {
    /// Returns the folder and the commit's id.
    pub(super) fn clone_repository(
        &self,
        url: &str,
        version: &str,
        dest: Option<RelPath>,
    ) -> Result<(PathBuf, String)> {
        let name = url
            .trim_end_matches('/')
            .rsplit(['/', ':'])
            .next()
            .unwrap_or_default()
            .trim_end_matches(".git");
        let is_default = dest.is_none();
        let dest = dest
            .or(RelPath::new(name).ok())
            .filter(|dest| !dest.is_root());
        let dest = dest.ok_or_else(|| {
            Error::failed(format!("cannot fetch {url} into $WORKDIR itself"))
                .remedy("give the source a `dest`")
        })?;
        let mut remote = self.staging.setup.network.mirrored_address(url);
        let local = remote
            .strip_prefix("file://")
            .or(Some(remote.as_str()).filter(|path| !path.contains(':') || path.starts_with('/')));
        match local {
            // A mirror is the user's own word; a recipe's path must be one that it may read.
            Some(path) if remote == url => {
                remote = self
                    .existing(self.workdir(), path)?
                    .host_path()
                    .to_string_lossy()
                    .into()
            }
            None if self.staging.setup.network.offline => {
                return Err(Error::failed(format!("cannot fetch {url}"))
                    .why("offline mode is on, and repositories are not cached"));
            }
            _ => {}
        }

        // A `.git` that an earlier step planted would have its hooks and settings obeyed, and the
        // files of an earlier checkout of this name would pass for this commit's.
        let (tree, store) = (&self.staging.tree, dest.child(".git"));
        let is_checkout = is_default && tree.symlink_metadata(&store)?.is_some();
        tree.remove(if is_checkout { &dest } else { &store })?;
        let folder = tree
            .subtree(&dest)?
            .path()
            .canonicalize()
            .cannot("open", &dest)?;
        let program = process::require("git")?;
        let git = |args: &[&str]| {
            let mut command = process::tool(&program);
            command
                .args([
                    "-c",
                    "core.hooksPath=/dev/null",
                    "-c",
                    "core.autocrlf=false",
                    "-c",
                    "advice.detachedHead=false",
                    "-C",
                ])
                .arg(&folder)
                .args(args);
            command
                .env("GIT_TERMINAL_PROMPT", "0")
                .env("GIT_ALLOW_PROTOCOL", "http:https:git:ssh:file")
                .env("LC_ALL", "C");
            command
                .env_remove("GIT_DIR")
                .env_remove("GIT_WORK_TREE")
                .env_remove("GIT_INDEX_FILE");
            process::capture(command, "git", self.staging.reporter)
        };
        self.staging.digests.clear();
        git(&["init", "--quiet"])?;
        let reference = if version == "latest" { "HEAD" } else { version };
        git(&["fetch", "--quiet", "--depth", "1", "--", &remote, reference]).map_err(|error| {
            match error.kind {
                ErrorKind::Failed => error.with_what(format!("cannot fetch {reference} of {url}"))
                .remedy(
                    "check the address, and that `version` is a tag, a branch or a full commit id",
                ),
                _ => error,
            }
        })?;
        git(&["checkout", "--quiet", "--force", "FETCH_HEAD"])?;
        // Git's modes follow the umask, which must not show in a packed asset.
        for found in tree.walk(&dest)? {
            if let EntryKind::File { mode, .. } = found.kind {
                tree.set_mode(&found.path, if mode & 0o100 == 0 { 0o644 } else { 0o755 })?;
            }
        }
        Ok((dest.under(self.workdir()), git(&["rev-parse", "HEAD"])?))
    }
}
