//! The one place where a recipe's code is confined, with bubblewrap.
//!
//! Inside, the system and the folders on `PATH` are read-only, the home is hidden, the network is
//! off unless allowed, and only the listed folders can be written.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    process::Command,
};

use super::{environment, output};
use crate::engine::{
    error::{Error, Result},
    fs::disk,
    progress::Cancel,
};

const SYSTEM: [&str; 10] = [
    "/usr", "/etc", "/opt", "/nix", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32",
];

/// A variable whose name holds one of these is a secret or a way into the user's session.
const WITHHELD: [&str; 14] = [
    "TOKEN",
    "SECRET",
    "PASS",
    "KEY",
    "CREDENTIAL",
    "AUTH",
    "COOKIE",
    "SESSION",
    "SSH_",
    "GPG_",
    "DBUS_",
    "DISPLAY",
    "XDG_",
    "LD_PRELOAD",
];

/// A program to run, and what it may touch.
pub struct SandboxedCommand {
    pub program: PathBuf,
    pub args: Vec<OsString>,
    pub env: Vec<(String, OsString)>,
    /// As the program sees it.
    pub folder: PathBuf,
    /// Real folder, and where the program sees it.
    pub writable: Vec<(PathBuf, PathBuf)>,
    pub inputs: Vec<PathBuf>,
    pub mounts: Vec<Mount>,
    /// Serves as `/tmp` and as the home. The real `/tmp` is in RAM on a Deck.
    pub scratch: Option<PathBuf>,
    pub network: bool,
}

/// A path that exists only inside.
pub enum Mount {
    ReadOnly { real: PathBuf, seen: PathBuf },
    Link { target: PathBuf, seen: PathBuf },
}

impl Mount {
    fn add_to(&self, command: &mut Command) {
        match self {
            Self::ReadOnly { real, seen } => command.arg("--ro-bind").args([real, seen]),
            Self::Link { target, seen } => command.arg("--symlink").args([target, seen]),
        };
    }

    fn seen(&self) -> &Path {
        let (Self::ReadOnly { seen, .. } | Self::Link { seen, .. }) = self;
        seen
    }
}

fn bwrap() -> Result<Command> {
    environment::find_program("bwrap")
        .map(Command::new)
        .ok_or_else(|| unavailable("bubblewrap (bwrap) is not installed".into()))
}

/// The machine as it is, with `mounts` added. It confines nothing; the program's name follows.
pub fn with_paths(mounts: &[Mount]) -> Result<Command> {
    let mut command = bwrap()?;
    // A folder that must hold a new path is bound part by part, since it may be read-only.
    let mut pending = vec![PathBuf::from("/")];
    while let Some(folder) = pending.pop() {
        for path in disk::children(&folder)? {
            match (
                mounts
                    .iter()
                    .map(Mount::seen)
                    .find(|seen| seen.starts_with(&path)),
                path.read_link(),
            ) {
                (Some(seen), _) => pending.extend((seen != path && path.is_dir()).then_some(path)),
                (None, Ok(target)) => drop(command.arg("--symlink").args([target, path])),
                (None, Err(_)) => drop(command.arg("--dev-bind-try").args([&path, &path])),
            }
        }
    }
    mounts.iter().for_each(|mount| mount.add_to(&mut command));
    command.args(["--die-with-parent", "--"]);
    Ok(command)
}

/// Whether the sandbox works on this machine; the error says why not.
pub fn probe(cancel: &Cancel) -> Result<()> {
    let trial = SandboxedCommand {
        args: vec!["-c".into(), ":".into()],
        ..SandboxedCommand::new("/bin/sh".as_ref(), "/".as_ref())
    };
    match output::output(trial.sandboxed()?, output::TOOL_LIMIT, cancel) {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => {
            let said = String::from_utf8_lossy(&output.stderr);
            Err(unavailable(format!(
                "bubblewrap (bwrap) does not work here: {}",
                said.trim()
            )))
        }
        Err(error) => Err(unavailable(format!(
            "bubblewrap (bwrap) does not start: {}",
            error.cause()
        ))),
    }
}

fn unavailable(why: String) -> Error {
    Error::failed("cannot sandbox the recipe's code")
        .why(why)
        .remedy("install bubblewrap, or pass `--no-sandbox` if you trust the recipe")
}

impl SandboxedCommand {
    pub fn new(program: &Path, folder: &Path) -> Self {
        Self {
            program: program.into(),
            args: Vec::new(),
            env: Vec::new(),
            folder: folder.into(),
            writable: Vec::new(),
            inputs: Vec::new(),
            mounts: Vec::new(),
            scratch: None,
            network: false,
        }
    }

    pub fn command(&self, no_sandbox: bool) -> Result<Command> {
        if no_sandbox {
            Ok(self.unconfined())
        } else {
            self.sandboxed()
        }
    }

    fn sandboxed(&self) -> Result<Command> {
        let mut command = bwrap()?;
        command.args([
            "--unshare-all",
            "--die-with-parent",
            "--new-session",
            "--cap-drop",
            "ALL",
        ]);
        if self.network {
            command.arg("--share-net");
        }
        self.mount(&mut command);

        command
            .env_clear()
            .envs(std::env::vars_os().filter(|(name, _)| {
                let name = name.to_string_lossy().to_uppercase();
                !WITHHELD.iter().any(|part| name.contains(part))
            }));
        environment::clean_for_tool(&mut command);
        command.env("HOME", "/tmp").env("TMPDIR", "/tmp");
        // A recipe's variables must not reach bwrap itself: LD_PRELOAD would run unconfined.
        for (name, value) in &self.env {
            command.arg("--setenv").arg(name).arg(value);
        }
        command
            .arg("--chdir")
            .arg(&self.folder)
            .arg("--")
            .arg(&self.program)
            .args(&self.args);
        Ok(command)
    }

    /// The same program with no sandbox, for a user who agreed to that.
    fn unconfined(&self) -> Command {
        let mut command = environment::tool(&self.program);
        command
            .args(&self.args)
            .current_dir(&self.folder)
            .env("PWD", &self.folder);
        command.envs(self.scratch.iter().map(|scratch| ("TMPDIR", scratch)));
        command.envs(self.env.iter().cloned());
        command
    }

    /// Later mounts cover earlier ones, so the order is from the widest to the narrowest.
    fn mount(&self, command: &mut Command) {
        let read_only = |command: &mut Command, path: &Path| {
            command.arg("--ro-bind-try").arg(path).arg(path);
        };
        for folder in SYSTEM.map(Path::new) {
            match folder.read_link() {
                Ok(target) => drop(command.arg("--symlink").arg(target).arg(folder)),
                Err(_) => read_only(command, folder),
            }
        }
        command.args(["--proc", "/proc", "--dev", "/dev"]);
        match &self.scratch {
            Some(scratch) => command.arg("--bind").arg(scratch).arg("/tmp"),
            None => command.args(["--tmpfs", "/tmp"]),
        };

        let home = std::env::home_dir().and_then(|home| home.canonicalize().ok());
        let in_system = |path: &Path| SYSTEM.iter().any(|folder| path.starts_with(folder));
        let hidden = home.as_deref().filter(|home| in_system(home));
        if let Some(home) = hidden {
            command.arg("--tmpfs").arg(home);
        }
        let is_visible =
            |path: &Path| in_system(path) && !hidden.is_some_and(|home| path.starts_with(home));
        let reveals_too_much = |real: &Path| {
            ["/tmp", "/run"]
                .map(Path::new)
                .into_iter()
                .chain(home.as_deref())
                .any(|private| private.starts_with(real))
        };

        let mut shown = environment::search_path();
        shown.retain(|folder| {
            folder
                .canonicalize()
                .is_ok_and(|real| !reveals_too_much(&real))
        });
        // A program on `PATH` is often a link to a file somewhere else.
        shown.extend(
            self.program
                .canonicalize()
                .ok()
                .filter(|_| self.is_from_path()),
        );
        shown.extend(std::env::current_exe());
        if self.network {
            shown.extend(Path::new("/etc/resolv.conf").canonicalize());
        }
        shown.sort();
        shown.dedup_by(|inner, outer| inner.starts_with(outer));
        for path in shown
            .iter()
            .chain(&self.inputs)
            .filter(|path| !is_visible(path))
        {
            read_only(command, path);
        }
        for (real, seen) in &self.writable {
            command.arg("--bind").arg(real).arg(seen);
        }
        self.mounts.iter().for_each(|mount| mount.add_to(command));
        // Otherwise a write to a hidden folder would seem to work, and be lost.
        command.args(["--remount-ro", "/"]);
    }

    fn is_from_path(&self) -> bool {
        !self
            .writable
            .iter()
            .any(|(_, seen)| self.program.starts_with(seen))
    }
}
