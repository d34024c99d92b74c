//! A step that runs the recipe's code.

use super::step::{Executable, Program};
use crate::engine::staging::Staging;
use std::{
    ffi::OsString,
    os::unix::ffi::OsStrExt,
    path::{Component, Path, PathBuf},
};

use super::roms::RomStore;
use crate::engine::{
    archive,
    error::{Error, Result},
    fs::{
        path::RelPath,
        tree::{self, EntryKind, Tree},
    },
    process::{self, sandbox::SandboxedCommand, toolchain},
    progress::{Reporter, StepResult},
    store::{
        receipt::{Argument, ArgumentPart},
        target::Target,
    },
};

/// Fills the slots of [`Argument`]s, and remembers which files it gave away.
pub struct Slots<'a> {
    pub roms: &'a RomStore,
    pub target: &'a Target,
    pub reporter: Reporter<'a>,
    pub inputs: Vec<PathBuf>,
}

impl Slots<'_> {
    pub fn fill(&mut self, word: &Argument) -> Result<OsString> {
        let mut filled = OsString::new();
        for piece in &word.0 {
            match piece {
                ArgumentPart::Text(text) => filled.push(text),
                ArgumentPart::Profile => filled.push(Tree::create(&self.target.profile())?.path()),
                ArgumentPart::Rom(dumps) => {
                    let path = self.roms.path_of(
                        self.roms.first_present(dumps, self.reporter)?,
                        self.reporter,
                    )?;
                    filled.push(&path);
                    self.inputs.push(path);
                }
            }
        }
        Ok(filled)
    }
}

pub fn run(staging: &Staging, program: &Program, roms: &RomStore) -> Result<()> {
    let grants = staging.plan.grants;
    let staged = staging.tree.path().to_owned();
    let root = match () {
        () if staging.plan.uses_toolchain => toolchain::BUILD_FOLDER.into(),
        () if grants.no_sandbox => staged.clone(),
        () => seen_as(staging.target.root()),
    };
    let executable = match &program.command {
        Executable::OnPath(name) if staging.plan.uses_toolchain => name.into(),
        Executable::OnPath(name) => process::require(name)?,
        Executable::InRoot(path) => {
            staging.make_executable(path)?;
            path.under(&root)
        }
    };
    staging.tree.create_dir(&program.folder)?;

    let mut slots = Slots {
        roms,
        target: &staging.target,
        reporter: staging.reporter,
        inputs: Vec::new(),
    };
    let args = program
        .args
        .iter()
        .map(|arg| slots.fill(arg))
        .collect::<Result<_>>()?;
    let env = program
        .env
        .iter()
        .map(|(name, value)| Ok((name.clone(), slots.fill(value)?)));
    let scratch = staging.target.next().folder().join("tmp");
    Tree::create(&scratch)?;
    let confined = SandboxedCommand {
        args,
        env: env.collect::<Result<_>>()?,
        writable: vec![(staged, root.clone())],
        inputs: slots.inputs,
        scratch: Some(scratch.clone()),
        network: grants.network,
        ..SandboxedCommand::new(&executable, &program.folder.under(&root))
    };
    staging.digests.clear();
    let name = program.command.to_string();
    let result = match staging.plan.uses_toolchain {
        true => toolchain::run(&confined, staging.target.id.slug(), &name, staging.reporter),
        false => process::run(
            confined.command(grants.no_sandbox)?,
            &name,
            staging.reporter,
        ),
    };
    result.and(tree::remove(&scratch))?;
    shorten_links(staging, &root)
}

/// Makes relative each link that leads into the root by the path `seen`, which holds only while the
/// program runs.
fn shorten_links(staging: &Staging, seen: &Path) -> Result<()> {
    // A build may leave a folder that cannot be listed; the commit says so if it is still there.
    for found in staging.tree.walk(&RelPath::root()).unwrap_or_default() {
        if let EntryKind::Link { target } = &found.kind
            && let Ok(inside) = target.strip_prefix(seen)
        {
            let up: PathBuf = found
                .path
                .parent()
                .as_path()
                .components()
                .filter(|it| matches!(it, Component::Normal(_)))
                .map(|_| "..")
                .collect();
            let relative = Some(up.join(inside))
                .filter(|it| it != Path::new(""))
                .unwrap_or(".".into());
            staging.write(None, |writer| writer.create_link(&found.path, &relative))?;
        }
    }
    Ok(())
}

pub fn make_toolchain(staging: &Staging) -> Result<()> {
    if staging.setup.network.offline {
        return Err(Error::failed("cannot make the toolchain")
            .why("it must be downloaded, and offline mode is on")
            .remedy("run once without `--offline`"));
    }
    toolchain::build_image(
        Tree::create(&staging.target.scratch())?.path(),
        staging.reporter,
    )
}

/// `ldd` may run a program's own loader, so it is confined like the build.
pub fn check_libraries(staging: &Staging, programs: &[RelPath]) -> Result<StepResult> {
    let Some(ldd) = process::find_program("ldd") else {
        return Ok(StepResult::Skipped("ldd is not on PATH".into()));
    };
    let root = staging.tree.path();
    for path in programs.iter().filter(|path| {
        staging
            .tree
            .open_file(path)
            .is_ok_and(|file| archive::first_bytes(&file).starts_with(b"\x7fELF"))
    }) {
        let job = SandboxedCommand {
            args: vec![path.under(root).into()],
            inputs: vec![root.into()],
            ..SandboxedCommand::new(&ldd, "/".as_ref())
        };
        let Ok(command) = job.command(staging.plan.grants.no_sandbox) else {
            return Ok(StepResult::Skipped(
                "there is no sandbox to run ldd in".into(),
            ));
        };
        let output = process::output(command, process::TOOL_LIMIT, staging.reporter.cancel)?;
        let missing = toolchain::missing_libraries(&String::from_utf8_lossy(
            &[output.stdout, output.stderr].concat(),
        ));
        if !missing.is_empty() {
            staging.reporter.warn(format!(
                "{path} will not start until this machine has {}",
                missing.join(", ")
            ));
        }
    }
    Ok(StepResult::Done)
}

/// Where the sandbox shows the staging folder: at the path it will have once installed, so that a
/// build may record its own path, unless that path would break a Makefile.
fn seen_as(root: PathBuf) -> PathBuf {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-".contains(byte);
    let is_usable = |path: &Path| {
        path.as_os_str().as_bytes().iter().all(is_plain) && path.iter().all(|part| part != "..")
    };
    if is_usable(&root) {
        root
    } else {
        "/build".into()
    }
}
