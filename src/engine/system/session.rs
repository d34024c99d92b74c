//! The login that we run in: SteamOS or not, started by Steam or not, with a display or not.

use std::{
    env, fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    process::{Command, Output, Stdio},
    sync::mpsc,
    time::Duration,
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use crate::engine::{fs::disk, process, text::variables};

/// What our Game Mode shortcut keeps from its terminal, and where it keeps it for games.
pub const SAVED: [(&str, &str); 2] = [
    ("LD_PRELOAD", "FORGE_TUI_LD_PRELOAD"),
    ("LD_LIBRARY_PATH", "FORGE_TUI_LD_LIBRARY_PATH"),
];
const PROBE_TIMEOUT: Duration = Duration::from_secs(10);
const DISPLAYS: [&str; 2] = ["DISPLAY", "WAYLAND_DISPLAY"];

/// Where a window can appear.
pub enum Display {
    Ours,
    /// Game Mode shows only what Steam itself starts.
    GameMode,
    /// A desktop session's, through these variables.
    Borrowed(Vec<(String, String)>),
    None,
}

fn is_set(name: &str) -> bool {
    env::var_os(name).is_some_and(|value| !value.is_empty())
}

pub fn is_steamos() -> bool {
    fs::read_to_string("/etc/os-release")
        .is_ok_and(|text| pairs(&text).contains(&("ID".into(), "steamos".into())))
}

pub fn is_ssh() -> bool {
    ["SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"]
        .into_iter()
        .any(is_set)
}

pub fn is_started_by_steam() -> bool {
    is_set("SteamGameId") && !is_ssh()
}

fn pairs(text: &str) -> Vec<(String, String)> {
    let named = text
        .lines()
        .filter_map(|line| line.split_once('='))
        .filter(|pair| variables::is_name(pair.0) && !pair.1.contains('\0'));
    named
        .map(|(name, value)| (name.into(), value.trim_matches(['"', '\'']).into()))
        .collect()
}

pub fn gamescope_environment() -> Vec<(String, String)> {
    let folder = env::var_os("XDG_RUNTIME_DIR")
        .map(PathBuf::from)
        .or_else(|| Some(format!("/run/user/{}", own_uid()?).into()));
    folder
        .and_then(|folder| fs::read_to_string(folder.join("gamescope-environment")).ok())
        .map(|text| pairs(&text))
        .unwrap_or_default()
}

pub fn own_uid() -> Option<u32> {
    Some(fs::metadata("/proc/self").ok()?.uid())
}

/// How `program` ended, if it is there and does not hang.
pub fn probe(program: &str, args: &[&str]) -> Option<Output> {
    let mut command = process::tool(process::find_program(program)?);
    command
        .args(args)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let child = command.spawn().ok()?;
    let (pid, (sender, ended)) = (Pid::from_raw(child.id() as i32), mpsc::channel());
    std::thread::spawn(move || drop(sender.send(child.wait_with_output())));
    ended
        .recv_timeout(PROBE_TIMEOUT)
        .inspect_err(|_| _ = kill(pid, Signal::SIGKILL))
        .ok()?
        .ok()
}

/// What `program` prints, if it is there and succeeds.
pub fn ask(program: &str, args: &[&str]) -> Option<String> {
    let output = probe(program, args)?;
    output
        .status
        .success()
        .then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

/// `None` if this user has no systemd manager.
pub fn manager_environment() -> Option<Vec<(String, String)>> {
    ask("systemctl", &["--user", "show-environment"]).map(|text| pairs(&text))
}

pub fn display() -> Display {
    if DISPLAYS.into_iter().any(is_set) || is_started_by_steam() {
        return Display::Ours;
    }
    let is_gamescope = |process: &PathBuf| {
        fs::read_to_string(process.join("comm"))
            .is_ok_and(|name| matches!(name.trim(), "gamescope" | "gamescope-wl"))
            && process.metadata().ok().map(|about| about.uid()) == own_uid()
    };
    if disk::children("/proc".as_ref())
        .unwrap_or_default()
        .iter()
        .any(is_gamescope)
    {
        return Display::GameMode;
    }
    let mut borrowed = manager_environment().unwrap_or_default();
    borrowed.retain(|(name, _)| DISPLAYS.contains(&name.as_str()) || name == "XAUTHORITY");
    if borrowed.iter().any(|it| it.0 != "XAUTHORITY") {
        Display::Borrowed(borrowed)
    } else {
        Display::None
    }
}

/// The folders of `PATH` or `LD_LIBRARY_PATH` as they were before Steam put its old runtime first.
pub fn without_steam(name: &str) -> Vec<PathBuf> {
    let original =
        env::var_os(format!("SYSTEM_{name}")).filter(|value| name != "PATH" || !value.is_empty());
    let value = original.or_else(|| env::var_os(name)).unwrap_or_default();
    let is_steams = |folder: &Path| folder.to_string_lossy().contains("steam-runtime");
    env::split_paths(&value)
        .filter(|folder| !folder.as_os_str().is_empty() && !is_steams(folder))
        .collect()
}

/// For a tool, which Steam's overlay and libraries would break.
pub fn clean_for_tool(command: &mut Command) {
    command
        .env_remove("LD_PRELOAD")
        .env("PATH", process::joined_search_path());
    SAVED
        .iter()
        .for_each(|(_, saved)| _ = command.env_remove(saved));
    match env::join_paths(without_steam("LD_LIBRARY_PATH")).unwrap_or_default() {
        none if none.is_empty() => command.env_remove("LD_LIBRARY_PATH"),
        folders => command.env("LD_LIBRARY_PATH", folders),
    };
    mend_locale(command);
}

/// For a game, whose overlay and controller need what Steam has set.
pub fn keep_for_game(command: &mut Command) {
    for (name, saved) in SAVED {
        // A launcher's own value stands.
        if !command
            .get_envs()
            .any(|(set, value)| set == name && value.is_some())
        {
            command.envs(
                env::var_os(saved)
                    .filter(|it| !it.is_empty())
                    .map(|it| (name, it)),
            );
        }
    }
    mend_locale(command);
}

/// Steam sets `LC_ALL=C`, under which many programs cannot open a path that is not ASCII.
fn mend_locale(command: &mut Command) {
    if env::var_os("LC_ALL").is_some_and(|locale| locale == "C") {
        command.env("LC_ALL", "C.UTF-8");
    }
}
