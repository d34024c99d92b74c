//! Compiling C: on the host if it can, and otherwise in a podman image that is made once.

use std::{path::Path, process::Command};

use serde::{Deserialize, Serialize};

use super::{environment, output, sandbox::SandboxedCommand, supervise};
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result},
    progress::{Cancel, Reporter},
};

const IMAGE: &str = "localhost/forge-tui-toolchain:1";
/// Its glibc is no newer than that of SteamOS 3.5, so what it builds runs there.
const BASE: &str = "docker.io/library/debian:12";
const PACKAGES: &str = "build-essential cmake ninja-build pkg-config git python3 python-is-python3 python3-pil python3-yaml libsdl2-dev libgl-dev libglew-dev unzip bsdextrautils";
pub const PROVIDES: [&str; 17] = [
    "make",
    "gcc",
    "g++",
    "cc",
    "c++",
    "ld",
    "ar",
    "cmake",
    "ninja",
    "pkg-config",
    "sdl2-config",
    "git",
    "python3",
    "python",
    "unzip",
    "tar",
    "hexdump",
];
pub const WHAT_IT_TAKES: &str = "Debian 12 from docker.io, and from Debian a compiler, make, CMake, Python and the SDL2 and OpenGL headers: some hundreds of megabytes";
/// Where the image sees the folder that it builds in.
pub const FOLDER: &str = "/build";

/// Where a game's build programs run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Toolchain {
    Host,
    Container,
}

impl Toolchain {
    pub const ALL: [Self; 2] = [Self::Host, Self::Container];

    pub fn name(self) -> &'static str {
        match self {
            Self::Host => "host",
            Self::Container => "container",
        }
    }
}

/// SteamOS strips the C headers, so a compiler on `PATH` proves nothing.
pub fn try_compiler(compiler: &Path, cancel: &Cancel) -> Result<()> {
    let mut command = environment::tool(compiler);
    command.args(["-x", "c", "-fsyntax-only", "-"]);
    let source = b"#include <stdio.h>\nint main(void){return 0;}\n";
    let output = output::output_with_input(command, source, output::TOOL_LIMIT, cancel);
    let why = match output {
        Ok(output) if output.status.success() => return Ok(()),
        Ok(output) => String::from_utf8_lossy(&output.stderr)
            .lines()
            .next()
            .unwrap_or("it failed")
            .to_owned(),
        Err(error) => error.cause(),
    };
    Err(Error::failed(format!("{} cannot compile a program that includes stdio.h", compiler.display()))
        .why(why)
        .remedy("with podman on PATH, forge-tui offers a toolchain of its own (SteamOS has no C headers); or add `--force`"))
}

pub fn can_be_had() -> bool {
    environment::find_program("podman").is_some()
}

/// Whether the image has been made. An error means that podman itself does not work.
pub fn exists() -> Result<bool> {
    if !can_be_had() {
        return Err(Error::failed("podman is not on PATH"));
    }
    let why = match output::probe("podman", &["image", "exists", IMAGE]) {
        Some(output) if matches!(output.status.code(), Some(0 | 1)) => {
            return Ok(output.status.success());
        }
        Some(output) => String::from_utf8_lossy(&output.stderr)
            .lines()
            .last()
            .unwrap_or("it failed")
            .to_owned(),
        None => "it does not answer".into(),
    };
    Err(Error::failed(format!("podman does not work here ({why})")))
}

fn podman(scratch: &Path) -> Result<Command> {
    let mut command = environment::tool(environment::require("podman")?);
    // It unpacks layers there, and the real one is in RAM on a Deck.
    command.env("TMPDIR", scratch);
    Ok(command)
}

/// `scratch` is an empty folder.
pub fn make(scratch: &Path, reporter: Reporter) -> Result<()> {
    let (file, mut command) = (scratch.join("Containerfile"), podman(scratch)?);
    let recipe = format!(
        "FROM {BASE}\nRUN apt-get update && apt-get install -y --no-install-recommends {PACKAGES} && rm -rf /var/lib/apt/lists\n"
    );
    std::fs::write(&file, recipe).cannot("write", &file)?;
    command
        .args(["build", "-t", IMAGE, "-f"])
        .args([&file, scratch]);
    supervise::run(command, "podman build", reporter).map_err(|error| match error.kind {
        ErrorKind::Failed => {
            error.remedy("check the connection; `forge-tui doctor` shows whether podman is ready")
        }
        _ => error,
    })
}

/// Runs `job` in the image. `container` names it, so that it can be stopped.
pub fn run(job: &SandboxedCommand, container: &str, name: &str, reporter: Reporter) -> Result<()> {
    // Quoted, because a comma would otherwise end the path.
    let field = |key: &str, path: &Path| {
        format!("\"{key}={}\"", path.to_string_lossy().replace('"', "\"\""))
    };
    let (scratch, container) = (
        job.scratch.clone().unwrap_or_else(std::env::temp_dir),
        format!("forge-tui-{container}"),
    );
    let mut command = podman(&scratch)?;
    command
        .args(["run", "--rm", "--pull=never"])
        .args((!job.network).then_some("--network=none"))
        .arg("--userns=keep-id");
    command.args([format!("--name={container}"), "--replace".into()]);
    job.writable.iter().for_each(|(real, seen)| {
        _ = command.arg("--mount").arg(format!(
            "type=bind,{},dst={}",
            field("src", real),
            seen.display()
        ))
    });
    job.inputs.iter().for_each(|path| {
        _ = command.arg("--mount").arg(format!(
            "type=bind,{},{},ro",
            field("src", path),
            field("dst", path)
        ))
    });
    job.env
        .iter()
        .for_each(|(name, value)| _ = command.arg(format!("--env={name}={}", value.display())));
    command
        .arg("-w")
        .arg(&job.folder)
        .arg(IMAGE)
        .arg(&job.program)
        .args(&job.args);
    supervise::run(command, name, reporter).inspect_err(|error| {
        // Killing podman leaves its container running.
        if error.kind == ErrorKind::Cancelled {
            output::ask("podman", &["rm", "--force", "--time=0", &container]);
        }
    })
}

/// What `ldd` says that this machine lacks.
pub fn missing_in(ldd_output: &str) -> Vec<String> {
    let lacking = ldd_output.lines().filter(|line| line.contains("not found"));
    lacking
        .filter_map(|line| {
            line.split('`')
                .nth(1)
                .and_then(|rest| rest.split('\'').next())
                .or(line.split_whitespace().next())
        })
        .map(Into::into)
        .collect()
}
