//! What this machine has and lacks. Every probe fails soft, and no fix needs root.

use std::fs;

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
const ELSEWHERE: &str = "put it in ~/.local/bin, or get it from your system's app store";

#[derive(Debug, Clone, Serialize)]
pub struct Finding {
    pub name: &'static str,
    pub ok: bool,
    pub detail: String,
    pub fix: Option<String>,
}

/// The detail if all is well, and else the detail and the fix.
type Verdict = Result<String, (String, String)>;

fn lacking(detail: impl Into<String>, fix: impl Into<String>) -> Verdict {
    Err((detail.into(), fix.into()))
}

/// `for_formats` are the findings about the tools that the formats need.
pub fn examine(setup: &Setup, for_formats: Vec<Finding>) -> Vec<Finding> {
    let mut findings = vec![
        Finding::new("System", system()),
        Finding::new("Data", data_folder(setup)),
        Finding::new("Drives", mounted_drives()),
        Finding::new("Sandbox", bubblewrap()),
        Finding::new("Jobs", jobs()),
        Finding::new("Compiler", compiler()),
        Finding::new("Steam", steam(setup)),
        Finding::new("Display", display()),
    ];
    findings.extend(for_formats);
    findings.push(Finding::new("PATH", on_path()));
    if session::is_started_by_steam() {
        findings.push(Finding::new("Gamepad", virtual_gamepad()));
    }
    findings
}

impl Finding {
    fn new(name: &'static str, verdict: Verdict) -> Self {
        match verdict {
            Ok(detail) => Self::good(name, detail),
            Err((detail, fix)) => Self::lacking(name, detail, fix),
        }
    }

    pub fn good(name: &'static str, detail: String) -> Self {
        Self {
            name,
            ok: true,
            detail,
            fix: None,
        }
    }

    pub fn lacking(name: &'static str, detail: String, fix: String) -> Self {
        Self {
            name,
            ok: false,
            detail,
            fix: Some(fix),
        }
    }

    /// Looks for `programs` on `PATH`. `users` says what needs them.
    pub fn tools(name: &'static str, programs: &[&str], users: &str) -> Self {
        Self::new(name, tools(programs, users))
    }

    pub fn detail_rows(findings: &[Self]) -> DetailRows {
        detail_rows(findings)
    }
}

fn system() -> Verdict {
    let system = if session::is_steamos() {
        "SteamOS"
    } else {
        "not SteamOS"
    };
    let login = if session::is_ssh() { ", over SSH" } else { "" };
    Ok(format!("{system}{login}"))
}

fn mounted_drives() -> Verdict {
    let drives = drives::list();
    if drives.is_empty() {
        return Ok("no card or stick is mounted".into());
    }
    Ok(text::join(drives, "\n"))
}

fn bubblewrap() -> Verdict {
    match sandbox::probe(&Cancel::default()) {
        Ok(()) => Ok("bubblewrap (bwrap) works".into()),
        Err(error) => lacking(
            error.cause(),
            "it comes with Flatpak; without it, you are asked before a recipe's code runs \
             unconfined (`--no-sandbox`)",
        ),
    }
}

fn virtual_gamepad() -> Verdict {
    match gamepad::open() {
        Some(_) => Ok("Steam's virtual gamepad can be read".into()),
        None => lacking(
            "Steam's virtual gamepad cannot be read",
            "give this shortcut a gamepad layout in Steam's controller settings",
        ),
    }
}

fn detail_rows(findings: &[Finding]) -> DetailRows {
    let mut detail_rows = DetailRows::default();
    for Finding {
        name,
        ok,
        detail,
        fix,
    } in findings
    {
        let fix = fix.iter().map(|fix| (Mark::Plain, format!("fix: {fix}")));
        detail_rows.marked(
            name,
            [(if *ok { Mark::Good } else { Mark::Warning }, detail.clone())]
                .into_iter()
                .chain(fix),
        );
    }
    detail_rows
}

fn data_folder(setup: &Setup) -> Verdict {
    let (place, elsewhere) = (
        text::path(&setup.data_dir),
        "move it to another drive with `forge-tui drive move DIR`",
    );
    let abilities = drives::probe(&setup.data_dir).map_err(|error| {
        (
            error.to_string(),
            error.remedy.unwrap_or_else(|| elsewhere.into()),
        )
    })?;
    match (
        abilities.describe_limits(),
        disk::free_space(&setup.data_dir).unwrap_or(0),
    ) {
        (Some(lack), _) => lacking(format!("{place}: {lack}"), elsewhere),
        (None, free) if free < LOW_SPACE => lacking(
            format!("{place} has only {} free", text::bytes(free)),
            format!("run `forge-tui clean`, or {elsewhere}"),
        ),
        (None, free) => Ok(format!("{place}, {} free", text::bytes(free))),
    }
}

fn jobs() -> Verdict {
    if process::find_program("systemd-run")
        .and(session::manager_environment())
        .is_none()
    {
        let detail = "there is no systemd user manager (systemd-run), so jobs are only detached, and SteamOS would stop them when a login ends";
        return lacking(
            detail,
            "on a Deck, leave it logged in on its own screen, or run `loginctl enable-linger`",
        );
    }
    let user = session::own_uid().unwrap_or(0).to_string();
    match process::stdout_of("loginctl", &["show-user", &user, "--property=Linger"]).as_deref() {
        Some("Linger=yes") => Ok("they run under systemd-run, and outlive any login".into()),
        _ => lacking(
            "they run under systemd-run, but may stop when the Deck changes mode",
            "run `loginctl enable-linger`",
        ),
    }
}

fn compiler() -> Verdict {
    let why = match ["cc", "gcc", "clang"]
        .into_iter()
        .find_map(process::find_program)
        .map(|it| toolchain::try_compiler(&it, &Cancel::default()))
    {
        Some(Ok(())) if process::find_program("make").is_some() => {
            return Ok("this machine can compile C, and has make".into());
        }
        Some(Ok(())) => "make is not on PATH".into(),
        Some(Err(error)) => error.what(),
        None => "there is no C compiler (cc, gcc, clang)".into(),
    };
    let names = [
        std::env::var("USER").ok(),
        Some(session::own_uid().unwrap_or(0).to_string()),
    ];
    let has_range = |line: &str| {
        names
            .iter()
            .flatten()
            .any(|name| line.split(':').next() == Some(name))
    };
    if !toolchain::has_podman() {
        return lacking(
            format!("{why}, and there is no podman"),
            "SteamOS has podman from 3.5 on, so update it; ready-built ports need neither",
        );
    }
    match toolchain::image_exists() {
        Ok(true) => Ok(format!(
            "{why}; source ports are built in the podman toolchain"
        )),
        _ if session::own_uid() != Some(0)
            && !fs::read_to_string("/etc/subuid").is_ok_and(|text| text.lines().any(has_range)) =>
        {
            lacking(
                format!("{why}, and podman has no range for you in /etc/subuid"),
                "update SteamOS; elsewhere, ask the machine's administrator for one",
            )
        }
        Ok(false) => lacking(
            why,
            "install a source port, and you are offered a podman toolchain that is made once",
        ),
        Err(error) => lacking(
            format!("{why}, and {error}"),
            "run `podman info`, which says more; ready-built ports do not need it",
        ),
    }
}

fn steam(setup: &Setup) -> Verdict {
    let Some(steam) = Steam::find() else {
        return lacking("no Steam account was found", "start Steam and log in once");
    };
    let state = format!(
        "{}, {}running",
        text::join(&steam.accounts, ", "),
        if Steam::is_running() { "" } else { "not " }
    );
    match steam
        .accounts
        .iter()
        .find_map(|account| account.shortcuts().err())
    {
        Some(error) => lacking(error.to_string(), error.remedy.unwrap_or_default()),
        None if steam.is_flatpak() => lacking(
            format!("{state}; it is a Flatpak, and may be unable to start our shortcuts"),
            "use the system's own Steam",
        ),
        None if !Shortcut::new(setup, None).has_script() => lacking(
            format!("{state}; forge-tui is not in its library"),
            "for Game Mode, run `forge-tui steam add --self`",
        ),
        None if process::find_program("konsole").is_none() => lacking(
            format!("{state}; our shortcut opens konsole, which is not on PATH"),
            ELSEWHERE,
        ),
        None => Ok(state),
    }
}

fn display() -> Verdict {
    match session::display() {
        Display::Ours => Ok("games can open a window".into()),
        Display::Borrowed(_) => Ok("games open on this machine's desktop".into()),
        Display::GameMode => Ok("Game Mode; games start through their Steam shortcuts".into()),
        Display::None => lacking(
            "there is none, so only terminal programs can be played from here",
            "add a game with `forge-tui steam add`, and start it in Steam",
        ),
    }
}

fn tools(names: &[&str], users: &str) -> Verdict {
    let missing: Vec<_> = names
        .iter()
        .filter(|name| process::find_program(name).is_none())
        .collect();
    if missing.is_empty() {
        Ok(names.join(", "))
    } else {
        lacking(
            format!(
                "not on PATH: {}; needed only by {users}",
                text::join(missing, ", ")
            ),
            ELSEWHERE,
        )
    }
}

fn on_path() -> Verdict {
    let folder = std::env::current_exe()
        .ok()
        .and_then(|program| Some(program.parent()?.to_owned()))
        .unwrap_or_default();
    let fix = format!(
        "add this line to ~/.bashrc: export PATH=\"$PATH:{}\"",
        folder.display()
    );
    process::find_program("forge-tui").map_or_else(
        || lacking("forge-tui is not on it", fix),
        |found| Ok(text::path(&found)),
    )
}
