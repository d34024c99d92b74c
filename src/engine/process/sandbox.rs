//! This is the one place where a recipe's code is confined, with bubblewrap.
//!
//! Inside, the system and the folders on `PATH` are read-only, the home is hidden, the network is
//! off unless allowed, and only the listed folders can be written.

use std::{
    env,
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
    process::Command,
};

use super::{environment, output};
use crate::engine::{
    error::{Error, Result},
    fs::disk,
    progress::Cancel,
};

const SYSTEM_FOLDERS: [&str; 10] = [
    "/usr", "/etc", "/opt", "/nix", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32",
];

/// A variable whose name holds one of these is a secret or a way into the user's session.
const SENSITIVE_NAME_PARTS: [&str; 14] = [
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

/// A `SandboxedCommand` is a program to run, with a list of what it may touch.
pub struct SandboxedCommand {
    pub program: PathBuf,
    pub args: Vec<OsString>,
    pub env: Vec<(String, OsString)>,
    /// This is the working folder, as the program sees it.
    pub folder: PathBuf,
    /// Each of these is a real folder and the path at which the program sees it.
    pub writable: Vec<(PathBuf, PathBuf)>,
    /// The program may read these, at their real paths.
    pub inputs: Vec<PathBuf>,
    pub mounts: Vec<Mount>,
    /// This folder serves as `/tmp` and as the home. The real `/tmp` is in RAM on a Deck.
    pub scratch: Option<PathBuf>,
    pub network: bool,
}

/// A `Mount` makes the path `seen`, which exists only inside the sandbox.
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
        match self {
            Self::ReadOnly { seen, .. } | Self::Link { seen, .. } => seen,
        }
    }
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

    /// Returns the command to start. `no_sandbox` is the user's consent to run it unconfined.
    pub fn command(&self, no_sandbox: bool) -> Result<Command> {
        if no_sandbox {
            Ok(self.unconfined())
        } else {
            self.sandboxed()
        }
    }

    fn unconfined(&self) -> Command {
        let mut command = environment::tool(&self.program);
        command.args(&self.args);
        command.current_dir(&self.folder).env("PWD", &self.folder);
        if let Some(scratch) = &self.scratch {
            command.env("TMPDIR", scratch);
        }
        for (name, value) in &self.env {
            command.env(name, value);
        }
        command
    }

    fn sandboxed(&self) -> Result<Command> {
        let mut command = bwrap()?;
        command.args(["--unshare-all", "--die-with-parent", "--new-session"]);
        command.args(["--cap-drop", "ALL"]);
        if self.network {
            command.arg("--share-net");
        }
        self.add_mounts(&mut command);
        self.add_environment(&mut command);
        command.arg("--chdir").arg(&self.folder);
        command.arg("--").arg(&self.program).args(&self.args);
        Ok(command)
    }

    fn add_environment(&self, command: &mut Command) {
        command.env_clear();
        for (name, value) in env::vars_os() {
            if !is_sensitive(&name) {
                command.env(name, value);
            }
        }
        environment::clean_for_tool(command);
        command.env("HOME", "/tmp").env("TMPDIR", "/tmp");
        // A recipe's variables must not reach bwrap itself: LD_PRELOAD would run unconfined.
        for (name, value) in &self.env {
            command.arg("--setenv").arg(name).arg(value);
        }
    }

    /// Later mounts cover earlier ones, so the order is from the widest to the narrowest.
    fn add_mounts(&self, command: &mut Command) {
        add_system_folders(command);
        if let Some(scratch) = &self.scratch {
            command.arg("--bind").arg(scratch).arg("/tmp");
        } else {
            command.args(["--tmpfs", "/tmp"]);
        }

        // A home that lies in a system folder has just been shown with it, so it is covered.
        let home = env::home_dir().and_then(|home| home.canonicalize().ok());
        let covered_home = home.as_deref().filter(|home| is_in_system_folder(home));
        if let Some(home) = covered_home {
            command.arg("--tmpfs").arg(home);
        }

        let support_paths = self.support_paths(home.as_deref());
        for path in support_paths.iter().chain(&self.inputs) {
            let is_covered = covered_home.is_some_and(|home| path.starts_with(home));
            if is_covered || !is_in_system_folder(path) {
                bind_read_only(command, path);
            }
        }
        for (real, seen) in &self.writable {
            command.arg("--bind").arg(real).arg(seen);
        }
        for mount in &self.mounts {
            mount.add_to(command);
        }
        // Otherwise a write to a hidden folder would seem to work, and be lost.
        command.args(["--remount-ro", "/"]);
    }

    /// Returns what the program needs to read in order to run: the folders on `PATH`, its own
    /// file, forge-tui and, with the network, the resolver's settings. None lies inside another.
    fn support_paths(&self, home: Option<&Path>) -> Vec<PathBuf> {
        let mut paths = environment::search_path();
        paths.retain(|folder| is_safe_to_show(folder, home));
        // A program on `PATH` is often a link to a file somewhere else.
        if !self.is_program_in_writable_folder()
            && let Ok(real_program) = self.program.canonicalize()
        {
            paths.push(real_program);
        }
        if let Ok(own_program) = env::current_exe() {
            paths.push(own_program);
        }
        if self.network
            && let Ok(resolver_settings) = Path::new("/etc/resolv.conf").canonicalize()
        {
            paths.push(resolver_settings);
        }
        paths.sort();
        paths.dedup_by(|inner, outer| inner.starts_with(outer));
        paths
    }

    fn is_program_in_writable_folder(&self) -> bool {
        self.writable
            .iter()
            .any(|(_, seen)| self.program.starts_with(seen))
    }
}

/// Returns a command that shows a program the machine as it is, with `mounts` added. It confines
/// nothing. The caller appends the program and its arguments.
pub fn with_paths(mounts: &[Mount]) -> Result<Command> {
    let mut command = bwrap()?;
    // A folder that must hold a new path is bound child by child, since it may be read-only.
    let mut pending = vec![PathBuf::from("/")];
    while let Some(folder) = pending.pop() {
        for path in disk::children(&folder)? {
            let mount_within = mounts.iter().find(|mount| mount.seen().starts_with(&path));
            if let Some(mount) = mount_within {
                if mount.seen() != path && path.is_dir() {
                    pending.push(path);
                }
            } else if let Ok(target) = path.read_link() {
                command.arg("--symlink").arg(target).arg(path);
            } else {
                command.arg("--dev-bind-try").arg(&path).arg(&path);
            }
        }
    }
    for mount in mounts {
        mount.add_to(&mut command);
    }
    command.args(["--die-with-parent", "--"]);
    Ok(command)
}

/// Checks that the sandbox works on this machine. The error says why it does not.
pub fn probe(cancel: &Cancel) -> Result<()> {
    let mut trial = SandboxedCommand::new(Path::new("/bin/sh"), Path::new("/"));
    trial.args = vec!["-c".into(), ":".into()];
    let why = match output::output(trial.sandboxed()?, output::TOOL_LIMIT, cancel) {
        Ok(output) if output.status.success() => return Ok(()),
        Ok(output) => {
            let stderr = String::from_utf8_lossy(&output.stderr);
            format!("bubblewrap (bwrap) does not work here: {}", stderr.trim())
        }
        Err(error) => format!("bubblewrap (bwrap) does not start: {}", error.cause()),
    };
    Err(unavailable(&why))
}

fn bwrap() -> Result<Command> {
    match environment::find_program("bwrap") {
        Some(program) => Ok(Command::new(program)),
        None => Err(unavailable("bubblewrap (bwrap) is not installed")),
    }
}

fn unavailable(why: &str) -> Error {
    Error::failed("cannot sandbox the recipe's code")
        .why(why)
        .remedy("install bubblewrap, or pass `--no-sandbox` if you trust the recipe")
}

fn add_system_folders(command: &mut Command) {
    for folder in SYSTEM_FOLDERS.map(Path::new) {
        if let Ok(target) = folder.read_link() {
            command.arg("--symlink").arg(target).arg(folder);
        } else {
            bind_read_only(command, folder);
        }
    }
    command.args(["--proc", "/proc", "--dev", "/dev"]);
}

fn bind_read_only(command: &mut Command, path: &Path) {
    command.arg("--ro-bind-try").arg(path).arg(path);
}

fn is_in_system_folder(path: &Path) -> bool {
    SYSTEM_FOLDERS.iter().any(|folder| path.starts_with(folder))
}

/// Tells whether `folder` exists and can be shown without all of `/tmp`, `/run` or the home.
fn is_safe_to_show(folder: &Path, home: Option<&Path>) -> bool {
    let Ok(real) = folder.canonicalize() else {
        return false;
    };
    let reveals_private_folder = Path::new("/tmp").starts_with(&real)
        || Path::new("/run").starts_with(&real)
        || home.is_some_and(|home| home.starts_with(&real));
    !reveals_private_folder
}

fn is_sensitive(variable: &OsStr) -> bool {
    let name = variable.to_string_lossy().to_uppercase();
    SENSITIVE_NAME_PARTS.iter().any(|part| name.contains(part))
}
