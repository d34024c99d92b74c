//! The programs that a build lists, checked before anything is fetched.
//!
//! Real lists are padded with tools that no step uses, so lacking one of those is a question and
//! not a refusal.

use std::{
    io::Write,
    path::Path,
    process::{Command, Stdio},
};

use crate::engine::{
    error::Error,
    host::process,
    plan::{Consent, Cure, Executable, Plan},
};

/// We unpack natively.
const UNPACKERS: [&str; 5] = ["unzip", "7z", "7za", "7zz", "tar"];
const BUILD_TOOLS: [&str; 9] =
    ["make", "gcc", "g++", "cc", "clang", "cmake", "ninja", "pkg-config", "sdl2-config"];
const C_COMPILERS: [&str; 3] = ["gcc", "cc", "clang"];

/// The listed names that are looked for on `PATH`. One with a `/` is made by the steps.
pub fn on_path(listed: &[String]) -> impl Iterator<Item = &str> {
    listed
        .iter()
        .map(String::as_str)
        .filter(|name| !name.is_empty() && !name.contains('/') && *name != "msys2")
}

/// `skipped` are the commands of `run` steps that will not run.
pub fn check(plan: &mut Plan, listed: &[String], skipped: &[String]) {
    let commands = plan.programs().filter_map(|program| match &program.command {
        Executable::OnPath(name) => Some(name.clone()),
        Executable::InRoot(_) => None,
    });
    let commands: Vec<_> = commands.collect();
    let is_run = |name: &str| commands.iter().any(|command| command == name);
    let builds = plan.programs().next().is_some();

    let mut missing: Vec<String> = Vec::new();
    for name in on_path(listed).chain(commands.iter().map(String::as_str)) {
        let is_idle = !is_run(name) && skipped.iter().any(|command| command == name);
        if !is_idle
            && !missing.iter().any(|known| known == name)
            && process::find_program(name).is_none()
        {
            missing.push(name.to_owned());
        }
    }
    let is_padding = |name: &str| {
        !is_run(name) && (UNPACKERS.contains(&name) || (!builds && BUILD_TOOLS.contains(&name)))
    };
    let names = missing.join(", ");
    match (missing.iter().all(|name| is_padding(name)), plan.request.force) {
        _ if missing.is_empty() => {}
        (true, false) if !plan.grants.missing_tools => {
            plan.consents.push(Consent::GoOnWithout(missing))
        }
        (false, false) => {
            let error = Error::failed(format!("missing tools: {names}"))
                .why("the recipe needs them, and they are not on PATH")
                .remedy("install them, or add `--force` to try without");
            plan.block(error, Cure::Force);
        }
        _ => plan.warnings.push(format!("going on without {names}, which the recipe lists")),
    }

    let compiler =
        on_path(listed).find(|name| C_COMPILERS.contains(name)).and_then(process::find_program);
    if let Some(error) = compiler
        .filter(|_| is_run("make") && !plan.request.force)
        .and_then(|it| try_compiler(&it).err())
    {
        plan.block(error, Cure::Force);
    }
}

/// SteamOS strips the C headers, so a compiler on `PATH` proves nothing.
fn try_compiler(compiler: &Path) -> Result<(), Error> {
    let mut command = Command::new(compiler);
    command
        .args(["-x", "c", "-fsyntax-only", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped());
    let output = command.spawn().and_then(|mut child| {
        // A compiler that will not read this says why on its error stream.
        let _ = child
            .stdin
            .take()
            .map(|mut input| input.write_all(b"#include <stdio.h>\nint main(void){return 0;}\n"));
        child.wait_with_output()
    });
    let why = match output {
        Ok(output) if output.status.success() => return Ok(()),
        Ok(output) => {
            String::from_utf8_lossy(&output.stderr).lines().next().unwrap_or("it failed").to_owned()
        }
        Err(error) => error.to_string(),
    };
    Err(Error::failed(format!("{} cannot compile a program that includes stdio.h", compiler.display()))
        .why(why)
        .remedy("build on a system or in a container that has the C headers (SteamOS has none), or add `--force`"))
}
