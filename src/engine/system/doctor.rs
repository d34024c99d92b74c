//! What this machine has and lacks. Every probe fails soft, and no fix needs root.

use std::{env, fs, path::Path};

use serde::Serialize;

use super::{
    drives, gamepad,
    session::{self, Display},
    steam::{Shortcut, Steam},
};
use crate::engine::{
    config::setup::Setup,
    fs::disk,
    process::{self, sandbox, toolchain},
    progress::Cancel,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

const LOW_SPACE: u64 = 2_000_000_000;
const GET_PROGRAM: &str = "put it in ~/.local/bin, or get it from your system's app store";
const MOVE_DATA: &str = "move it to another drive with `forge-tui drive move DIR`";

#[derive(Debug, Clone, Serialize)]
pub struct Finding {
    pub name: &'static str,
    pub ok: bool,
    pub detail: String,
    pub fix: Option<String>,
}

impl Finding {
    pub fn good(name: &'static str, detail: impl Into<String>) -> Self {
        Self {
            name,
            ok: true,
            detail: detail.into(),
            fix: None,
        }
    }

    pub fn lacking(name: &'static str, detail: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            name,
            ok: false,
            detail: detail.into(),
            fix: Some(fix.into()),
        }
    }

    /// Looks for `programs` on `PATH`. `users` says what needs them.
    pub fn tools(name: &'static str, programs: &[&str], users: &str) -> Self {
        let missing: Vec<_> = programs
            .iter()
            .filter(|program| process::find_program(program).is_none())
            .collect();
        if missing.is_empty() {
            return Self::good(name, programs.join(", "));
        }
        let missing = text::join(missing, ", ");
        let detail = format!("not on PATH: {missing}; needed only by {users}");
        Self::lacking(name, detail, GET_PROGRAM)
    }

    pub fn detail_rows(findings: &[Self]) -> DetailRows {
        let mut rows = DetailRows::default();
        for finding in findings {
            let mark = if finding.ok {
                Mark::Good
            } else {
                Mark::Warning
            };
            let mut lines = vec![(mark, finding.detail.clone())];
            if let Some(fix) = &finding.fix {
                lines.push((Mark::Plain, format!("fix: {fix}")));
            }
            rows.marked(finding.name, lines);
        }
        rows
    }
}

/// `for_formats` are the findings about the tools that the formats need.
pub fn examine(setup: &Setup, for_formats: Vec<Finding>) -> Vec<Finding> {
    let mut findings = vec![
        system(),
        data_folder(&setup.data_dir),
        mounted_drives(),
        bubblewrap(),
        jobs(),
        compiler(),
        steam(setup),
        display(),
    ];
    findings.extend(for_formats);
    findings.push(on_path());
    if session::is_started_by_steam() {
        findings.push(virtual_gamepad());
    }
    findings
}

fn system() -> Finding {
    let system = if session::is_steamos() {
        "SteamOS"
    } else {
        "not SteamOS"
    };
    let login = if session::is_ssh() { ", over SSH" } else { "" };
    Finding::good("System", format!("{system}{login}"))
}

fn data_folder(data_dir: &Path) -> Finding {
    const NAME: &str = "Data";
    let drive = match drives::probe(data_dir) {
        Ok(drive) => drive,
        Err(error) => {
            let fix = error.remedy.as_deref().unwrap_or(MOVE_DATA);
            return Finding::lacking(NAME, error.to_string(), fix);
        }
    };
    let place = text::path(data_dir);
    if let Some(limits) = drive.describe_limits() {
        return Finding::lacking(NAME, format!("{place}: {limits}"), MOVE_DATA);
    }
    let free = disk::free_space(data_dir).unwrap_or(0);
    if free < LOW_SPACE {
        let detail = format!("{place} has only {} free", text::bytes(free));
        return Finding::lacking(
            NAME,
            detail,
            format!("run `forge-tui clean`, or {MOVE_DATA}"),
        );
    }
    Finding::good(NAME, format!("{place}, {} free", text::bytes(free)))
}

fn mounted_drives() -> Finding {
    let drives = drives::list();
    if drives.is_empty() {
        return Finding::good("Drives", "no card or stick is mounted");
    }
    Finding::good("Drives", text::join(drives, "\n"))
}

fn bubblewrap() -> Finding {
    match sandbox::probe(&Cancel::default()) {
        Ok(()) => Finding::good("Sandbox", "bubblewrap (bwrap) works"),
        Err(error) => Finding::lacking(
            "Sandbox",
            error.cause(),
            "it comes with Flatpak; without it, you are asked before a recipe's code runs \
             unconfined (`--no-sandbox`)",
        ),
    }
}

fn jobs() -> Finding {
    const NAME: &str = "Jobs";
    let has_manager = session::manager_environment().is_some();
    if !has_manager || process::find_program("systemd-run").is_none() {
        return Finding::lacking(
            NAME,
            "there is no systemd user manager (systemd-run), so jobs are only detached, and \
             SteamOS would stop them when a login ends",
            "on a Deck, leave it logged in on its own screen, or run `loginctl enable-linger`",
        );
    }
    let user = session::own_uid().unwrap_or(0).to_string();
    let linger = process::stdout_of("loginctl", &["show-user", &user, "--property=Linger"]);
    if linger.as_deref() == Some("Linger=yes") {
        return Finding::good(NAME, "they run under systemd-run, and outlive any login");
    }
    Finding::lacking(
        NAME,
        "they run under systemd-run, but may stop when the Deck changes mode",
        "run `loginctl enable-linger`",
    )
}

fn compiler() -> Finding {
    const NAME: &str = "Compiler";
    let Some(why) = why_host_cannot_build() else {
        return Finding::good(NAME, "this machine can compile C, and has make");
    };
    if !toolchain::has_podman() {
        return Finding::lacking(
            NAME,
            format!("{why}, and there is no podman"),
            "SteamOS has podman from 3.5 on, so update it; ready-built ports need neither",
        );
    }
    match toolchain::image_exists() {
        Ok(true) => Finding::good(
            NAME,
            format!("{why}; source ports are built in the podman toolchain"),
        ),
        _ if !has_user_id_range() => Finding::lacking(
            NAME,
            format!("{why}, and podman has no range for you in /etc/subuid"),
            "update SteamOS; elsewhere, ask the machine's administrator for one",
        ),
        Ok(false) => Finding::lacking(
            NAME,
            why,
            "install a source port, and you are offered a podman toolchain that is made once",
        ),
        Err(error) => Finding::lacking(
            NAME,
            format!("{why}, and {error}"),
            "run `podman info`, which says more; ready-built ports do not need it",
        ),
    }
}

fn why_host_cannot_build() -> Option<String> {
    let Some(compiler) = ["cc", "gcc", "clang"]
        .into_iter()
        .find_map(process::find_program)
    else {
        return Some("there is no C compiler (cc, gcc, clang)".into());
    };
    if let Err(error) = toolchain::try_compiler(&compiler, &Cancel::default()) {
        return Some(error.what());
    }
    if process::find_program("make").is_none() {
        return Some("make is not on PATH".into());
    }
    None
}

/// Whether podman can map user ids for this user. Root needs no range.
fn has_user_id_range() -> bool {
    let uid = session::own_uid();
    if uid == Some(0) {
        return true;
    }
    let mut names = vec![uid.unwrap_or(0).to_string()];
    names.extend(env::var("USER"));
    let ranges = fs::read_to_string("/etc/subuid").unwrap_or_default();
    let mut owners = ranges.lines().filter_map(|line| line.split(':').next());
    owners.any(|owner| names.iter().any(|name| name == owner))
}

fn steam(setup: &Setup) -> Finding {
    const NAME: &str = "Steam";
    let Some(steam) = Steam::find() else {
        return Finding::lacking(
            NAME,
            "no Steam account was found",
            "start Steam and log in once",
        );
    };
    for account in &steam.accounts {
        if let Err(error) = account.shortcuts() {
            return Finding::lacking(NAME, error.to_string(), error.remedy.unwrap_or_default());
        }
    }
    let running = if Steam::is_running() {
        "running"
    } else {
        "not running"
    };
    let state = format!("{}, {running}", text::join(&steam.accounts, ", "));
    if steam.is_flatpak() {
        let detail = format!("{state}; it is a Flatpak, and may be unable to start our shortcuts");
        return Finding::lacking(NAME, detail, "use the system's own Steam");
    }
    if !Shortcut::new(setup, None).has_script() {
        let detail = format!("{state}; forge-tui is not in its library");
        return Finding::lacking(
            NAME,
            detail,
            "for Game Mode, run `forge-tui steam add --self`",
        );
    }
    if process::find_program("konsole").is_none() {
        let detail = format!("{state}; our shortcut opens konsole, which is not on PATH");
        return Finding::lacking(NAME, detail, GET_PROGRAM);
    }
    Finding::good(NAME, state)
}

fn display() -> Finding {
    const NAME: &str = "Display";
    match session::display() {
        Display::Ours => Finding::good(NAME, "games can open a window"),
        Display::Borrowed(_) => Finding::good(NAME, "games open on this machine's desktop"),
        Display::GameMode => {
            Finding::good(NAME, "Game Mode; games start through their Steam shortcuts")
        }
        Display::None => Finding::lacking(
            NAME,
            "there is none, so only terminal programs can be played from here",
            "add a game with `forge-tui steam add`, and start it in Steam",
        ),
    }
}

fn on_path() -> Finding {
    if let Some(program) = process::find_program("forge-tui") {
        return Finding::good("PATH", text::path(&program));
    }
    let program = env::current_exe().unwrap_or_default();
    let folder = program.parent().unwrap_or(&program).display();
    let fix = format!("add this line to ~/.bashrc: export PATH=\"$PATH:{folder}\"");
    Finding::lacking("PATH", "forge-tui is not on it", fix)
}

fn virtual_gamepad() -> Finding {
    match gamepad::open() {
        Some(_) => Finding::good("Gamepad", "Steam's virtual gamepad can be read"),
        None => Finding::lacking(
            "Gamepad",
            "Steam's virtual gamepad cannot be read",
            "give this shortcut a gamepad layout in Steam's controller settings",
        ),
    }
}
