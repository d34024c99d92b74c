//! This module starts a component's launcher where its fixed paths exist.
//!
//! The Flatpak runtime supplies them if it is installed, and else bubblewrap does. With neither, a
//! launcher runs only if it spells out no fixed path.

use std::{collections::BTreeMap, ffi::OsString, path::Path, process::Command, sync::OnceLock};

use super::{
    installed::{
        InstalledComponent,
        component::{FUNCTIONS_FILES, LAUNCHER},
        layout::{APP, COMPONENTS},
    },
    scripts::{ScriptContext, ScriptHost},
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    process::{self, sandbox},
    progress::Reporter,
};

/// The programs of real components were built against this runtime.
pub const RUNTIME: &str = "org.kde.Platform//6.10";
const RETRODECK_APP_ID: &str = "net.retrodeck.retrodeck";
const FLATPAK_PERMISSIONS: [&str; 7] = [
    "--filesystem=host",
    "--device=all",
    "--share=ipc",
    "--share=network",
    "--socket=wayland",
    "--socket=x11",
    "--socket=pulseaudio",
];
/// This script takes links as pairs of arguments up to a `--`, and then runs the rest.
const LINK_THEN_RUN: &str = concat!(
    r#"while [[ $1 != -- ]]; do [[ -L $1 ]] && rm "$1" || rmdir "$1" 2>/dev/null; "#,
    r#"ln -sT "$2" "$1"; shift 2; done; shift; exec "$@""#,
);
const PRELUDE_THEN_RUN: &str = r#"source "$FORGE_TUI_APP/libexec/prelude.sh"; exec bash "$0" "$@""#;

/// A `Container` is what makes the fixed paths exist.
#[derive(Clone, Copy)]
enum Container {
    Flatpak,
    Bubblewrap,
}

/// Returns the command that runs the launcher of the component `id` with `args`.
pub fn launcher(setup: &Setup, id: &str, args: &[OsString], reporter: Reporter) -> Result<Command> {
    let host = host_for(setup, id, reporter)?;
    host.require_consent()?;
    host.component.require_readable(&[LAUNCHER])?;
    host.component.require_readable(&FUNCTIONS_FILES)?;

    let container = available_container(reporter);
    let app = if container.is_some() {
        Path::new(APP)
    } else {
        host.refuse_fixed_paths(&[LAUNCHER])?;
        &host.layout.link_tree
    };
    let mut environment = host.launcher_environment(app)?;

    // Each of these commands ends in `env`, which takes the variables and then the program.
    let mut command = match container {
        Some(Container::Flatpak) => flatpak_command(&host, &mut environment)?,
        Some(Container::Bubblewrap) => {
            let mut bwrap = sandbox::with_paths(&host.layout.mounts())?;
            bwrap.arg("env");
            bwrap
        }
        None => Command::new(process::require("env")?),
    };
    for (name, value) in &environment {
        command.arg(format!("{name}={value}"));
    }
    command
        .args(["bash", "-c", PRELUDE_THEN_RUN])
        .arg(app.join(COMPONENTS).join(id).join(LAUNCHER))
        .args(args);
    Ok(command)
}

fn host_for<'a>(setup: &'a Setup, id: &str, reporter: Reporter<'a>) -> Result<ScriptHost<'a>> {
    let installed = InstalledComponent::all(&setup.data_dir)?;
    let found = installed
        .iter()
        .find(|component| component.id == id && component.can_launch());
    let Some(component) = found.cloned() else {
        return Err(Error::failed(format!("{id} has nothing to launch"))
            .why(format!("it has no {LAUNCHER}")));
    };
    let context = ScriptContext::unattended(setup, component.grants, reporter);
    ScriptHost::new(context, component, installed.into(), &OnceLock::new())
}

fn available_container(reporter: Reporter) -> Option<Container> {
    if flatpak_location(RUNTIME).is_some() {
        Some(Container::Flatpak)
    } else if sandbox::probe(reporter.cancel).is_ok() {
        Some(Container::Bubblewrap)
    } else {
        None
    }
}

/// If no component brings shared libraries, `environment` is pointed at those of RetroDECK itself.
fn flatpak_command(
    host: &ScriptHost,
    environment: &mut BTreeMap<String, String>,
) -> Result<Command> {
    let link_tree = &host.layout.link_tree;
    let mut flatpak = Command::new(process::require("flatpak")?);
    flatpak
        .arg("run")
        .arg(flag_with_path("--app-path=", link_tree))
        .arg("--command=bash")
        .args(FLATPAK_PERMISSIONS);
    // `--filesystem=host` leaves out /tmp, /var and parts of the home.
    for folder in host.writable.roots() {
        flatpak.arg(flag_with_path("--filesystem=", folder));
    }
    flatpak.arg(flag_with_path("--filesystem=", &host.settings.data_dir));

    if let Some(retrodeck) = flatpak_location(RETRODECK_APP_ID)
        && !link_tree.join(COMPONENTS).join("shared-libs").exists()
    {
        flatpak.arg(format!("--filesystem={retrodeck}:ro"));
        let shared_libs = format!("{retrodeck}/files/{COMPONENTS}/shared-libs");
        environment.insert("rd_shared_libs".into(), shared_libs);
    }

    flatpak.args([RUNTIME, "-c", LINK_THEN_RUN, "bash"]);
    for folder in &host.layout.private_folders {
        flatpak.arg(&folder.fixed_path).arg(&folder.path);
    }
    flatpak.args(["--", "env"]);
    Ok(flatpak)
}

fn flag_with_path(flag: &str, path: &Path) -> OsString {
    let mut argument = OsString::from(flag);
    argument.push(path);
    argument
}

/// Returns where the user's own Flatpak has `reference`, if it does.
fn flatpak_location(reference: &str) -> Option<String> {
    process::stdout_of("flatpak", &["info", "--show-location", reference])
}
