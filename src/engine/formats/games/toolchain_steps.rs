//! A build in the podman toolchain has up to two more steps. One makes the toolchain's image, and
//! the other checks that this machine has the libraries that the built programs need.

use std::path::Path;

use crate::engine::{
    archive,
    error::{Error, Result},
    fs::{path::RelPath, tree::Tree},
    process::{self, sandbox::SandboxedCommand, toolchain},
    progress::StepResult,
    staging::Staging,
};

pub fn make_toolchain(staging: &Staging) -> Result<()> {
    if staging.setup.network.offline {
        return Err(Error::failed("cannot make the toolchain")
            .why("it must be downloaded, and offline mode is on")
            .remedy("run once without `--offline`"));
    }
    let scratch = Tree::create(&staging.target.scratch())?;
    toolchain::build_image(scratch.path(), staging.reporter)
}

/// Warns of the libraries that `programs` need and this machine lacks.
pub fn check_libraries(staging: &Staging, programs: &[RelPath]) -> Result<StepResult> {
    let Some(ldd) = process::find_program("ldd") else {
        return Ok(StepResult::Skipped("ldd is not on PATH".into()));
    };
    let root = staging.tree.path();
    for program in programs {
        if !is_elf(staging, program) {
            continue;
        }
        // `ldd` may run a program's own loader, so it is confined like the build.
        let sandboxed = SandboxedCommand {
            args: vec![program.under(root).into()],
            inputs: vec![root.into()],
            ..SandboxedCommand::new(&ldd, Path::new("/"))
        };
        let Ok(command) = sandboxed.command(staging.plan.grants.no_sandbox) else {
            let reason = "there is no sandbox to run ldd in";
            return Ok(StepResult::Skipped(reason.into()));
        };
        let output = process::output(command, process::TOOL_LIMIT, staging.reporter.cancel)?;
        let printed = [output.stdout, output.stderr].concat();
        let missing = toolchain::missing_libraries(&String::from_utf8_lossy(&printed));
        if !missing.is_empty() {
            staging.reporter.warn(format!(
                "{program} will not start until this machine has {}",
                missing.join(", ")
            ));
        }
    }
    Ok(StepResult::Done)
}

fn is_elf(staging: &Staging, program: &RelPath) -> bool {
    match staging.tree.open_file(program) {
        Ok(file) => archive::first_bytes(&file).starts_with(b"\x7fELF"),
        Err(_) => false,
    }
}
