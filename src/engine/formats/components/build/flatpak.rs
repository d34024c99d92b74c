//! Flatpak apps and runtimes, installed in a private installation in our cache.
//!
//! The user's own is never touched: pinning a commit there would downgrade what they play with.

use std::path::{Path, PathBuf};

use super::{Builder, places::Readable};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    fs::{lock::Lock, path::RelPath},
    net::{Download, WebUrl},
    process,
    staging::Timing,
};

pub const FLATHUB_REPO: &str = "https://flathub.org/repo/flathub.flatpakrepo";
const QUIETLY: [&str; 5] = [
    "--user",
    "-y",
    "--noninteractive",
    "--no-deps",
    "--no-related",
];

fn check_id(id: &str) -> Result<()> {
    if id.starts_with(|c: char| c.is_ascii_alphabetic())
        && id
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"._-/".contains(&byte))
    {
        return Ok(());
    }
    Err(Error::failed(format!("`{id}` is not a Flatpak id"))
        .remedy("write it as in org.example.App"))
}

impl Builder<'_> {
    pub(super) fn private_flatpak(&self) -> PathBuf {
        self.staging.setup.flatpak_dir()
    }

    /// With no `installation`, the user's own, which is only ever asked for its remotes.
    fn flatpak(&self, installation: Option<&Path>, args: &[&str]) -> Result<String> {
        let mut command = process::tool(process::require("flatpak")?);
        command
            .args(args)
            .env("LC_ALL", "C")
            .envs(installation.map(|folder| ("FLATPAK_USER_DIR", folder)));
        process::capture(command, "flatpak", self.staging.reporter)
    }

    fn private(&self, args: &[&str]) -> Result<String> {
        self.flatpak(Some(&self.private_flatpak()), args)
    }

    /// Takes the private installation for the rest of the job, and gives it its remote.
    fn open_private(&mut self) -> Result<()> {
        if self.state.flatpak_lock.is_none() {
            let file = self.private_flatpak().with_extension("lock");
            let why = "another build to finish with Flatpak";
            self.state.flatpak_lock = Some(Lock::wait(&file, why, self.staging.reporter)?);
        }
        if self
            .private(&["remotes", "--user", "--columns=name"])?
            .lines()
            .any(|name| name.trim() == "flathub")
        {
            return Ok(());
        }
        let remotes = ["--user", "--system"].map(|scope| {
            self.flatpak(None, &["remotes", scope, "--columns=name,url,options"])
                .unwrap_or_default()
        });
        let unsigned =
            remotes
                .iter()
                .flat_map(|listing| listing.lines())
                .find_map(|line| match line.split('\t').collect::<Vec<_>>()[..] {
                    ["flathub", url, options] if options.contains("no-gpg-verify") => Some(url),
                    _ => None,
                });
        if let Some(url) = unsigned {
            return self
                .private(&["remote-add", "--user", "--no-gpg-verify", "flathub", url])
                .map(drop);
        }
        let name = RelPath::root().child("flathub.flatpakrepo");
        let (file, _) = self.staging.download(
            &Download::new(WebUrl::parse(FLATHUB_REPO)?, None),
            Timing::OnDemand,
            |_| Ok(name),
        )?;
        self.private(&[
            "remote-add",
            "--user",
            "--if-not-exists",
            "flathub",
            &file.under(self.workdir()).to_string_lossy(),
        ])?;
        self.staging.tree.remove(&file)
    }

    fn install(&self, id: &str) -> Result<()> {
        if self.staging.setup.network.offline {
            let absent = |_| {
                Error::failed(format!("cannot install {id}"))
                    .why("it is not in the cache, and offline mode is on")
            };
            return self
                .private(&["info", "--user", "--show-commit", id])
                .map(drop)
                .map_err(absent);
        }
        let installed =
            self.private(&[&["install"], &QUIETLY[..], &["--or-update", "flathub", id]].concat());
        installed.map(drop).map_err(|error| {
            about(
                error,
                format!("cannot install {id} from Flathub"),
                "check the id and the connection",
            )
        })
    }

    fn locate(&self, installation: &Path, id: &str) -> Result<(PathBuf, String)> {
        let info = |what| self.flatpak(Some(installation), &["info", "--user", what, id]);
        Ok((
            Path::new(&info("--show-location")?).join("files"),
            info("--show-commit")?,
        ))
    }

    /// Returns its `files` folder and its commit.
    pub(super) fn install_app(&mut self, id: &str, version: &str) -> Result<(PathBuf, String)> {
        check_id(id)?;
        self.open_private()?;
        let (private, is_commit) = (
            self.private_flatpak(),
            version.len() == 64 && version.bytes().all(|byte| byte.is_ascii_hexdigit()),
        );
        if let Some(held) = self
            .locate(&private, id)
            .ok()
            .filter(|held| is_commit && held.1 == version)
        {
            return Ok(held);
        }
        self.install(id)?;
        let commit = match is_commit || self.staging.setup.network.offline {
            true => Some(version.to_owned()).filter(|_| is_commit),
            false => {
                Some(self.private(&["remote-info", "--user", "--show-commit", "flathub", id])?)
            }
        };
        if let Some(commit) = commit.filter(|commit| {
            !self
                .locate(&private, id)
                .is_ok_and(|held| held.1 == *commit)
        }) {
            let pinned = self.private(
                &[
                    &["update"],
                    &QUIETLY[..],
                    &[&format!("--commit={commit}"), id],
                ]
                .concat(),
            );
            let is_there = || self.locate(&private, id).is_ok_and(|held| held.1 == commit);
            pinned
                .and_then(|_| {
                    is_there()
                        .then_some(())
                        .ok_or_else(|| Error::failed("").why("Flatpak installed another"))
                })
                .map_err(|error| {
                    about(
                        error,
                        format!("cannot get the commit {commit} of {id}"),
                        "Flathub may have dropped it; `--version latest` takes the newest instead",
                    )
                })?;
        }
        if !is_commit && version != "latest" {
            // Plain `flatpak info` can abort on an assertion after it has answered.
            let apps =
                self.private(&["list", "--user", "--app", "--columns=application,version"])?;
            let newest = apps
                .lines()
                .find_map(|line| line.strip_prefix(id)?.strip_prefix('\t'))
                .filter(|stated| !stated.trim().is_empty())
                .map_or("of no stated version", str::trim);
            if newest != version {
                return Err(Error::failed(format!("cannot get version {version} of {id}"))
                    .why(format!("Flathub's newest is {newest}, and older ones go only by their full 64-digit commit"))
                    .remedy("give that commit, or `--version latest`"));
            }
        }
        self.locate(&private, id)
    }

    /// A bundle cannot be installed over itself, so each gets an installation that is thrown away.
    pub(super) fn install_bundle(&self, bundle: &Readable, id: &str) -> Result<(PathBuf, String)> {
        check_id(id)?;
        bundle.tree.open_file(&bundle.path)?;
        let name = RelPath::root().child(format!(".flatpak-{}", self.state.sources.len()));
        self.staging.tree.remove(&name)?;
        let installation = name.under(self.workdir());
        self.staging.digests.clear();
        self.flatpak(
            Some(&installation),
            &[
                &["install"],
                &QUIETLY[..4],
                &["--bundle", &bundle.host_path().to_string_lossy()],
            ]
            .concat(),
        )?;
        self.locate(&installation, id).map_err(|error| {
            about(
                error,
                format!("the bundle does not hold {id}"),
                "a bundle source's `version` is its app's id",
            )
        })
    }

    /// Returns its `files` folder.
    pub(super) fn install_runtime(&mut self, name: &str, version: &str) -> Result<PathBuf> {
        let id = format!("{name}//{version}");
        if let Some(files) = self.state.runtimes.get(&id) {
            return Ok(files.clone());
        }
        check_id(&id)?;
        self.open_private()?;
        self.install(&id)?;
        let files = self.locate(&self.private_flatpak(), &id)?.0;
        Ok(self.state.runtimes.entry(id).or_insert(files).clone())
    }
}

fn about(error: Error, what: String, remedy: &str) -> Error {
    if error.kind == ErrorKind::Failed {
        error.with_what(what).remedy(remedy)
    } else {
        error
    }
}
