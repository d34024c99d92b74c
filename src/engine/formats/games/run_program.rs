//! This module runs a `run` or `make` step in the staging folder. The program is confined by the
//! sandbox or the podman toolchain, unless the user has agreed to go without.

use std::{
    os::unix::ffi::OsStrExt,
    path::{Component, Path, PathBuf},
};

use super::{
    arguments::ArgumentResolver,
    roms::RomStore,
    step::{Executable, Program},
};
use crate::engine::{
    error::Result,
    fs::{
        path::RelPath,
        tree::{self, EntryKind, Tree},
    },
    process::{self, sandbox::SandboxedCommand, toolchain},
    staging::Staging,
};

/// The sandbox shows the staging folder here if the install's own path would break a Makefile.
const FALLBACK_ROOT: &str = "/build";

pub fn run(staging: &Staging, program: &Program, roms: &RomStore) -> Result<()> {
    let grants = staging.plan.grants;
    let visible_root = visible_root(staging);
    let executable = prepare_executable(staging, &program.command, &visible_root)?;
    staging.tree.create_dir(&program.folder)?;

    let mut resolver = ArgumentResolver::new(roms, &staging.target, staging.reporter);
    let mut sandboxed = SandboxedCommand::new(&executable, &program.folder.under(&visible_root));
    for argument in &program.args {
        sandboxed.args.push(resolver.resolve(argument)?);
    }
    let scratch = staging.target.next().folder().join("tmp");
    Tree::create(&scratch)?;
    for (name, value) in &program.env {
        sandboxed.env.push((name.clone(), resolver.resolve(value)?));
    }
    sandboxed.writable = vec![(staging.tree.path().to_owned(), visible_root.clone())];
    sandboxed.inputs = resolver.into_rom_paths();
    sandboxed.scratch = Some(scratch.clone());
    sandboxed.network = grants.network;

    // The program may change any file, so the digests taken so far no longer count.
    staging.digests.clear();
    let name = program.command.to_string();
    let outcome = if staging.plan.uses_toolchain {
        let slug = staging.target.id.slug();
        toolchain::run(&sandboxed, slug, &name, staging.reporter)
    } else {
        let command = sandboxed.command(grants.no_sandbox)?;
        process::run(command, &name, staging.reporter)
    };
    // The scratch folder is removed even after a failure, but the failure is what is reported.
    let removal = tree::remove(&scratch);
    outcome?;
    removal?;
    make_links_relative(staging, &visible_root)
}

/// Returns the path at which the program sees the staging folder. The sandbox shows the folder at
/// the path that it will have once installed, so that a build may record its own path.
fn visible_root(staging: &Staging) -> PathBuf {
    if staging.plan.uses_toolchain {
        return toolchain::BUILD_FOLDER.into();
    }
    if staging.plan.grants.no_sandbox {
        return staging.tree.path().to_owned();
    }
    let installed_root = staging.target.root();
    if is_safe_in_makefile(&installed_root) {
        installed_root
    } else {
        FALLBACK_ROOT.into()
    }
}

fn is_safe_in_makefile(path: &Path) -> bool {
    let bytes = path.as_os_str().as_bytes();
    let is_plain = bytes
        .iter()
        .all(|byte| byte.is_ascii_alphanumeric() || b"/._-".contains(byte));
    is_plain && path.iter().all(|part| part != "..")
}

/// Returns the path to start `command` by. A program that earlier steps made is made executable.
fn prepare_executable(
    staging: &Staging,
    command: &Executable,
    visible_root: &Path,
) -> Result<PathBuf> {
    match command {
        Executable::OnPath(name) if staging.plan.uses_toolchain => Ok(name.into()),
        Executable::OnPath(name) => process::require(name),
        Executable::InRoot(path) => {
            staging.make_executable(path)?;
            Ok(path.under(visible_root))
        }
    }
}

/// Makes relative each link that leads into the staging folder by way of `visible_root`, because
/// that path is valid only while the program runs.
fn make_links_relative(staging: &Staging, visible_root: &Path) -> Result<()> {
    // A build may leave a folder that cannot be listed. The commit says so if it is still there.
    for entry in staging.tree.walk(&RelPath::root()).unwrap_or_default() {
        if let EntryKind::Link { target } = &entry.kind
            && let Ok(target_in_root) = target.strip_prefix(visible_root)
        {
            let relative = relative_target(&entry.path, target_in_root);
            staging.write(None, |writer| writer.create_link(&entry.path, &relative))?;
        }
    }
    Ok(())
}

/// Returns the path from the folder of `link` to `target`. Both are relative to the same root.
fn relative_target(link: &RelPath, target: &Path) -> PathBuf {
    let mut relative = PathBuf::new();
    for component in link.parent().as_path().components() {
        if matches!(component, Component::Normal(_)) {
            relative.push("..");
        }
    }
    relative.push(target);
    if relative.as_os_str().is_empty() {
        relative.push(".");
    }
    relative
}
