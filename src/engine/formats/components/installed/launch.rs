//! Starting a component's launcher where its fixed paths exist.

use std::{ffi::OsString, path::Path, process::Command};

use super::{
    InstalledComponent, LAUNCHER,
    layout::{APP, COMPONENTS},
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    formats::components::scripts::{ScriptContext, ScriptHost},
    process::{self, sandbox},
    progress::Reporter,
};

/// What the programs of real components were built against.
pub const RUNTIME: &str = "org.kde.Platform//6.10";
const RETRODECK: &str = "net.retrodeck.retrodeck";
const FLATPAK_GRANTS: [&str; 7] = [
    "--filesystem=host",
    "--device=all",
    "--share=ipc",
    "--share=network",
    "--socket=wayland",
    "--socket=x11",
    "--socket=pulseaudio",
];
/// Takes links as pairs of arguments up to a `--`, then runs the rest.
const LINK_THEN_RUN: &str = r#"while [[ $1 != -- ]]; do [[ -L $1 ]] && rm "$1" || rmdir "$1" 2>/dev/null; ln -sT "$2" "$1"; shift 2; done; shift; exec "$@""#;

pub fn launcher(setup: &Setup, id: &str, args: &[OsString], reporter: Reporter) -> Result<Command> {
    let all = InstalledComponent::all(&setup.data_dir)?;
    let component = all
        .iter()
        .find(|it| it.id == id && it.can_launch())
        .cloned();
    let component = component.ok_or_else(|| {
        Error::failed(format!("{id} has nothing to launch")).why(format!("it has no {LAUNCHER}"))
    })?;
    let host = ScriptHost::new(
        ScriptContext {
            setup,
            grants: component.grants,
            ask: &|prompt| Err(prompt.unanswered()),
            reporter,
        },
        component,
        all.into(),
        &Default::default(),
    )?;
    host.require_consent()?;

    let has_runtime = location(RUNTIME).is_some();
    let has_fixed_paths = has_runtime || sandbox::probe(reporter.cancel).is_ok();
    let app = if has_fixed_paths {
        Path::new(APP)
    } else {
        host.refuse_fixed_paths(&[LAUNCHER])
            .map(|()| &host.layout.links)?
    };
    let mut env = host.environment(app)?;
    env.extend([host.launcher_briefing()]);
    let mut command = if has_runtime {
        let mut flatpak = Command::new(process::require("flatpak")?);
        flatpak
            .arg("run")
            .arg(joined("--app-path=", &host.layout.links))
            .arg("--command=bash")
            .args(FLATPAK_GRANTS);
        // `host` leaves out /tmp, /var and parts of the home.
        flatpak.args(
            host.bounds
                .roots()
                .chain([&host.settings.data_dir])
                .map(|folder| joined("--filesystem=", folder)),
        );
        if let Some(theirs) = location(RETRODECK).filter(|_| {
            !host
                .layout
                .links
                .join(COMPONENTS)
                .join("shared-libs")
                .exists()
        }) {
            flatpak.arg(format!("--filesystem={theirs}:ro"));
            env.insert(
                "rd_shared_libs".into(),
                format!("{theirs}/files/{COMPONENTS}/shared-libs"),
            );
        }
        flatpak
            .args([RUNTIME, "-c", LINK_THEN_RUN, "bash"])
            .args(host.layout.private_links().flat_map(<[_; 2]>::from))
            .args(["--", "env"]);
        flatpak
    } else if has_fixed_paths {
        let mut bwrap = sandbox::with_paths(&host.layout.mounts())?;
        bwrap.arg("env");
        bwrap
    } else {
        Command::new(process::require("env")?)
    };
    command.args(env.iter().map(|(name, value)| format!("{name}={value}")));
    command.args([
        "bash",
        "-c",
        r#"source "$FORGE_TUI_APP/libexec/prelude.sh"; exec bash "$0" "$@""#,
    ]);
    command
        .arg(app.join(COMPONENTS).join(id).join(LAUNCHER))
        .args(args);
    Ok(command)
}

fn joined(flag: &str, path: &Path) -> OsString {
    [flag.as_ref(), path.as_os_str()].into_iter().collect()
}

/// Where the user's own Flatpak has `reference`, if it does.
fn location(reference: &str) -> Option<String> {
    process::stdout_of("flatpak", &["info", "--show-location", reference])
}
