//! This module installs Flatpak apps and runtimes, in a private installation in our cache.
//!
//! The user's own installation is never changed: pinning a commit there would downgrade what they
//! play with.

use std::path::{Path, PathBuf};

use super::{builder::Builder, confined_reads::ReadablePath};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::components::recipe::entry::LATEST_VERSION,
    fs::{lock::Lock, path::RelPath},
    net::{Download, WebUrl},
    process,
    staging::Timing,
};

pub const FLATHUB_REPO: &str = "https://flathub.org/repo/flathub.flatpakrepo";
const REMOTE: &str = "flathub";
/// These flags install one app or runtime alone, and ask no questions.
const INSTALL_FLAGS: [&str; 4] = ["--user", "-y", "--noninteractive", "--no-deps"];
const COMMIT_DIGITS: usize = 64;

/// This is an app or a runtime as it is installed.
pub struct FlatpakDeployment {
    pub files: PathBuf,
    pub commit: String,
}

impl Builder<'_> {
    /// Installs the app `id` from Flathub. `version` is a commit, `latest`, or the version that
    /// Flathub's newest commit states.
    pub(super) fn install_app(&mut self, id: &str, version: &str) -> Result<FlatpakDeployment> {
        check_id(id)?;
        self.open_private_installation()?;
        let is_commit = is_commit_id(version);
        if let Ok(deployment) = self.locate_private(id)
            && is_commit
            && deployment.commit == version
        {
            return Ok(deployment);
        }
        self.install_from_flathub(id)?;
        if is_commit {
            self.pin_commit(id, version)?;
        } else if !self.is_offline() {
            let newest =
                self.run_private(&["remote-info", "--user", "--show-commit", REMOTE, id])?;
            self.pin_commit(id, &newest)?;
        }
        if !is_commit && version != LATEST_VERSION {
            self.check_stated_version(id, version)?;
        }
        self.locate_private(id)
    }

    /// Installs the app `id` from a file. A bundle cannot be installed over itself, so each gets
    /// an installation in `$WORKDIR` that is thrown away.
    pub(super) fn install_bundle(
        &self,
        bundle: &ReadablePath,
        id: &str,
    ) -> Result<FlatpakDeployment> {
        check_id(id)?;
        // Flatpak gets only a path, so this checks that the path stays inside its root.
        bundle.open()?;
        let folder = RelPath::root().child(format!(".flatpak-{}", self.state.sources.len()));
        self.staging.tree.remove(&folder)?;
        let installation = folder.under(self.workdir());
        self.staging.digests.clear();

        let file = bundle.host_path().to_string_lossy().into_owned();
        let mut args = vec!["install"];
        args.extend(INSTALL_FLAGS);
        args.extend(["--bundle", &file]);
        self.run_flatpak(Some(&installation), &args)?;
        self.locate(&installation, id).map_err(|error| {
            let what = format!("the bundle does not hold {id}");
            explain_failure(error, what, "a bundle source's `version` is its app's id")
        })
    }

    /// Installs a runtime from Flathub, once in a build, and returns its `files` folder.
    pub(super) fn install_runtime(&mut self, name: &str, version: &str) -> Result<PathBuf> {
        let id = format!("{name}//{version}");
        if let Some(files) = self.state.runtime_files.get(&id) {
            return Ok(files.clone());
        }
        check_id(&id)?;
        self.open_private_installation()?;
        self.install_from_flathub(&id)?;
        let files = self.locate_private(&id)?.files;
        self.state.runtime_files.insert(id, files.clone());
        Ok(files)
    }

    /// Locks the private installation for the rest of the job, and gives it its remote.
    fn open_private_installation(&mut self) -> Result<()> {
        if self.state.flatpak_lock.is_none() {
            let file = self.flatpak_dir().with_extension("lock");
            let awaited = "another build to finish with Flatpak";
            self.state.flatpak_lock = Some(Lock::wait(&file, awaited, self.staging.reporter)?);
        }
        let remotes = self.run_private(&["remotes", "--user", "--columns=name"])?;
        if remotes.lines().any(|name| name.trim() == REMOTE) {
            return Ok(());
        }
        if let Some(url) = self.users_unsigned_flathub() {
            self.run_private(&["remote-add", "--user", "--no-gpg-verify", REMOTE, &url])?;
            return Ok(());
        }
        self.add_official_flathub()
    }

    /// Returns the address of the user's own `flathub` remote, if that checks no signatures.
    fn users_unsigned_flathub(&self) -> Option<String> {
        let listings = ["--user", "--system"].map(|scope| {
            self.run_flatpak(None, &["remotes", scope, "--columns=name,url,options"])
                .unwrap_or_default()
        });
        for line in listings.iter().flat_map(|listing| listing.lines()) {
            let columns: Vec<_> = line.split('\t').collect();
            if let [REMOTE, url, options] = columns[..]
                && options.contains("no-gpg-verify")
            {
                return Some(url.into());
            }
        }
        None
    }

    fn add_official_flathub(&self) -> Result<()> {
        let download = Download::new(WebUrl::parse(FLATHUB_REPO)?, None);
        let name = RelPath::root().child("flathub.flatpakrepo");
        let (file, _) = self
            .staging
            .download(&download, Timing::OnDemand, |_| Ok(name))?;
        let path = file.under(self.workdir()).to_string_lossy().into_owned();
        self.run_private(&["remote-add", "--user", "--if-not-exists", REMOTE, &path])?;
        self.staging.tree.remove(&file)
    }

    /// Installs or updates `id`. In offline mode, it only checks that `id` is installed.
    fn install_from_flathub(&self, id: &str) -> Result<()> {
        if self.is_offline() {
            let info = self.run_private(&["info", "--user", "--show-commit", id]);
            if info.is_err() {
                return Err(Error::failed(format!("cannot install {id}"))
                    .why("it is not in the cache, and offline mode is on"));
            }
            return Ok(());
        }
        let installed = self.change_private("install", &["--or-update", REMOTE, id]);
        installed.map_err(|error| {
            let what = format!("cannot install {id} from Flathub");
            explain_failure(error, what, "check the id and the connection")
        })
    }

    /// Moves the installed app `id` to `commit`, unless it is there already.
    fn pin_commit(&self, id: &str, commit: &str) -> Result<()> {
        if self.is_at_commit(id, commit) {
            return Ok(());
        }
        let what = format!("cannot get the commit {commit} of {id}");
        let remedy = "Flathub may have dropped it; `--version latest` takes the newest instead";
        if let Err(error) = self.change_private("update", &[&format!("--commit={commit}"), id]) {
            return Err(explain_failure(error, what, remedy));
        }
        if !self.is_at_commit(id, commit) {
            return Err(Error::failed(what)
                .why("Flatpak installed another")
                .remedy(remedy));
        }
        Ok(())
    }

    fn is_at_commit(&self, id: &str, commit: &str) -> bool {
        self.locate_private(id)
            .is_ok_and(|deployment| deployment.commit == commit)
    }

    /// Fails unless the installed app `id`, which is Flathub's newest, calls itself `version`.
    fn check_stated_version(&self, id: &str, version: &str) -> Result<()> {
        // Plain `flatpak info` can abort on an assertion after it has answered.
        let apps =
            self.run_private(&["list", "--user", "--app", "--columns=application,version"])?;
        let stated = apps
            .lines()
            .find_map(|line| line.strip_prefix(id)?.strip_prefix('\t'));
        let newest = match stated.map(str::trim) {
            None | Some("") => "of no stated version",
            Some(stated) => stated,
        };
        if newest == version {
            return Ok(());
        }
        let what = format!("cannot get version {version} of {id}");
        let why = format!(
            "Flathub's newest is {newest}, and older ones go only by their full 64-digit commit"
        );
        Err(Error::failed(what)
            .why(why)
            .remedy("give that commit, or `--version latest`"))
    }

    fn locate_private(&self, id: &str) -> Result<FlatpakDeployment> {
        self.locate(&self.flatpak_dir(), id)
    }

    fn locate(&self, installation: &Path, id: &str) -> Result<FlatpakDeployment> {
        let installation = Some(installation);
        let location =
            self.run_flatpak(installation, &["info", "--user", "--show-location", id])?;
        let commit = self.run_flatpak(installation, &["info", "--user", "--show-commit", id])?;
        Ok(FlatpakDeployment {
            files: Path::new(&location).join("files"),
            commit,
        })
    }

    /// Runs `install` or `update` in the private installation, leaving out related extensions.
    fn change_private(&self, subcommand: &str, operands: &[&str]) -> Result<()> {
        let mut args = vec![subcommand];
        args.extend(INSTALL_FLAGS);
        args.push("--no-related");
        args.extend(operands);
        self.run_private(&args)?;
        Ok(())
    }

    fn run_private(&self, args: &[&str]) -> Result<String> {
        self.run_flatpak(Some(&self.flatpak_dir()), args)
    }

    /// Runs `flatpak` on `installation`, and returns what it printed. `None` stands for the user's
    /// own installation, which is only ever asked for its remotes.
    fn run_flatpak(&self, installation: Option<&Path>, args: &[&str]) -> Result<String> {
        let mut command = process::tool(process::require("flatpak")?);
        command.args(args).env("LC_ALL", "C");
        if let Some(folder) = installation {
            command.env("FLATPAK_USER_DIR", folder);
        }
        process::capture(command, "flatpak", self.staging.reporter)
    }
}

fn check_id(id: &str) -> Result<()> {
    let starts_with_letter = id.starts_with(|c: char| c.is_ascii_alphabetic());
    let is_plain = id
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"._-/".contains(&byte));
    if starts_with_letter && is_plain {
        return Ok(());
    }
    Err(Error::failed(format!("`{id}` is not a Flatpak id"))
        .remedy("write it as in org.example.App"))
}

fn is_commit_id(version: &str) -> bool {
    version.len() == COMMIT_DIGITS && version.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Rewords a plain failure of Flatpak. Any other error, such as a cancel, stays as it is.
fn explain_failure(error: Error, what: String, remedy: &str) -> Error {
    if error.kind == ErrorKind::Failed {
        error.with_what(what).remedy(remedy)
    } else {
        error
    }
}
