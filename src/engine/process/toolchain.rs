//! C is compiled on the host if the host can, and otherwise in a podman image that is made once.

use std::{env, fs, path::Path, process::Command};

use serde::{Deserialize, Serialize};

use super::{environment, output, sandbox::SandboxedCommand, supervise};
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result},
    progress::{Cancel, Reporter},
};

const IMAGE: &str = "localhost/forge-tui-toolchain:1";
/// The glibc of this image is no newer than that of SteamOS 3.5, so what it builds runs there.
const BASE_IMAGE: &str = "docker.io/library/debian:12";
const PACKAGES: &str = "build-essential cmake ninja-build pkg-config git python3 \
    python-is-python3 python3-pil python3-yaml libsdl2-dev libgl-dev libglew-dev unzip \
    bsdextrautils";
/// The image has these programs.
pub const PROGRAMS: [&str; 17] = [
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
/// This tells the user what is downloaded to make the image.
pub const DOWNLOAD_SUMMARY: &str = "Debian 12 from docker.io, and from Debian a compiler, make, \
    CMake, Python and the SDL2 and OpenGL headers: some hundreds of megabytes";
/// The image sees the folder that it builds in at this path.
pub const BUILD_FOLDER: &str = "/build";

const TEST_PROGRAM: &[u8] = b"#include <stdio.h>\nint main(void){return 0;}\n";
const NO_HEADERS_REMEDY: &str = "with podman on PATH, forge-tui offers a toolchain of its own \
    (SteamOS has no C headers); or add `--force`";

/// A `Toolchain` says where a game's build programs run.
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

/// Has `compiler` check a small program. SteamOS strips the C headers, so a compiler on `PATH`
/// proves nothing.
pub fn try_compiler(compiler: &Path, cancel: &Cancel) -> Result<()> {
    let mut command = environment::tool(compiler);
    command.args(["-x", "c", "-fsyntax-only", "-"]);
    let why = match output::output_with_input(command, TEST_PROGRAM, output::TOOL_LIMIT, cancel) {
        Ok(output) if output.status.success() => return Ok(()),
        Ok(output) => {
            let stderr = String::from_utf8_lossy(&output.stderr);
            stderr.lines().next().unwrap_or("it failed").to_owned()
        }
        Err(error) => error.cause(),
    };
    let what = format!(
        "{} cannot compile a program that includes stdio.h",
        compiler.display()
    );
    Err(Error::failed(what).why(why).remedy(NO_HEADERS_REMEDY))
}

/// Tells whether podman, which makes and runs the image, is on `PATH`.
pub fn has_podman() -> bool {
    environment::find_program("podman").is_some()
}

/// Tells whether the image has been made. An error means that podman itself does not work.
pub fn image_exists() -> Result<bool> {
    if !has_podman() {
        return Err(Error::failed("podman is not on PATH"));
    }
    let Some(output) = output::probe("podman", &["image", "exists", IMAGE]) else {
        return Err(podman_is_broken("it does not answer"));
    };
    match output.status.code() {
        Some(0) => Ok(true),
        Some(1) => Ok(false),
        _ => {
            let stderr = String::from_utf8_lossy(&output.stderr);
            let why = stderr.lines().last().unwrap_or("it failed");
            Err(podman_is_broken(why))
        }
    }
}

/// Makes the image, working in the empty folder `scratch`.
pub fn build_image(scratch: &Path, reporter: Reporter) -> Result<()> {
    let mut command = podman(scratch)?;
    let containerfile = scratch.join("Containerfile");
    let contents = format!(
        "FROM {BASE_IMAGE}\n\
         RUN apt-get update && apt-get install -y --no-install-recommends {PACKAGES} \
         && rm -rf /var/lib/apt/lists\n"
    );
    fs::write(&containerfile, contents).cannot("write", &containerfile)?;
    command.args(["build", "-t", IMAGE, "-f"]);
    command.arg(&containerfile).arg(scratch);
    match supervise::run(command, "podman build", reporter) {
        Err(error) if error.kind == ErrorKind::Failed => {
            let remedy = "check the connection; `forge-tui doctor` shows whether podman is ready";
            Err(error.remedy(remedy))
        }
        result => result,
    }
}

/// Runs `job` in the image. The container is named after `container`, so that it can be stopped,
/// and messages call the program `name`.
pub fn run(job: &SandboxedCommand, container: &str, name: &str, reporter: Reporter) -> Result<()> {
    let container = format!("forge-tui-{container}");
    let result = supervise::run(podman_run(job, &container)?, name, reporter);
    if let Err(error) = &result
        && error.kind == ErrorKind::Cancelled
    {
        // Killing podman leaves its container running.
        output::stdout_of("podman", &["rm", "--force", "--time=0", &container]);
    }
    result
}

/// Returns the libraries and symbol versions that `ldd` says this machine lacks.
pub fn missing_libraries(ldd_output: &str) -> Vec<String> {
    ldd_output
        .lines()
        .filter(|line| line.contains("not found"))
        .filter_map(missing_name)
        .map(str::to_owned)
        .collect()
}

/// Returns what a line of `ldd` is about: a version that it quotes, or else its first word.
fn missing_name(line: &str) -> Option<&str> {
    match line.split('`').nth(1) {
        Some(quoted) => quoted.split('\'').next(),
        None => line.split_whitespace().next(),
    }
}

fn podman(scratch: &Path) -> Result<Command> {
    let mut command = environment::tool(environment::require("podman")?);
    // Podman unpacks layers in the temporary folder, and the real one is in RAM on a Deck.
    command.env("TMPDIR", scratch);
    Ok(command)
}

fn podman_run(job: &SandboxedCommand, container: &str) -> Result<Command> {
    let scratch = job.scratch.clone().unwrap_or_else(env::temp_dir);
    let mut command = podman(&scratch)?;
    command.args(["run", "--rm", "--pull=never"]);
    if !job.network {
        command.arg("--network=none");
    }
    command.arg("--userns=keep-id");
    command.arg(format!("--name={container}")).arg("--replace");
    for (real, seen) in &job.writable {
        let source = mount_field("src", real);
        let mount = format!("type=bind,{source},dst={}", seen.display());
        command.arg("--mount").arg(mount);
    }
    for input in &job.inputs {
        let source = mount_field("src", input);
        let destination = mount_field("dst", input);
        let mount = format!("type=bind,{source},{destination},ro");
        command.arg("--mount").arg(mount);
    }
    for (name, value) in &job.env {
        command.arg(format!("--env={name}={}", value.display()));
    }
    command.arg("-w").arg(&job.folder);
    command.arg(IMAGE).arg(&job.program).args(&job.args);
    Ok(command)
}

/// Returns one field of `--mount`. It is quoted, because a comma would otherwise end the path.
fn mount_field(key: &str, path: &Path) -> String {
    let escaped = path.to_string_lossy().replace('"', "\"\"");
    format!("\"{key}={escaped}\"")
}

fn podman_is_broken(why: &str) -> Error {
    Error::failed(format!("podman does not work here ({why})"))
}
